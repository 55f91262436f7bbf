"""Faults sorted into classes of like data. Most networks have a handful, however many elements they have.

A crisp rate and a crisp length only scale a fault, so they go into its weight and not into its class.
"""

from functools import reduce

import numpy as np

from model.arrays import Floats, Ints, dense_labels, sums_by
from model.fuzzy import Fuzzy
from model.network.columns import Column, empty_column
from model.network.inheritance import may_be_positive
from solvers.engines.contingency.stages import stage_end_cuts
from solvers.engines.uncertainty.inputs import Box, Outages, column_box

_ONE = Fuzzy.of(1)


def _scale_and_shape(column: Column) -> tuple[Floats, Column]:
    """Each value as a number times a fuzzy value, which is 1 for a crisp value or an empty cell."""
    is_crisp = np.array([True, *(value.is_crisp for value in column.values[1:])])
    scales = np.where(is_crisp, [1, *(value.nominal for value in column.values[1:])], 1)
    shapes = [value for value in column.values[1:] if not value.is_crisp]
    codes = np.where(is_crisp, 1, 1 + np.cumsum(~is_crisp))
    return scales[column.codes], Column([None, _ONE, *shapes], codes[column.codes])


class Classes:
    """A *stream* is the faults of one class at one site. Their rates add, even in the extremes of a ratio."""

    def __init__(self, sources: list[tuple[Outages, Ints, Ints]]) -> None:
        """Each source is some outage data, the rows of it that can fail, and their sites."""
        self._spread = sources[0][0].spread
        parts: list[tuple[Ints, Ints, Column, Column]] = []
        for outages, rows, sites in sources:
            # An element's rate per year and its rate per km vary on their own, so each is a fault.
            for name in ("failure_rate", "failure_rate_per_km"):
                failing = np.flatnonzero(may_be_positive(outages.columns[name])[rows])
                lengths = outages.columns["length_km"] if name.endswith("km") else empty_column(0)
                picked = rows[failing]
                parts.append(
                    (picked, sites[failing], outages.columns[name].take(picked), lengths.take(picked))
                )
        rows, sites = np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
        rate_scale, rate = _scale_and_shape(reduce(Column.followed_by, (part[2] for part in parts)))
        length_scale, length = _scale_and_shape(reduce(Column.followed_by, (part[3] for part in parts)))
        times = sources[0][0]
        of_fault, examples = dense_labels(
            rate.codes, length.codes, *(codes[rows] for codes in times.time_codes)
        )
        self._rate, self._length, self._times = (
            rate.take(examples),
            length.take(examples),
            times.take(rows[examples]),
        )
        stream, examples = dense_labels(sites, of_fault)
        self.site, self.of_stream = sites[examples], of_fault[examples]
        self.weight = sums_by(stream, rate_scale * length_scale, len(examples))

    def __len__(self) -> int:
        return len(self._rate.codes)

    def rate(self, levels: Floats) -> Box:
        """Per unit of weight."""
        return column_box(self._rate, levels, spread=self._spread).times(column_box(self._length, levels))

    def stage_ends(self, levels: Floats, remote_h: float) -> Floats:
        return stage_end_cuts(self._times, levels, remote_h)
