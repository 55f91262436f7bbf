"""Common causes: which elements one event takes out together."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TypeVar

from model.network import Network
from model.network.elements import FAILING_TABLES, Key
from model.network.problems import Problem
from model.network.row_checks import unknown
from model.numbers import quoted
from model.tables.storm import CauseMember, CommonCause

MOST_UNSURE_MEMBERS = 6

T = TypeVar("T")


def element_key(network: Network, name: str) -> Key | None:
    """The element that a table names by its id alone."""
    for table in FAILING_TABLES:
        if name in network.tables[table]:
            return Key(table, name)
    return None


def cause_problems(network: Network, failing: set[Key] | None = None) -> Iterator[Problem]:
    """With `failing`, only those elements may be members."""
    members: dict[str, dict[str, float]] = {name: {} for name in network.tables[CommonCause.table]}
    for row in network.tables[CauseMember.table].values():
        if row.unread or not (row.cause and row.element):
            continue
        if row.cause not in members:
            yield Problem(unknown("common cause", row.cause, members), row.key, "cause")
        elif not (key := element_key(network, row.element)):
            yield Problem(unknown("element", row.element, network.branches), row.key, "element")
        elif failing is not None and key not in failing:
            yield Problem(
                f"{quoted(row.element)} has no failure rate of its own; give one", row.key, "element"
            )
        elif row.element in members[row.cause]:
            yield Problem(f"{quoted(row.element)} is in this cause twice; keep one row", row.key, "element")
        members.get(row.cause, {})[row.element] = row.probability
    for name, links in members.items():
        if not links:
            yield Problem(
                "it has no members; add them to cause_members", CommonCause(name).key, "", "warning"
            )
        elif sum(0 < chance < 1 for chance in links.values()) > MOST_UNSURE_MEMBERS:
            message = f"at most {MOST_UNSURE_MEMBERS} of its members may have a probability below 1; split it"
            yield Problem(message, CommonCause(name).key)


def members_of(network: Network) -> dict[str, dict[Key, float]]:
    """For each cause: the elements that it may take out, and with what probability."""
    members: dict[str, dict[Key, float]] = {name: {} for name in network.tables[CommonCause.table]}
    for row in network.tables[CauseMember.table].values():
        if (key := element_key(network, row.element)) and row.cause in members and row.probability:
            members[row.cause][key] = row.probability
    return members


def struck_together(members: Mapping[T, float]) -> Iterator[tuple[list[T], float]]:
    """Each set of members that one strike may take out, with its probability."""
    outcomes = ([(True, chance), (False, 1 - chance)][: 1 + (chance < 1)] for chance in members.values())
    for outcome in product(*outcomes):
        if struck := [member for member, (is_struck, _) in zip(members, outcome, strict=True) if is_struck]:
            yield struck, math.prod(chance for _, chance in outcome)
