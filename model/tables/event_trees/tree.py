"""A sound event tree, with numbers in place of its words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from model.fuzzy import Fuzzy
from model.network import Network
from model.network.inheritance import value_in_force
from model.tables.event_trees.records import Estimate, EventRow
from model.tables.event_trees.rows import TreeRows
from model.tables.event_trees.structure import Branching, Steps, grow
from model.tables.event_trees.words import plain_word

_CERTAIN = Fuzzy.of(1)


@dataclass(frozen=True)
class Event:
    """At least one probability is given. One that is not is 1 minus the other."""

    success: Fuzzy | None
    failure: Fuzzy | None
    device: str

    @property
    def states_both(self) -> bool:
        return self.success is not None and self.failure is not None

    @property
    def is_crisp(self) -> bool:
        return all(value.is_crisp for value in (self.success, self.failure) if value)

    def nominal(self, *, works: bool) -> float:
        """Of one branch. NaN for an event of a tree with errors, which may have no probability."""
        own, other = (self.success, self.failure) if works else (self.failure, self.success)
        return own.nominal if own else 1 - other.nominal if other else math.nan


@dataclass(frozen=True)
class Tree:
    rows: TreeRows
    events: Mapping[str, Event]
    paths: tuple[Steps, ...]
    root: Branching

    @staticmethod
    def of(network: Network, name: str) -> "Tree":
        """`problems_of_tree` must have found no error."""
        rows = TreeRows.of(network, name)
        paths = tuple(path.steps for path in rows.paths)
        return Tree(rows, {row.name: event_of(network, rows, row) for row in rows.events}, paths, grow(paths))

    @property
    def name(self) -> str:
        return self.rows.head.id

    def devices(self, path: int, *, works: bool) -> list[str]:
        """Those that open on this path, or those that fail to."""
        named = (self.events[step.event].device for step in self.paths[path] if step.works == works)
        return [device for device in named if device]


def value_of(estimate: Estimate | None, words: Mapping[str, Fuzzy]) -> Fuzzy | None:
    return words.get(plain_word(estimate)) if isinstance(estimate, str) else estimate


def event_of(network: Network, rows: TreeRows, row: EventRow) -> Event:
    success = value_of(row.success, rows.words)
    if row.success is None and row.failure is None and row.device in network.branches:
        success = value_in_force(network, network.branches[row.device], "success") or _CERTAIN
    return Event(success, value_of(row.failure, rows.words), row.device)
