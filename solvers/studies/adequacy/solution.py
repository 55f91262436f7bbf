"""The steps of the study, and all that they find."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Ints
from model.fuzzy import FuzzyArray
from model.network import Network
from model.progress import Progress, part_of
from solvers.engines.power_flow.evaluator import StateEvaluator
from solvers.studies.adequacy.cut_sets import CutSets, examine
from solvers.studies.adequacy.load_curve import LoadCurve, load_curve_of
from solvers.studies.adequacy.measures import Measures
from solvers.studies.adequacy.ranges import solve_ranges
from solvers.studies.adequacy.rates import Data
from solvers.studies.adequacy.settings import AdequacySettings
from solvers.studies.adequacy.simulation import Simulation, Simulator


@dataclass(frozen=True, eq=False)
class Solution:
    network: Network
    settings: AdequacySettings
    evaluator: StateEvaluator
    curve: LoadCurve
    measures: Measures
    # A result that would have no rows is absent.
    values: dict[str, FuzzyArray]
    simulation: Simulation | None

    @property
    def cut_sets(self) -> CutSets:
        return self.measures.examination.cut_sets

    def ranked(self, target: int) -> Ints:
        """The target's cut sets, the likeliest first."""
        rows = self.cut_sets.of(target)
        if not len(rows):
            return rows
        # Sets that differ only by rounding keep the order of their elements.
        likelihood = self.values["set_probability"].nominal[rows].astype(np.float32)
        return rows[np.argsort(-likelihood, kind="stable")]

    def name_of(self, row: int) -> str:
        members = self.evaluator.events.members(self.cut_sets.states[row])
        return " + ".join(key.id + " (active)" * is_active for key, is_active in members) or "Nothing out"


def solution_of(network: Network, settings: AdequacySettings, progress: Progress) -> Solution:
    evaluator = StateEvaluator(
        network,
        uses_reactances=settings.use_reactances,
        active_failures=settings.active_failures,
        workers=settings.workers,
    )
    data, curve = Data(network, evaluator.events, settings), load_curve_of(network, settings.load_model)
    years = 0 if data.is_untimed.any() else settings.years
    analytical = part_of(progress, 0, 0.25 if years else 1)
    examination = examine(evaluator, settings.order, part_of(analytical, 0, 0.5))
    measures = Measures(evaluator, examination, settings.order, data, curve, part_of(analytical, 0.5, 0.75))
    values = solve_ranges(measures, settings.alphas, part_of(analytical, 0.75, 1))
    simulation = None
    if years:
        simulator = Simulator(evaluator, data, curve, years, settings.seed)
        simulation = simulator.run(settings.stop_variation, part_of(progress, 0.25, 1))
    progress(1)
    return Solution(network, settings, evaluator, curve, measures, values, simulation)
