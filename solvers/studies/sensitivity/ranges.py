"""The ends of an index's range when some inputs are drawn in toward their nominal values."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, divide
from model.fuzzy import Bound
from model.numbers import HOURS_PER_YEAR
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.model import FaultModel
from solvers.engines.reliability.element_terms import (
    CUSTOMER_MINUTES,
    INPUTS,
    ElementData,
    Weights,
    measures_of,
    rates_of,
    weights_of,
)
from solvers.engines.reliability.evaluate import Evaluator
from solvers.engines.uncertainty.inputs import NOMINAL, Box, column_box
from solvers.engines.uncertainty.ratios import dinkelbach

# By input: the share of its distance from the nominal value that each end keeps. 1 where it is not named.
Widths = Mapping[str, Floats | float]
ALL_INPUTS = (*INPUTS, "average_mw", "success")
LOW, HIGH = 0, 1


class Corner(NamedTuple):
    """One value for each input. The elements' have the shape (1, elements)."""

    inputs: Mapping[str, Floats]
    effects: Effects


class Ranges:
    """The elements are the rows `rows` of the model. Loads go by their table's rows, successes by the branches'."""

    def __init__(self, model: FaultModel, keep_alive: Callable[[], None]) -> None:
        self.model, self._keep_alive = model, keep_alive
        self.evaluator, self.measures = Evaluator(model), measures_of(model)
        self.rows = np.union1d(model.permanent, model.temporary)
        self.data = ElementData.of(model).take(self.rows)
        self.boxes = lru_cache(maxsize=16)(self._boxes)
        self.nominal = {name: box.low for name, box in self._boxes(NOMINAL).items()}
        self._traced = lru_cache(maxsize=8)(lambda success: model.effects(np.frombuffer(success)))
        self._weights = lru_cache(maxsize=32)(self._make_weights)
        # Each is offset + factor × another index.
        self._derived = {"ASUI": ("SAIDI", 0, 1 / HOURS_PER_YEAR), "ASAI": ("SAIDI", 1, -1 / HOURS_PER_YEAR)}
        if customers := float(self.evaluator.customers.sum()):
            self._derived["AENS"] = ("ENS", 0, 1000 / customers)

    def knows(self, index: str) -> bool:
        source = "SAIDI" if index == "CAIDI" else self._derived.get(index, (index,))[0]
        return source in self.measures and source != CUSTOMER_MINUTES

    def bound_of(self, index: str) -> Bound:
        """What the indices study can only bound from outside is here taken at corners, so from inside."""
        return "exact" if self.evaluator.bound_of(index) == "exact" else "inner"

    def end(self, index: str, side: int, alpha: float, widths: Widths) -> float:
        self._keep_alive()
        if index in self._derived:
            source, offset, factor = self._derived[index]
            return offset + factor * self.end(source, side if factor > 0 else 1 - side, alpha, widths)
        if index != "CAIDI":
            return float(self.terms(index, self.corner(index, side, alpha, widths)).sum())
        rates = [rates_of(self._inputs(end, alpha, widths)) for end in (LOW, HIGH)]
        means = [self._mean_duration(one, rates, side) for one in self._corners(side, alpha, widths)]
        return (min, max)[side](means)

    def corner(self, index: str, side: int, alpha: float, widths: Widths) -> Corner:
        """Where an additive index has that end."""
        corners = self._corners(side, alpha, widths)
        if len(corners) == 1:
            return corners[0]
        return (min, max)[side](corners, key=lambda corner: float(self.terms(index, corner).sum()))

    def terms(self, index: str, corner: Corner) -> Floats:
        """Each element's part of an additive index, as (levels, elements)."""
        return np.asarray((rates_of(corner.inputs) * self._per_fault(index, corner)).sum(axis=0))

    def _per_fault(self, index: str, corner: Corner) -> Floats:
        inputs = corner.inputs
        weights = self._weights(
            index, corner.effects, inputs["average_mw"].tobytes() if index == "ENS" else b""
        )
        return weights.per_fault(self.model.settings.remote_h, inputs["switching_h"], inputs["repair_h"])

    def _make_weights(self, index: str, effects: Effects, average_mw: bytes) -> Weights:
        measure = self.measures[index]
        if average_mw:
            measure = measure._replace(load_weights=(np.frombuffer(average_mw),))
        return weights_of(self.model, effects, measure).take(self.rows)

    def _mean_duration(self, corner: Corner, rates: list[Floats], side: int) -> float:
        """A fault's rate goes to its high end if its own mean duration lies beyond the system's."""
        sign = 1 if side == HIGH else -1
        hours, count = sign * self._per_fault("SAIDI", corner), self._per_fault("SAIFI", corner)

        def mean_at(rate: Floats) -> Floats:
            return divide(np.array([(rate * hours).sum()]), np.array([(rate * count).sum()]))

        def improve(best: Floats) -> Floats:
            return mean_at(np.where(hours > best[0] * count, rates[HIGH], rates[LOW]))

        return sign * float(dinkelbach(mean_at(rates[HIGH]), improve)[0])

    def _boxes(self, alpha: float) -> dict[str, Box]:
        levels = np.array([alpha])
        return self.data.boxes(levels) | {
            "average_mw": column_box(self.evaluator.average_mw, levels),
            "success": self.model.success(levels),
        }

    def _input(self, name: str, side: int, alpha: float, widths: Widths) -> Floats:
        end, nominal = self.boxes(alpha)[name][side], self.nominal[name]
        return nominal + widths[name] * (end - nominal) if name in widths else end

    def _inputs(self, side: int, alpha: float, widths: Widths) -> dict[str, Floats]:
        return {name: self._input(name, side, alpha, widths) for name in (*INPUTS, "average_mw")}

    def _corners(self, side: int, alpha: float, widths: Widths) -> list[Corner]:
        """Surer devices are not better for every index, so both ends of the successes are tried."""
        inputs = self._inputs(side, alpha, widths)
        if not self.model.has_fuzzy_success:
            return [Corner(inputs, self.model.nominal_effects)]
        successes = (self._input("success", end, alpha, widths) for end in (LOW, HIGH))
        return [Corner(inputs, self._traced(success.tobytes())) for success in successes]
