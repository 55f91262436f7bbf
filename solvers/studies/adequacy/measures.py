"""Every analytical result, at given points of the elements' data."""

import numpy as np

from model.arrays import Floats, Ints, Mask, divide
from model.numbers import HOURS_PER_YEAR
from model.progress import Progress, part_of
from solvers.engines.power_flow.evaluator import StateEvaluator
from solvers.engines.power_flow.events import NONE
from solvers.engines.power_flow.screening import gathering
from solvers.studies.adequacy.cut_sets import Examination
from solvers.studies.adequacy.energy import losses_over
from solvers.studies.adequacy.generation import Generation
from solvers.studies.adequacy.independent import Independent
from solvers.studies.adequacy.load_curve import LoadCurve
from solvers.studies.adequacy.rates import Data
from solvers.studies.adequacy.reduction import Reduction
from solvers.studies.adequacy.weather import TwoWeathers

# The results that have a column per target.
BY_TARGET = (
    "probability_upper",
    "probability_lower",
    "frequency_upper",
    "frequency_lower",
    "duration",
    "ENS",
    "LOLE",
)
_NUMBERS_AT_ONCE = 2_000_000


class Measures:
    """The states are solved once, here. A call only weighs them."""

    def __init__(
        self,
        evaluator: StateEvaluator,
        examination: Examination,
        order: int,
        data: Data,
        curve: LoadCurve,
        progress: Progress,
    ) -> None:
        self.examination, self.order, self.data = examination, order, data
        grid, elements = evaluator.grid, evaluator.events.elements
        self.losses = losses_over(curve, evaluator, examination, part_of(progress, 0, 0.7))
        self.model = (
            TwoWeathers(examination, order, data, part_of(progress, 0.7, 1))
            if data.has_weather
            else Independent(examination, order)
        )
        self.generation = Generation(grid, elements, curve) if np.isfinite(grid.capacity_mw).all() else None
        # The products of a reduction hold only for independent elements.
        self.reduction = None if data.has_weather else Reduction(grid, elements)
        self.points_at_once = max(_NUMBERS_AT_ONCE // (self.model.size + len(examination.outages)), 1)
        self._to_outages = gathering(examination.outage_of_state, len(examination.outages))
        cut_sets = examination.cut_sets
        self.is_minimal = cut_sets.is_minimal.astype(float)
        self._is_untimed_set = _holds_any(cut_sets.states, np.flatnonzero(data.is_untimed))
        self._is_untimed_target = cut_sets.is_minimal[self._is_untimed_set].any(axis=0)

    def __call__(self, points: Floats) -> dict[str, Floats]:
        """Each result has a row per point."""
        chances = self.model(self.data.rates_at(points))
        probability = chances.set_probability @ self.is_minimal
        frequency = np.where(self._is_untimed_target, np.nan, chances.set_frequency @ self.is_minimal)
        upper, lower = np.minimum(probability, 1), np.clip(probability - chances.pair_probability, 0, 1)
        frequency_lower = np.maximum(frequency - chances.pair_frequency, 0)
        of_outages = chances.state_probability @ self._to_outages
        results = {
            "probability_upper": upper,
            "probability_lower": lower,
            "frequency_upper": frequency,
            "frequency_lower": frequency_lower,
            "duration": HOURS_PER_YEAR * divide(upper + lower, frequency + frequency_lower),
            "ENS": of_outages @ self.losses.energy_mwh,
            "LOLE": of_outages @ self.losses.hours,
            "unexamined": chances.unexamined,
            "set_probability": chances.set_probability,
            "set_frequency": np.where(self._is_untimed_set, np.nan, chances.set_frequency),
        }
        if self.generation:
            results["generation"] = self.generation(chances.unavailability)
        if self.reduction:
            results["blocks"] = self.reduction(chances.unavailability)
        return results


def _holds_any(states: Ints, elements: Ints) -> Mask:
    return np.asarray((np.isin(states // 2, elements) & (states != NONE)).any(axis=1))
