"""The check for outage data that was given, and that a study does not use. One finding is made for each datum."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from model.arrays import Mask
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import RECORD_TYPES, Key
from model.network.fields import fields_of
from model.network.problems import Problem
from solvers.framework.reads import DATA, ELEMENT_TABLES, Datum, Elements, Need, Reads

_MOST_NAMED = 4
# A click on the warning selects so many.
_MOST_SELECTED = 200


class Unused(NamedTuple):
    warnings: list[Problem]
    # Sentences for the result's assumptions, about data that the user has chosen to leave out.
    notes: list[str]


class _Idle(NamedTuple):
    """Where one field of a datum is idle for one reason. A table, or a kind of element, has no field."""

    need: Need
    field: str
    # The first few, and how many there are in all. A table has neither.
    keys: list[Key]
    total: int


def unused_data(reads: Reads, networks: Sequence[Network], settings: Any) -> Unused:
    """Several networks are the alternatives of one study, and what any of them uses is no finding."""
    audits = [_Audit(reads, network, settings, lists_all=len(networks) > 1) for network in networks]
    unused = Unused([], [])
    for name, datum in DATA.items():
        found = audits[0].idle[name] if len(audits) == 1 else _idle_in_all(audits, name)
        if warned := [idle for idle in found if idle.need.kind != "noted"]:
            keys = [key for idle in warned for key in idle.keys][:_MOST_SELECTED]
            unused.warnings.append(
                Problem(
                    _message(datum, warned),
                    next(iter(keys), None),
                    warned[0].field,
                    "warning",
                    place=_given_table(datum, networks),
                    others=tuple(keys) if len(keys) > 1 else (),
                )
            )
        if noted := [idle for idle in found if idle.need.kind == "noted"]:
            unused.notes.append(f"The {_is_not_used(datum, noted)}: {noted[0].need.otherwise}.")
    return unused


class _Audit:
    """Every datum of one network against the needs of one study."""

    def __init__(self, reads: Reads, network: Network, settings: Any, *, lists_all: bool) -> None:
        self._network, self._settings, self._elements = network, settings, Elements(network)
        self._most = None if lists_all else _MOST_SELECTED
        self._covered = self._elements.mask()
        self.idle = {
            name: list(self._idle(datum, reads.get(name, (_never(datum),)))) for name, datum in DATA.items()
        }

    def givers(self, datum: Datum, field: str) -> set[Key]:
        """The elements that give the datum, and the types from which some inherit it."""
        own, inherited = self._given(datum, field)
        return {*self._elements.keys(np.flatnonzero(own)), *self._types_of(inherited)}

    def _idle(self, datum: Datum, needs: Sequence[Need]) -> Iterator[_Idle]:
        if datum.tables:
            if any(self._network.tables[table] for table in datum.tables):
                failed = (need for need in needs if not np.any(need.holds(self._elements, self._settings)))
                if need := next(failed, None):
                    yield _Idle(need, "", [], 0)
            return
        if not needs:
            return
        fields = filter(self._elements.is_anywhere, datum.fields) if datum.fields else ("",)
        given = {field: self._given(datum, field) for field in fields}
        left = self._elements.mask()
        for own, inherited in given.values():
            left |= own | inherited
        unmet_by: list[tuple[Need, Mask]] = []
        for need in needs if left.any() else ():
            holds = left & need.holds(self._elements, self._settings)
            if need.kind != "any" or not holds.any():
                if (unmet := left & ~holds).any():
                    unmet_by.append((need, unmet))
                left = holds
        for field, (own, inherited) in given.items() if unmet_by else ():
            # A type's value is in use if any of its elements uses it.
            passed_over = set(self._types_of(inherited & left))
            for need, unmet in unmet_by:
                types = [key for key in self._types_of(inherited & unmet) if key not in passed_over]
                passed_over.update(types)
                rows = np.flatnonzero(own & unmet)
                if len(rows) or types:
                    keys = [*types, *self._elements.keys(rows[: self._most])]
                    yield _Idle(need, field, keys, len(types) + len(rows))
                if datum.covers_fields and need.kind != "noted":
                    self._covered |= unmet

    def _given(self, datum: Datum, field: str) -> tuple[Mask, Mask]:
        """The elements that give it themselves, and those that inherit it."""
        network, elements = self._network, self._elements
        if datum.elements:
            return datum.elements(elements) & ~self._covered, elements.mask()
        own, inherited = elements.mask(), elements.mask()
        for table in ELEMENT_TABLES:
            if network.tables[table] and (declared := fields_of(RECORD_TYPES[table]).get(field)):
                is_own, in_force = network.column(table, field).given, elements.column(table, field)
                says = in_force.where(lambda value, empty=declared.default: _says(value, empty, datum))  # type: ignore[misc]
                elements.part(own, table)[:] = says & is_own
                elements.part(inherited, table)[:] = says & ~is_own
        return own & ~self._covered, inherited & ~self._covered

    def _types_of(self, mask: Mask) -> list[Key]:
        names: dict[str, None] = {}
        for table in ELEMENT_TABLES:
            if (rows := self._elements.part(mask, table)).any():
                types = self._network.column(table, "type")
                codes = np.flatnonzero(np.bincount(types.codes[rows]))
                names.update(dict.fromkeys(types.values[code] for code in codes.tolist()))
        return [Key("types", name) for name in names]


def _says(value: Any, empty: Any, datum: Datum) -> bool:
    """Whether the value says more than an empty cell."""
    if isinstance(value, Fuzzy):
        return bool(value.corners[0] != datum.neutral or value.corners[3] != datum.neutral)
    return value not in (empty, datum.neutral)


def _never(datum: Datum) -> Need:
    *others, last = datum.used_by or ("",)
    users = f"studies {', '.join(others)} and {last} use" if others else f"study {last} uses"
    them = "them" if datum.title.endswith("s") else "it"
    return Need(lambda *_: False, f"this study leaves {them} out, and the {users} {them}")


def _idle_in_all(audits: list[_Audit], name: str) -> list[_Idle]:
    datum, found = DATA[name], [audit.idle[name] for audit in audits]
    if datum.tables or not any(found):
        return found[0] if all(found) else []
    merged: dict[tuple[str, str], _Idle] = {}
    for field in dict.fromkeys(idle.field for idles in found for idle in idles):
        of_field = [[idle for idle in idles if idle.field == field] for idles in found]
        passed_over: set[Key] = set()
        for audit, idles in zip(audits, of_field, strict=True):
            passed_over |= audit.givers(datum, field).difference(*(idle.keys for idle in idles))
        for idle in (idle for idles in of_field for idle in idles):
            if keys := [key for key in idle.keys if key not in passed_over]:
                passed_over.update(keys)
                keys = [*merged.get((field, idle.need.otherwise), idle._replace(keys=[])).keys, *keys]
                merged[field, idle.need.otherwise] = _Idle(idle.need, field, keys, len(keys))
    return list(merged.values())


def _given_table(datum: Datum, networks: Sequence[Network]) -> str:
    return next((table for table in datum.tables if any(one.tables[table] for one in networks)), "")


def _message(datum: Datum, found: list[_Idle]) -> str:
    """A sentence for each reason."""
    sentences: list[str] = []
    for reason in dict.fromkeys(idle.need.otherwise for idle in found):
        idles = [idle for idle in found if idle.need.otherwise == reason]
        keys = list(dict.fromkeys(key for idle in idles for key in idle.keys))
        shown = [f"type {key.id}" if key.table == "types" else key.id for key in keys[:_MOST_NAMED]]
        # Elements that give two fields of a datum are counted once, as far as they are listed.
        more = max(len(keys), *(idle.total for idle in idles)) - len(shown)
        is_rough = len(idles) > 1 and any(idle.total > len(idle.keys) for idle in idles)
        names = ", ".join(shown) + f" and {'at least ' * is_rough}{more:,} more" * (more > 0)
        where = "" if not names else f" ({names})" if datum.title.endswith("s") else f" for {names}"
        sentences.append(f"{'The' if sentences else 'the'} {_is_not_used(datum, idles)}{where}: {reason}")
    return ". ".join(sentences)


def _is_not_used(datum: Datum, found: list[_Idle]) -> str:
    if datum.title:
        return f"{datum.title} {'are' if datum.title.endswith('s') else 'is'} not used"
    fields = dict.fromkeys(idle.field for idle in found)
    return f"{' and '.join(fields)} {'are' if len(fields) > 1 else 'is'} not used"
