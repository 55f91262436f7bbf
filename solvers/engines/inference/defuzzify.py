"""From the heights to which rules raise a Mamdani output's terms, to one number."""

from typing import Any

import numpy as np

from model.arrays import Floats, divide
from model.tables.inference.system import Variable
from model.tables.inference.terms import Term

_CELLS = 200
_FEWEST_CELLS_PER_SIDE = 20
_GAUSSIAN_REACH = 7
# A weak rule clips its set just above the foot, so the grid is finer there. Level 0 is added by itself.
_LEVELS_NEAR_THE_FOOT = np.array([1e-9, 1e-3, 4e-3, 1e-2])
_CASES_AT_ONCE = 256
_TIE = 1e-12
# With many wide sets, single precision is twice as fast, and its error is far below the grid's.
_MOST_POINTS_IN_DOUBLE, _FAINTEST_IN_SINGLE = 2000, 1e-20


class OutputSets:
    """`heights` has a row per term and a column per case. A case in which all are 0 gives NaN."""

    def __init__(self, output: Variable, implication: str) -> None:
        self._output, self._clips = output, implication == "min"
        self.grid = _grid(output)
        self._memberships = np.array([term.membership(self.grid) for term in output.terms])
        self._supports = [_support(row) for row in self._memberships]
        self._integrals = _area_and_moment_weights(self.grid - output.low)

    def crisp(self, heights: Floats, defuzzifier: str) -> Floats:
        if defuzzifier == "centroid":
            return self._centroid(heights)
        if defuzzifier == "weighted average":
            area, moment = self._integrals @ self._memberships.T
            return self._output.low + divide(
                np.nan_to_num(divide(moment, area)) @ heights, (area > 0) @ heights
            )
        start, end = self._plateaus(heights)
        return (
            np.asarray(np.fmin.reduce(start)) if defuzzifier == "maximum membership" else _middle(start, end)
        )

    def union(self, heights: Floats) -> Floats:
        """The concluded set, with a row per point of `grid`."""
        union = np.zeros((len(self.grid), heights.shape[1]), heights.dtype)
        memberships = self._memberships.astype(heights.dtype, copy=False)
        imply = np.minimum if self._clips else np.multiply
        for membership, support, height in zip(memberships, self._supports, heights, strict=True):
            np.maximum(union[support], imply(membership[support, None], height), out=union[support])
        return union

    def _centroid(self, heights: Floats) -> Floats:
        sums = np.empty((2, heights.shape[1]))
        is_large = np.count_nonzero(self._memberships) > _MOST_POINTS_IN_DOUBLE
        is_faint = heights.max(axis=0) < _FAINTEST_IN_SINGLE
        # Small batches stay in the processor's cache.
        for first in range(0, heights.shape[1], _CASES_AT_ONCE):
            cases = slice(first, first + _CASES_AT_ONCE)
            precision: Any = np.float32 if is_large and not is_faint[cases].any() else np.float64
            sums[:, cases] = self._integrals.astype(precision) @ self.union(
                heights[:, cases].astype(precision)
            )
        return self._output.low + divide(sums[1], sums[0])

    def _plateaus(self, heights: Floats) -> tuple[Floats, Floats]:
        """Where each term reaches the top of the concluded set; NaN if it does not."""
        peaks = self._memberships.max(axis=1, keepdims=True)
        tops = np.minimum(heights, peaks) if self._clips else heights * peaks
        levels = tops if self._clips else np.broadcast_to(peaks, tops.shape)
        cuts = np.array([term.cuts(level) for term, level in zip(self._output.terms, levels, strict=True)])
        cuts = np.clip(cuts, self._output.low, self._output.high)
        is_top = (tops > 0) & (tops >= tops.max(axis=0) * (1 - _TIE))
        return np.where(is_top, cuts[:, 0], np.nan), np.where(is_top, cuts[:, 1], np.nan)


def _middle(start: Floats, end: Floats) -> Floats:
    """The centre of a union of intervals, or the mean of single points where it has no length."""
    order = np.argsort(start, axis=0)
    start, end = np.take_along_axis(start, order, 0), np.fmax.accumulate(np.take_along_axis(end, order, 0))
    is_new = np.isfinite(start)
    is_new[1:] &= start[1:] > end[:-1]
    points = divide(np.where(is_new, start, 0).sum(axis=0), is_new.sum(axis=0).astype(float))
    start[1:] = np.maximum(start[1:], end[:-1])
    length = np.nansum(end - start, axis=0)
    return np.where(length > 0, divide(np.nansum((end - start) * (start + end) / 2, axis=0), length), points)


def _support(membership: Floats) -> slice:
    inside = np.flatnonzero(membership)
    return slice(inside[0], inside[-1] + 1) if len(inside) else slice(0)


def _grid(output: Variable) -> Floats:
    """Even steps, with every corner, and with more points wherever a set is too steep for them."""
    step = (output.high - output.low) / _CELLS
    points = [np.linspace(output.low, output.high, _CELLS + 1)]
    for term in output.terms:
        points += _own_points(term, step)
    return np.unique(np.clip(np.concatenate(points), output.low, output.high))


def _own_points(term: Term, step: float) -> list[Floats]:
    points = [np.array(term.core)]
    if not term.is_gaussian:
        feet = np.array([term.parameters[0], term.parameters[-1]])
        # The points just outside keep an upright side upright.
        points += [feet, np.nextafter(feet, [-np.inf, np.inf]), *term.cuts(_LEVELS_NEAR_THE_FOOT)]
    for edge, width, direction in zip(term.core, term.widths, (-1, 1), strict=True):
        reach = width * (_GAUSSIAN_REACH if term.is_gaussian else 1)
        if reach < step * _FEWEST_CELLS_PER_SIDE:
            points.append(edge + direction * np.linspace(0, reach, _FEWEST_CELLS_PER_SIDE + 1))
    return points


def _area_and_moment_weights(grid: Floats) -> Floats:
    """Two rows that integrate μ and x·μ, exactly where μ is straight between the points."""
    left, right, widths = grid[:-1], grid[1:], np.diff(grid)
    weights = np.zeros((2, len(grid)))
    weights[:, :-1] += widths / 2, widths * (2 * left + right) / 6
    weights[:, 1:] += widths / 2, widths * (left + 2 * right) / 6
    return weights
