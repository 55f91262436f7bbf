"""Evaluates an inference system on a batch of inputs, and defuzzifies the terms that a Mamdani system's rules raise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Mask, divide
from model.fuzzy import FuzzyNumber
from model.tables.inference.system import SUGENO, Condition, System, Term, Variable

_CELLS = 200
_FEWEST_CELLS_PER_SIDE = 20
_GAUSSIAN_REACH = 7
# A weak rule clips its set just above the foot, so the grid is finer there. Level 0 is added by itself.
_LEVELS_NEAR_THE_FOOT = np.array([1e-9, 1e-3, 4e-3, 1e-2])
_DEFUZZIFIED_AT_ONCE = 256
_TIE = 1e-12
# With many wide sets, single precision is twice as fast, and its error is far below the grid's.
_MOST_POINTS_IN_DOUBLE, _FAINTEST_IN_SINGLE = 2000, 1e-20
_CASES_AT_ONCE = 4096
_LEVELS = np.linspace(0, 1, 201)


class OutputSets:
    """The terms of a Mamdani output, sampled on a grid so that they can be defuzzified.

    `heights` has a row per term and a column per case. A case in which all are 0 gives NaN.
    """

    def __init__(self, output: Variable, implication: str) -> None:
        self._output, self._clips = output, implication == "min"
        self.grid = _grid(output)
        self._memberships = np.array([term.membership(self.grid) for term in output.terms])
        self._supports = [_support(row) for row in self._memberships]
        self._integrals = _area_and_moment_weights(self.grid - output.low)

    def crisp(self, heights: Floats, defuzzifier: str) -> Floats:
        """One number for each case, by the defuzzifier that is named."""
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
        for first in range(0, heights.shape[1], _DEFUZZIFIED_AT_ONCE):
            cases = slice(first, first + _DEFUZZIFIED_AT_ONCE)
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


Operator = Callable[[Floats, Floats], Floats]
_OPERATORS: dict[tuple[str, str], Operator] = {
    ("min", "and"): np.minimum,
    ("min", "or"): np.maximum,
    ("product", "and"): np.multiply,
    ("product", "or"): lambda first, second: first + second - first * second,
}


@dataclass(frozen=True, eq=False)
class Inference:
    """What an inference system concludes, with one entry per case."""

    # NaN where no rule fired. There is no default.
    output: Floats
    # Where some input lay outside its range, and was taken at the nearest end.
    outside: Mask

    @property
    def fired(self) -> Mask:
        return np.isfinite(self.output)


class Engine:
    """Evaluates a Mamdani or Sugeno inference system. It must be sound, such as `read_system` gives.

    Inputs have a row per case and a column per input. NaN is an input without a value: no condition on it holds.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self._low, self._high = np.array([(one.low, one.high) for one in system.inputs]).T[:, :, None]
        place = {variable.name: index for index, variable in enumerate(system.inputs)}
        self._conditions: dict[Condition, tuple[int, Term]] = {
            one: (place[one.variable], system.inputs[place[one.variable]].term(one.term))
            for rule in system.rules
            for one in rule.premise.conditions
        }
        names = [term.name for term in system.output.terms]
        self._conclusions = [names.index(rule.conclusion) for rule in system.rules]
        self.sets = None if system.kind == SUGENO else OutputSets(system.output, system.implication)

    def evaluate(self, inputs: ArrayLike) -> Inference:
        """The output for each case, and whether its inputs lay within their ranges."""
        given = self._columns(inputs)
        values, output = np.clip(given, self._low, self._high), np.empty(given.shape[1])
        for first in range(0, len(output), _CASES_AT_ONCE):
            cases = slice(first, first + _CASES_AT_ONCE)
            output[cases] = self._conclude(self._strengths(values[:, cases]), values[:, cases])
        return Inference(output, np.asarray(((given < self._low) | (given > self._high)).any(axis=0)))

    def evaluate_fuzzy(self, cases: Sequence[Sequence[FuzzyNumber]]) -> Inference:
        """Fuzzy inputs: a condition holds as far as it is possible. Linear terms take the nominal values."""
        nominal = self._columns([[value.nominal for value in case] for case in cases])
        # As (side, level, input, case).
        cuts = np.array([[value.cuts(_LEVELS) for value in case] for case in cases]).transpose(2, 3, 1, 0)
        low, high = np.clip(cuts, self._low, self._high)
        grades = {
            condition: _possibility(term, low[:, place], high[:, place], negated=condition.negated)
            for condition, (place, term) in self._conditions.items()
        }
        output = self._conclude(self._combine(grades), np.clip(nominal, self._low, self._high))
        return Inference(output, ((cuts < self._low) | (cuts > self._high)).any(axis=(0, 1, 2)))

    def strengths(self, inputs: ArrayLike) -> Floats:
        """How strongly each rule fires, with a row per rule and a column per case."""
        return self._strengths(np.clip(self._columns(inputs), self._low, self._high))

    def heights(self, strengths: Floats) -> Floats:
        """For each of the output's terms, the strength of the strongest rule that concludes it."""
        heights = np.zeros((len(self.system.output.terms), strengths.shape[1]))
        for term, strength in zip(self._conclusions, strengths, strict=True):
            np.maximum(heights[term], strength, out=heights[term])
        return heights

    def _columns(self, inputs: ArrayLike) -> Floats:
        rows = np.asarray(inputs, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.system.inputs):
            raise ValueError(
                f"the inputs must have the shape (cases, {len(self.system.inputs)}), not {rows.shape}"
            )
        return np.ascontiguousarray(rows.T)

    def _strengths(self, values: Floats) -> Floats:
        grades, is_missing = {}, np.isnan(values)
        for condition, (place, term) in self._conditions.items():
            grade = term.membership(values[place])
            grades[condition] = np.where(is_missing[place], 0, 1 - grade if condition.negated else grade)
        return self._combine(grades)

    def _combine(self, grades: dict[Condition, Floats]) -> Floats:
        strengths = []
        for rule in self.system.rules:
            operator = _OPERATORS[self.system.conjunction, rule.premise.connective]
            strengths.append(rule.weight * reduce(operator, (grades[one] for one in rule.premise.conditions)))
        return np.array(strengths)

    def _conclude(self, strengths: Floats, values: Floats) -> Floats:
        if self.sets:
            return self.sets.crisp(self.heights(strengths), self.system.defuzzifier)
        coefficients = np.zeros((len(strengths), len(values) + 1))
        for row, term in zip(coefficients, self._conclusions, strict=True):
            parameters = self.system.output.terms[term].parameters
            row[-len(parameters) :] = parameters
        factors, constants = coefficients[:, :-1], coefficients[:, -1:]
        if (is_missing := np.isnan(values)).any():
            strengths, values = np.where((factors != 0) @ is_missing, 0, strengths), np.nan_to_num(values)
        return divide((strengths * (factors @ values + constants)).sum(axis=0), strengths.sum(axis=0))


def _possibility(term: Term, low: Floats, high: Floats, *, negated: bool) -> Floats:
    """The height at which a fuzzy number meets a term. Its cuts have a row per level."""
    if negated:
        best = 1 - np.minimum(term.membership(low), term.membership(high))
    else:
        best = term.membership(np.clip(term.core[0], low, high))
    # The best membership within a cut falls as the level rises, so the two cross once.
    excess = _LEVELS[:, None] - best
    return np.array([np.interp(0, column, _LEVELS) for column in excess.T])
