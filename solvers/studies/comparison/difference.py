"""The cuts of one design's indices less another's, where what both share takes the same values."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from model.arrays import Floats, Ints, range_sums
from model.fuzzy import Bound
from model.network.columns import Column
from solvers.engines.contingency.effects import Effects
from solvers.engines.reliability.element_terms import COUNT, HOURS, Weights, same_values
from solvers.engines.uncertainty.inputs import Box, column_box, has_fuzzy
from solvers.studies.comparison.designs import Design
from solvers.studies.comparison.extremes import Side, term_bounds
from solvers.studies.comparison.load_terms import load_terms
from solvers.studies.comparison.success import SuccessCorners

LOAD_DAMAGES = {"load U": HOURS, "load lambda": COUNT}
# Sums that are taken in another order differ by rounding, which must not pass for a gain.
_ROUNDING = 1e-11

Pair = tuple[Effects, Effects]


class Difference:
    """`after` − `before`. Results named `load …` are by `load_ids`; the others are the system's."""

    def __init__(self, before: Design, after: Design, keep_alive: Callable[[], None]) -> None:
        self._designs, self._keep_alive = (before, after), keep_alive
        self._shared = before.data.same_as(after.data)
        self._has_same_data = np.logical_and.reduce(list(self._shared.values()))
        self._can_fail = before.can_fail | after.can_fail
        self.is_fuzzy = before.evaluator.is_fuzzy or after.evaluator.is_fuzzy
        self.has_fuzzy_success = before.model.has_fuzzy_success or after.model.has_fuzzy_success
        self._has_fuzzy_loads = any(has_fuzzy(one.evaluator.average_mw) for one in self._designs)
        self._load_terms = lru_cache(maxsize=1)(lambda pair: load_terms((before, after), pair, self.load_ids))

    @cached_property
    def load_ids(self) -> list[str]:
        return list(dict.fromkeys(name for design in self._designs for name in design.load_ids))

    def bound_of(self, name: str) -> Bound:
        is_held = name == "ECOST" and any(one.evaluator.bound_of(name) == "inner" for one in self._designs)
        if self.has_fuzzy_success or is_held:
            return "inner"
        return "outer" if name == "ENS" and self._has_fuzzy_loads else "exact"

    def bounds(self, levels: Floats, names: Sequence[str]) -> dict[str, Box]:
        before, after = self._designs
        if not self.has_fuzzy_success:
            pair = before.model.nominal_effects, after.model.nominal_effects
            return {name: self._bounds(levels, name, pair) for name in names}
        by_level = [self._over_corners(level, names) for level in levels.tolist()]
        return {
            name: Box(*map(np.concatenate, zip(*(one[name] for one in by_level), strict=True)))
            for name in names
        }

    def _over_corners(self, level: float, names: Sequence[str]) -> dict[str, Box]:
        (before, after), found = self._designs, dict[str, Box]()
        for first, second in self._corners.at(level):
            pair = before.effects(first), after.effects(second)
            for name in names:
                box = self._bounds(np.array([level]), name, pair)
                known = found.get(name, box)
                found[name] = Box(np.minimum(known.low, box.low), np.maximum(known.high, box.high))
        return found

    @cached_property
    def _corners(self) -> SuccessCorners:
        return SuccessCorners(self._designs)

    def _bounds(self, levels: Floats, name: str, effects: Pair) -> Box:
        self._keep_alive()
        if name in LOAD_DAMAGES:
            return self._per_load(levels, name, effects)
        if self.bound_of(name) == "outer":
            return self._energy_from_outside(levels, effects)
        before, after = (one.weights(own, name) for one, own in zip(self._designs, effects, strict=True))
        terms = self._terms(levels, np.arange(len(self._can_fail)), before, after)[1]
        return Box(*map(_total, terms))

    def _terms(self, levels: Floats, elements: Ints, before: Weights, after: Weights) -> tuple[Ints, Box]:
        """The terms that differ, and their bounds. Term i belongs to `elements[i]`."""
        is_same = np.isclose(before.values, after.values, rtol=_ROUNDING, atol=0)
        after = Weights(after.damages, np.where(is_same, before.values, after.values))
        is_untouched = is_same.all(axis=(0, 1, 2)) & self._has_same_data[elements]
        terms = np.flatnonzero(self._can_fail[elements] & ~is_untouched)
        first, second = (
            Side(design.data.take(elements[terms]).boxes(levels), weights.take(terms))
            for design, weights in zip(self._designs, (before, after), strict=True)
        )
        shared = {name: mask[elements[terms]] for name, mask in self._shared.items()}
        return terms, term_bounds(first, second, shared, self._designs[0].model.settings.remote_h)

    def _per_load(self, levels: Floats, name: str, effects: Pair) -> Box:
        element, start, stop, chances = self._load_terms(effects)
        before, after = (Weights((LOAD_DAMAGES[name],), own[None]) for own in chances)
        terms, bounds = self._terms(levels, element, before, after)
        count = len(self.load_ids)
        return Box(
            *(
                np.array([range_sums(start[terms], stop[terms], row, count) for row in side])
                for side in bounds
            )
        )

    def _energy_from_outside(self, levels: Floats, effects: Pair) -> Box:
        """A fuzzy load multiplies the faults of many elements. Here each load point may have its own extremes."""
        columns, energies = [], []
        for design in self._designs:
            row_of = {name: row for row, name in enumerate(design.network.loads)}
            rows = np.array([row_of.get(name, -1) for name in self.load_ids])
            average = design.evaluator.average_mw
            columns.append(Column(average.values, np.where(rows >= 0, average.codes[rows], 0)))
            energies.append(
                design.evaluator(levels)["load U"].take(rows).times(column_box(columns[-1], levels))
            )
        load, hours = column_box(columns[0], levels), self._per_load(levels, "load U", effects)
        is_shared = same_values(*columns)
        low = np.where(
            is_shared, np.minimum(*(hours.low * mw for mw in load)), energies[1].low - energies[0].high
        )
        high = np.where(
            is_shared, np.maximum(*(hours.high * mw for mw in load)), energies[1].high - energies[0].low
        )
        return Box(_total(low), _total(high))


def _total(terms: Floats) -> Floats:
    total = terms.sum(axis=1, keepdims=True)
    return np.where(np.abs(total) > _ROUNDING * np.abs(terms).sum(axis=1, keepdims=True), total, 0)
