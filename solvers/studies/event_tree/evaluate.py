"""Solves a project's trees together, so that their results share one set of α-levels."""

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound, Fuzzy, FuzzyArray
from model.network import Network
from model.progress import Progress
from model.tables.event_trees.rows import tree_names
from model.tables.event_trees.tree import Tree
from solvers.engines.inference.consequences import consequences_of, fault_cuts
from solvers.engines.inference.path_sums import PathSum, branch_cuts, path_cuts, side_by_side
from solvers.engines.inference.safety import safety_of
from solvers.engines.uncertainty.inputs import Box, column_box
from solvers.engines.uncertainty.levels import solve_levels
from solvers.framework.settings import FuzzySettings
from solvers.studies.event_tree.details import SolvedTree


class _Evaluator:
    def __init__(self, network: Network, name: str, spread: Fuzzy | None) -> None:
        self._network, self._spread = network, spread
        self.tree = tree = Tree.of(network, name)
        self.consequences = consequences_of(network, tree)
        self.outcomes: dict[str, list[int]] = {}
        for place, path in enumerate(tree.rows.paths):
            self.outcomes.setdefault(path.outcome or f"Path {place + 1}", []).append(place)
        places = np.arange(len(tree.paths))
        self._sums = [PathSum(tree, np.isin(places, members)) for members in self.outcomes.values()]
        self._whole = PathSum(tree)
        self._mean = PathSum(tree, adding_to_one=True)

    @property
    def bounds(self) -> dict[str, Bound]:
        grouped: Bound = "exact" if all(one.bound == "exact" for one in self._sums) else "outer"
        return {
            "outcome_probability": grouped,
            "outcome_risk": grouped,
            "total_risk": self._whole.bound,
            "mean_lost_mw": self._mean.bound,
        }

    def __call__(self, levels: Floats) -> dict[str, Box]:
        fault = fault_cuts(self._network, self.tree, levels, self._spread)
        branches, occurrence = branch_cuts(self.tree, levels), path_cuts(self.tree, levels)
        consequence, lost_mw = self.consequences.cuts(levels), self._lost_mw(levels)
        ones = Box(np.ones_like(occurrence.low), np.ones_like(occurrence.low))

        def summed(sums: list[PathSum], weights: Box) -> Box:
            return side_by_side([one.cuts(branches, weights) for one in sums])

        # Where both branches of forks are stated, their sum may pass 1, which no probability does.
        given_the_fault = summed(self._sums, ones).at_most(ones.take(np.zeros(1, dtype=np.int64)))
        mean_lost_mw = self._mean.cuts(branch_cuts(self.tree, levels, adding_to_one=True), lost_mw)
        return {
            "probability": fault.times(occurrence),
            "occurrence": occurrence,
            "risk": fault.times(occurrence).times(consequence),
            "lost_mw": lost_mw,
            "outcome_probability": fault.times(given_the_fault),
            "outcome_risk": fault.times(summed(self._sums, consequence)),
            "fault": fault,
            "total_risk": fault.times(summed([self._whole], consequence)),
            "mean_lost_mw": side_by_side([mean_lost_mw]),
        }

    def _lost_mw(self, levels: Floats) -> Box:
        column, blackouts = self._network.column("loads", "average_mw"), self.consequences.blackouts
        if not blackouts or not column.given.any():
            unknown = np.full((len(levels), len(self.tree.paths)), np.nan)
            return Box(unknown, unknown)
        loads, is_lost = column_box(column, levels), np.array([one.loads for one in blackouts], dtype=float).T
        return Box(loads.low @ is_lost, loads.high @ is_lost)


def solve_trees(network: Network, settings: FuzzySettings, progress: Progress) -> list[SolvedTree]:
    evaluators, safeties, names = [], [], tree_names(network)
    for place, name in enumerate(names):
        progress(0.5 * place / len(names))
        evaluators.append(one := _Evaluator(network, name, settings.spread))
        safeties.append(safety_of(network, one.tree, one.consequences, settings.alphas))
    share = 0.5

    def report(done: float) -> None:
        nonlocal share
        progress(share := 0.5 + done / 2)

    def evaluate(levels: Floats) -> dict[str, Box]:
        boxes = {}
        for place, evaluator in enumerate(evaluators):
            progress(share)
            boxes.update({f"{place} {name}": box for name, box in evaluator(levels).items()})
        return boxes

    bounds = {
        f"{place} {name}": bound for place, one in enumerate(evaluators) for name, bound in one.bounds.items()
    }
    values: list[dict[str, FuzzyArray]] = [{} for _ in evaluators]
    for label, value in solve_levels(evaluate, settings.alphas, report, bounds=bounds).items():
        number, name = label.split()
        values[int(number)][name] = value
    return [
        SolvedTree(one.tree, one.consequences, safety, one.outcomes, **own)
        for one, safety, own in zip(evaluators, safeties, values, strict=True)
    ]
