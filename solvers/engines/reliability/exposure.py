"""How much each load is exposed to each kind of interruption.

A *kind* is a class of faults with one pattern of chances. Any sum over faults is then a sum over kinds, with a
coefficient per kind and α-level. Where there are not too many kinds, that is one product of matrices.
"""

from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints, divide, group_sums, range_sums, sums_by
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import Box
from solvers.engines.uncertainty.ratios import dinkelbach, greatest_means

# A matrix pays while it has no more than this many cells for each term.
MOST_CELLS_PER_TERM = 60
_FEW_KINDS = 160
_CELLS_IN_CACHE = 100_000


class Exposure:
    """Term i exposes the loads `start[i]` … `stop[i]` − 1 to `kind[i]`, with `weight[i]`.

    Neighbouring loads that no term tells apart are one *stretch*, and all sums are by stretch.
    """

    def __init__(
        self, groups: Groups, kind: Ints, kind_count: int, start: Ints, stop: Ints, weight: Floats
    ) -> None:
        self._groups, self._kind, self._kind_count, self._weight = groups, kind, kind_count, weight
        is_edge = np.zeros(len(groups.load_order) + 1, dtype=bool)
        is_edge[start] = is_edge[stop] = is_edge[groups.edges] = True
        stretch_of = np.cumsum(is_edge) - 1
        self._edges, self._start, self._stop = np.flatnonzero(is_edge), stretch_of[start], stretch_of[stop]
        self._count = len(self._edges) - 1
        self.stretch_of_row = np.empty(len(groups.load_order), dtype=np.int64)
        self.stretch_of_row[groups.load_order] = stretch_of[:-1]
        self._is_dense = kind_count * self._count < MOST_CELLS_PER_TERM * len(kind)

    @cached_property
    def _matrix(self) -> Floats:
        """Kinds × stretches."""
        offset, size = self._kind * self._count, self._kind_count * self._count
        return range_sums(self._start + offset, self._stop + offset, self._weight, size).reshape(
            -1, self._count
        )

    def _sum(self, coefficients: Floats) -> Floats:
        return range_sums(self._start, self._stop, self._weight * coefficients[self._kind], self._count)

    def sums(self, coefficients: Box) -> Box:
        """From (levels, kinds) to (levels, stretches)."""
        if self._is_dense:
            return Box(coefficients.low @ self._matrix, coefficients.high @ self._matrix)
        return Box(*(np.array([self._sum(row) for row in side]) for side in coefficients))

    def per_load(self, sums: Box) -> Box:
        """By row of the loads table."""
        return sums.take(self.stretch_of_row)

    def per_group(self, sums: Box, weights: Floats) -> Box:
        """The loads' sums, weighted and added up. `weights` are by row of the loads table."""
        by_stretch = sums_by(self.stretch_of_row, weights, self._count)
        return Box(*(self._groups.totals(side * by_stretch, self._edges) for side in sums))

    def greatest_means(self, rate: Box, values: Floats) -> Floats:
        """For each level and stretch, the greatest mean of `values` over its interruptions, as the rates vary."""
        solve = self._greatest_by_halving
        if self._is_dense:
            solve = self._greatest_by_trial if self._kind_count <= _FEW_KINDS else self._greatest_by_iteration
        return np.array([solve(low, high, row) for low, high, row in zip(*rate, values, strict=True)])

    def _greatest_by_trial(self, low: Floats, high: Floats, values: Floats) -> Floats:
        """At the optimum the kinds above some value have their high rates, so each such choice is tried."""
        thresholds = np.append(np.unique(values[high > low]), np.inf)
        rates = np.where(values >= thresholds[:, None], high, low)
        best = np.empty(self._count)
        tops, step = rates * values, _CELLS_IN_CACHE // self._kind_count
        for first in range(0, self._count, step):
            some = self._matrix[:, first : first + step]
            with np.errstate(invalid="ignore"):
                best[first : first + step] = np.fmax.reduce((tops @ some) / (rates @ some))
        return best

    @cached_property
    def _cells(self) -> tuple[Ints, Ints, Floats]:
        """The matrix without its zeros: where each stretch's cells start, and their kinds and values."""
        stretch, kind = np.nonzero(self._matrix.T)
        return np.searchsorted(stretch, np.arange(self._count + 1)), kind, self._matrix[kind, stretch]

    def _greatest_by_iteration(self, low: Floats, high: Floats, values: Floats) -> Floats:
        top, bottom, high_top, high_bottom = np.array([low * values, low, high * values, high]) @ self._matrix
        start = np.fmax(divide(top, bottom), divide(high_top, high_bottom))
        if (low == high).all():
            return start
        first, kind, weight = self._cells
        value, extra, counts = values[kind], weight * (high - low)[kind], np.diff(first)

        def improve(best: Floats) -> Floats:
            raised = extra * (value > np.repeat(best, counts))
            return divide(
                top + group_sums((raised * value)[None], first)[0],
                bottom + group_sums(raised[None], first)[0],
            )

        return dinkelbach(start, improve)

    def _greatest_by_halving(self, low: Floats, high: Floats, values: Floats) -> Floats:
        totals = self._sum(low * values), self._sum(low)
        if (low == high).all():
            return divide(*totals)
        weights = Box(self._weight * low[self._kind], self._weight * high[self._kind])
        return greatest_means(self._start, self._stop, weights, values[self._kind], totals)
