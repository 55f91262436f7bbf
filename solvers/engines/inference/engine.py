"""Evaluates an inference system on a batch of inputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Mask, divide
from model.fuzzy import FuzzyNumber
from model.tables.inference.system import SUGENO, Condition, System
from model.tables.inference.terms import Term
from solvers.engines.inference.defuzzify import OutputSets

_CASES_AT_ONCE = 4096
_LEVELS = np.linspace(0, 1, 201)

Operator = Callable[[Floats, Floats], Floats]
_OPERATORS: dict[tuple[str, str], Operator] = {
    ("min", "and"): np.minimum,
    ("min", "or"): np.maximum,
    ("product", "and"): np.multiply,
    ("product", "or"): lambda first, second: first + second - first * second,
}


@dataclass(frozen=True, eq=False)
class Inference:
    """One entry per case."""

    # NaN where no rule fired. There is no default.
    output: Floats
    # Where some input lay outside its range, and was taken at the nearest end.
    outside: Mask

    @property
    def fired(self) -> Mask:
        return np.isfinite(self.output)


class Engine:
    """Takes a sound system, such as `read_system` gives.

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
