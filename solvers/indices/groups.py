"""The system and its feeders, each a range of the loads in depth-first order."""

import numpy as np

from model.arrays import Floats, Ints, expand_ranges
from model.zones import Zones
from solvers.indices.sums import group_sums


class Groups:
    """Group 0 is the system, and group f + 1 the feeder f."""

    def __init__(self, zones: Zones) -> None:
        self.load_order = zones.load_order
        starts, stops = zones.loads_below(zones.feeder_heads)
        self.start, self.stop = np.append(0, starts), np.append(len(zones.load_order), stops)

    def __len__(self) -> int:
        return len(self.start)

    def totals(self, values: Floats) -> Floats:
        """Sums along the last axis, which runs over the loads in depth-first order."""
        edges = np.append(np.column_stack([self.start[1:], self.stop[1:]]).ravel(), self.stop[0])
        return np.column_stack([values.sum(axis=1), group_sums(values, edges)[:, ::2]])

    def split(self, start: Ints, stop: Ints, weights: Floats) -> tuple[Ints, Ints, Floats]:
        """(range, group, the weights of the loads that the two share), wherever that is above 0."""
        row, feeder = expand_ranges(
            np.searchsorted(self.stop[1:], start, side="right"), np.searchsorted(self.start[1:], stop)
        )
        row, group = (
            np.append(np.arange(len(start)), row),
            np.append(np.zeros(len(start), dtype=np.int64), feeder + 1),
        )
        before = np.append(0, np.cumsum(weights))
        shared = (
            before[np.minimum(stop[row], self.stop[group])]
            - before[np.maximum(start[row], self.start[group])]
        )
        return row[shared > 0], group[shared > 0], shared[shared > 0]
