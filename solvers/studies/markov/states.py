"""The states of a network's chain: a cycle for each element's faults and for each pair of outages that overlap."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints, Mask, dense_labels
from model.network.elements import Key
from model.numbers import HOURS_PER_YEAR
from solvers.engines.contingency.common_causes import members_of
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.overlaps import overlap_hours, overlap_rate
from solvers.engines.contingency.sites import FAULT_TABLES, fault_keys, fault_rows
from solvers.engines.contingency.stages import STAGES, repair_times
from solvers.engines.uncertainty.inputs import column_box, has_fuzzy
from solvers.studies.markov.cycles import Cycles

NORMAL = "normal"
REMOTE, SWITCHING, REPAIR = range(len(STAGES))
PERMANENT, TEMPORARY, OVERLAP = range(3)
# By kind of cycle and stage.
_ENDINGS = (("remote", "switching", "repair"), ("temporary remote", "temporary", ""), ("", "", "overlap"))


class States:
    """The cycles are those of permanent faults, of temporary faults, and of overlaps, in that order.

    State 0 is the normal state, and state n + 1 is the stage `stage[n]` of `cycle[n]`. A temporary fault has only the
    states in which it can leave somebody without power.
    """

    def __init__(self, model: FaultModel, repair_from_fault: bool) -> None:
        self.model, self.repair_from_fault = model, repair_from_fault
        faults, overlaps = model.faults, model.overlaps
        singles = len(faults.row) - len(overlaps)
        # All the modes in which the same two elements overlap make one cycle.
        is_turned = (overlaps.first > overlaps.second) & ~overlaps.is_planned
        first, second = np.where(
            is_turned, (overlaps.second, overlaps.first), (overlaps.first, overlaps.second)
        )
        pair, examples = dense_labels(overlaps.is_planned.astype(int), first, second)
        self._first, self._second, self._is_planned = (
            first[examples],
            second[examples],
            overlaps.is_planned[examples],
        )
        # For each of the model's `faults`: its cycle, and its share of that cycle's rate.
        self.cycle_of_fault = np.append(np.arange(singles), singles + pair)
        self.weight_of_fault = np.append(np.ones(singles), overlaps.weight)
        self.row = np.append(faults.row[:singles], self._first)
        self.kind = np.repeat(np.arange(3), [len(model.permanent), len(model.temporary), len(examples)])

        by_remote, by_hand = (
            np.append(found[faults.site[:singles]], examples < 0) for found in self._stages_met()
        )
        self.has_remote, is_permanent = by_remote, self.kind == PERMANENT
        self.cycle, self.stage = np.nonzero(
            np.column_stack([by_remote, by_hand | is_permanent, self.kind != TEMPORARY])
        )

    def __len__(self) -> int:
        return len(self.cycle) + 1

    def _stages_met(self) -> Mask:
        """By site: whether remote control may bring somebody back, and whether somebody may be out after it."""
        model = self.model
        points = model.nominal_success[None]
        if model.has_fuzzy_success:
            points = np.vstack([points, *model.success(np.zeros(1))])
        found = np.zeros((2, 2 * model.sites.count + len(model.overlaps.pairs)), dtype=bool)
        for rows, effects in model.patterns(points):
            out = effects.chances(points[rows]).out
            for row, holds in zip(
                found, (out[SWITCHING] < out[REMOTE] * (1 - 1e-12), out[SWITCHING] > 0), strict=True
            ):
                row[effects.site[holds.any(axis=0)[effects.pattern]]] = True
        return found

    def of_cycle(self, cycle: int) -> range:
        return range(*np.searchsorted(self.cycle, [cycle, cycle + 1]) + 1)

    def place(self, state: int) -> tuple[int, int]:
        """The stage and the cycle of any state but the normal one."""
        return self.stage.item(state - 1), self.cycle.item(state - 1)

    def cycles_at(self, levels: Floats) -> list[Cycles]:
        model, rows = self.model, self.row[self.kind != OVERLAP]
        data, planned = model.outages.take(rows), model.planned_outages.take(self._first)
        rate = np.concatenate(
            [
                model.outages.take(model.permanent).failure_rate(levels),
                model.temporary_outages.take(model.temporary).failure_rate(levels),
            ],
            axis=2,
        )
        switching, repair = np.array(data.switching_h(levels)), np.array(repair_times(data, levels))
        hours = repair if self.repair_from_fault else switching + repair
        first, second = self._members
        first_rate = np.where(self._is_planned, planned.failure_rate(levels), rate[..., first])
        first_h = np.where(self._is_planned, planned.repair_h(levels), hours[..., first])
        joint_rate = overlap_rate(
            first_rate, first_h, rate[..., second], hours[..., second], self._is_planned
        )
        rate = np.concatenate([rate, joint_rate], axis=2) / HOURS_PER_YEAR
        switching = np.concatenate([switching, 0 * joint_rate], axis=2)
        repair = np.concatenate([repair, overlap_hours(first_h, hours[..., second])], axis=2)
        rules = self.has_remote, model.settings.remote_h, self.repair_from_fault
        return [Cycles(rate[:, n], switching[:, n], repair[:, n], *rules) for n in range(len(levels))]

    def components(self, cycles: Cycles) -> Cycles:
        """The permanent faults alone, with no state for remote control."""
        own = cycles.take(np.arange(len(self.model.permanent)))
        return replace(own, has_remote=np.zeros_like(own.has_remote))

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        """The cycles of each overlap's two faults. A planned outage has none, and the second stands in."""
        first, second = (np.searchsorted(self.model.permanent, rows) for rows in (self._first, self._second))
        return np.where(self._is_planned, second, first), second

    @cached_property
    def time_class(self) -> Ints:
        """Cycles of one class have the same times at every α-level."""
        of_row, is_single = dense_labels(*self.model.outages.time_codes)[0], self.kind != OVERLAP
        planned = self.model.planned_outages.columns["repair_h"].codes[self._first]
        first = np.where(self._is_planned, 2 * planned + 1, 2 * of_row[self._first])
        rows = self.row[is_single]
        return dense_labels(np.append(of_row[rows], first), np.append(0 * rows, 1 + of_row[self._second]))[0]

    @cached_property
    def is_coupled(self) -> Mask:
        """The cycles that share a fuzzy value with another, or whose own rate and time share one."""
        model, support = self.model, np.zeros(1)
        (cycles,) = self.cycles_at(support)
        has_rate, has_switching, has_repair = (
            low < high for low, high in (cycles.rate, cycles.switching, cycles.repair)
        )
        is_fuzzy = has_rate | has_switching | has_repair
        coupled = is_fuzzy & (self.kind == OVERLAP)
        members = np.concatenate(self._members)
        coupled[members] = is_fuzzy[members]

        # An element's permanent and temporary faults share its length and its times.
        shares = has_switching | self.repair_from_fault & has_repair & (
            cycles.repair[0] < cycles.switching[1]
        )
        if has_fuzzy(lengths := model.outages.columns["length_km"]):
            shares |= np.less(*column_box(lengths, support))[0, self.row]
        coupled |= shares & np.isin(self.row, np.intersect1d(model.permanent, model.temporary))
        if causes := members_of(model.network):
            # A common cause takes the switching time of a member.
            keys = [Key("common_causes", name) for name in causes]
            keys += [key for own in causes.values() for key in own if key.table in FAULT_TABLES]
            coupled |= has_switching & np.isin(self.row, fault_rows(model.network, keys))
        return np.asarray(coupled)

    @cached_property
    def _key_of_row(self) -> dict[int, Key]:
        rows = np.array(list(dict.fromkeys(self.row.tolist())), dtype=np.int64)
        return dict(zip(rows.tolist(), fault_keys(self.model.network, rows), strict=True))

    @cached_property
    def _name_of_row(self) -> dict[int, str]:
        """An element's id. Where two tables share one, the later says which it is."""
        keys = self._key_of_row
        names = _unique((key.id, key.table.removesuffix("s").replace("_", " ")) for key in keys.values())
        return dict(zip(keys, names, strict=True))

    def keys_of(self, cycle: int) -> list[Key]:
        """The element or the common cause that is out, or the two of an overlap."""
        rows = [self.row.item(cycle)]
        if self.kind[cycle] == OVERLAP:
            rows.append(self._second.item(cycle - len(self.row)))
        return [self._key_of_row[row] for row in rows]

    @cached_property
    def subjects(self) -> list[str]:
        """What each cycle's states are named after."""
        name = self._name_of_row
        pairs = zip(self._first.tolist(), self._is_planned.tolist(), self._second.tolist(), strict=True)
        return [
            *(name[row] for row in self.row[self.kind != OVERLAP].tolist()),
            *_unique(
                (f"{name[first]}{' (planned)' * is_planned} + {name[second]}", "other")
                for first, is_planned, second in pairs
            ),
        ]

    @cached_property
    def names(self) -> list[str]:
        places = zip(self.cycle.tolist(), self.kind[self.cycle].tolist(), self.stage.tolist(), strict=True)
        return [NORMAL, *(f"{self.subjects[cycle]}:{_ENDINGS[kind][stage]}" for cycle, kind, stage in places)]

    @cached_property
    def elements(self) -> dict[str, Key]:
        """Those whose own faults have a state, by name."""
        rows = self.row[self.cycle[self.kind[self.cycle] != OVERLAP]].tolist()
        return {self._name_of_row[row]: self._key_of_row[row] for row in rows}

    def cycles_of(self, key: Key | None) -> list[int]:
        """The cycles of an element's own faults that have a state, that of its permanent faults first."""
        row = self._row_of_key.get(key, -1)
        cycles = np.flatnonzero((self.row == row) & (self.kind != OVERLAP)).tolist()
        return [cycle for cycle in cycles if self.of_cycle(cycle)]

    def overlaps_of(self, key: Key | None) -> Ints:
        row = self._row_of_key.get(key, -1)
        return np.flatnonzero((self._first == row) | (self._second == row)) + len(self.row) - len(self._first)

    @cached_property
    def _row_of_key(self) -> dict[Key | None, int]:
        return {key: row for row, key in self._key_of_row.items()}


def _unique(wanted: Iterable[tuple[str, str]]) -> list[str]:
    """From (name, what to add in brackets while that name is taken)."""
    names: dict[str, None] = {}
    for name, note in wanted:
        while name in names:
            name += f" ({note})"
        names[name] = None
    return list(names)
