"""How much each load is exposed to each kind of interruption.

A *kind* is a class of faults with one mix of durations. Any sum over faults is then a sum over kinds, with
a coefficient per kind and α-level. Where there are few kinds, that is one product of small matrices.
"""

from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints, divide, range_sums
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import Box
from solvers.engines.uncertainty.ratios import greatest_means

MOST_DENSE_KINDS = 24
_LOADS_IN_CACHE = 8192


class Exposure:
    """Term i exposes the loads `start[i]` … `stop[i]` − 1 to `kind[i]`, with `weight[i]`."""

    def __init__(
        self, groups: Groups, kind: Ints, kind_count: int, start: Ints, stop: Ints, weight: Floats
    ) -> None:
        self._groups, self._kind, self._kind_count = groups, kind, kind_count
        self._start, self._stop, self._weight = start, stop, weight
        self._count = len(groups.load_order)
        self._is_dense = kind_count <= MOST_DENSE_KINDS

    @cached_property
    def _matrix(self) -> Floats:
        """Kinds × loads."""
        offset, size = self._kind * self._count, self._kind_count * self._count
        return range_sums(self._start + offset, self._stop + offset, self._weight, size).reshape(
            -1, self._count
        )

    @cached_property
    def _table_order(self) -> Ints:
        return np.argsort(self._groups.load_order)

    @cached_property
    def _matrix_by_row(self) -> Floats:
        return self._matrix.take(self._table_order, axis=1)

    def _sum(self, coefficients: Floats) -> Floats:
        return range_sums(self._start, self._stop, self._weight * coefficients[self._kind], self._count)

    def per_load(self, coefficients: Floats) -> Floats:
        """From (levels, kinds) to (levels, rows of the loads table)."""
        if self._is_dense:
            return coefficients @ self._matrix_by_row
        return np.array([self._sum(row)[self._table_order] for row in coefficients])

    def per_group(self, coefficients: Box, weights: Floats) -> Box:
        """The loads' sums, weighted and added up. `weights` are by row of the loads table."""
        ordered = weights[self._groups.load_order]
        if self._is_dense:
            totals = self._groups.totals(self._matrix * ordered)
            return Box(coefficients.low @ totals, coefficients.high @ totals)
        return Box(
            *(
                self._groups.totals(np.array([self._sum(row) * ordered for row in side]))
                for side in coefficients
            )
        )

    def greatest_means(self, rate: Box, values: Floats) -> Floats:
        """For each level and load, the greatest mean of `values` over its interruptions, as the rates vary."""
        solve = self._greatest_dense if self._is_dense else self._greatest_by_halving
        return np.array([solve(low, high, row) for low, high, row in zip(*rate, values, strict=True)])

    def _greatest_dense(self, low: Floats, high: Floats, values: Floats) -> Floats:
        """At the optimum the kinds above some value have their high rates, so each such choice is tried."""
        thresholds = np.append(np.unique(values[high > low]), np.inf)
        rates = np.where(values >= thresholds[:, None], high, low)
        best = np.empty(self._count)
        for first in range(0, self._count, _LOADS_IN_CACHE):
            loads = self._matrix_by_row[:, first : first + _LOADS_IN_CACHE]
            with np.errstate(invalid="ignore"):
                best[first : first + _LOADS_IN_CACHE] = np.fmax.reduce(
                    ((rates * values) @ loads) / (rates @ loads)
                )
        return best

    def _greatest_by_halving(self, low: Floats, high: Floats, values: Floats) -> Floats:
        totals = self._sum(low * values), self._sum(low)
        if (low == high).all():
            return divide(*totals)[self._table_order]
        weights = Box(self._weight * low[self._kind], self._weight * high[self._kind])
        return greatest_means(self._start, self._stop, weights, values[self._kind], totals)[self._table_order]
