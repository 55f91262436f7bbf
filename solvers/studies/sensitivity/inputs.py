"""The fuzzy inputs by name: each on its own, and those of one field and type together."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from model.arrays import Ints
from model.network.elements import Key, Record, kind_of
from solvers.engines.contingency.sites import fault_keys
from solvers.studies.sensitivity.ranges import ALL_INPUTS, Ranges, Widths

LABELS = {
    "failure_rate": "failure rate",
    "failure_rate_per_km": "rate per km",
    "temporary_rate": "temporary rate",
    "temporary_rate_per_km": "temporary rate per km",
    "length_km": "length",
    "switching_h": "switching time",
    "repair_h": "repair time",
    "average_mw": "average load",
    "success": "success",
}


@dataclass(frozen=True, eq=False)
class InputSet:
    """One field of some rows. `places` are their places among that input's values."""

    owner: str
    field: str
    places: Ints
    keys: list[Key]

    @property
    def label(self) -> str:
        return f"{self.owner}: {LABELS[self.field]}"

    def narrowed(self, ranges: Ranges, width: float) -> Widths:
        widths = np.ones(ranges.nominal[self.field].shape[1])
        widths[self.places] = width
        return {self.field: widths}

    def reach(self, ranges: Ranges) -> tuple[float, float]:
        """How far the widest of them reach below and above their nominal values, as shares of those."""
        nominal = ranges.nominal[self.field][0, self.places]
        low, high = (
            end[0, self.places][nominal > 0] / nominal[nominal > 0] for end in ranges.boxes(0)[self.field]
        )
        return 1 - float(low.min(initial=1)), float(high.max(initial=1)) - 1


def type_of(record: Record) -> str:
    """Its equipment type, or for lack of one what it is."""
    return getattr(record, "type", "") or f"{kind_of(record)} (no type)"


def input_sets(ranges: Ranges) -> list[InputSet]:
    """Every fuzzy input is in one of them."""
    network, elements = ranges.model.network, fault_keys(ranges.model.network, ranges.rows)
    sets = []
    for field in ALL_INPUTS:
        table = {"average_mw": "loads", "success": "branches"}.get(field)
        keys = [Key(table, name) for name in network.tables[table]] if table else elements
        low, high = ranges.boxes(0)[field]
        members = defaultdict(list)
        for place in np.flatnonzero(low[0] < high[0]).tolist():
            record = network[keys[place]]
            members[(record.text("sector") or "all loads") if table == "loads" else type_of(record)].append(
                place
            )
        sets += [
            InputSet(owner, field, np.array(places), [keys[place] for place in places])
            for owner, places in members.items()
        ]
    return sets
