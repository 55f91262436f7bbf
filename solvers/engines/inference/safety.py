"""How safe a protection is, given the fault: each path's safety, and the general safety of them all."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.fuzzy import CutStack, Fuzzy, FuzzyArray, FuzzyNumber
from model.network import Network
from model.network.problems import InputError, Problem, errors_in
from model.network.row_checks import beyond_data_problems
from model.numbers import quoted
from model.progress import Progress, no_progress
from model.tables.event_trees.checks import OCCURRENCE, problems_of_tree
from model.tables.event_trees.rows import tree_names
from model.tables.event_trees.tree import Tree
from model.tables.event_trees.words import bundled_safety_rules
from model.tables.inference.reading import read_system
from solvers.engines.inference.consequences import Consequences, consequences_of
from solvers.engines.inference.engine import Engine
from solvers.engines.inference.path_sums import PathSum, branch_cuts, path_cuts, side_by_side
from solvers.engines.uncertainty.inputs import NOMINAL, Box
from solvers.engines.uncertainty.levels import solve_levels
from solvers.framework.settings import FuzzySettings

__all__ = ["GeneralSafety", "general_safety", "safety_of", "tree_names", "tree_problems"]

_FINE_LEVELS = np.linspace(0, 1, 201)


@dataclass(frozen=True, eq=False)
class GeneralSafety:
    """The safety of each path of an event tree, and of the protection as a whole.

    All between 0 and 1, where 1 is safest. NaN stands for what a path without a consequence leaves open.
    """

    # One row: the mean of the paths' safeties, weighted by their fuzzy probabilities.
    stack: FuzzyArray
    path_safeties: Floats
    problems: list[Problem]

    @property
    def value(self) -> CutStack:
        return self.stack[0]

    @property
    def degree(self) -> float:
        """The centroid of `value`."""
        return float(np.clip(self.value.centroid(), *self.value.cut(0)))


def general_safety(network: Network, tree_name: str) -> GeneralSafety:
    """The general safety of one of the project's event trees.

    Always defined: it raises InputError where `tree_problems` finds an error.
    """
    safety, problems = _attempt(network, tree_name)
    if safety is None or errors_in(problems):
        raise InputError(errors_in(problems))
    return safety


def tree_problems(network: Network, tree_name: str) -> list[Problem]:
    """What keeps an event tree's safety from being worked out.

    For the check of a study that needs the tree's safety. Those of `data_problems` are left out.
    """
    return beyond_data_problems(network, _attempt(network, tree_name)[1])


def safety_of(
    network: Network, tree: Tree, consequences: Consequences, alphas: Floats, progress: Progress = no_progress
) -> GeneralSafety:
    """The general safety of a tree whose consequences are known. A path that fires no rule becomes a problem."""
    safeties = _path_safeties(network, tree, consequences)
    mean = PathSum(tree, adding_to_one=True)

    def evaluate(levels: Floats) -> dict[str, Box]:
        weights = np.tile(safeties, (len(levels), 1))
        branches = branch_cuts(tree, levels, adding_to_one=True)
        return {"safety": side_by_side([mean.cuts(branches, Box(weights, weights))])}

    rules = quoted(tree.rows.head.safety_rules)
    problems = [
        Problem(
            f"path {place + 1} of {quoted(tree.name)} fires no rule of {rules}; add one",
            path.key,
            severity="warning",
        )
        for place, path in enumerate(tree.rows.paths)
        if consequences.values[place] and np.isnan(safeties[place])
    ]
    stack = solve_levels(evaluate, alphas, progress, bounds={"safety": mean.bound})["safety"]
    return GeneralSafety(stack, safeties, problems)


def _attempt(network: Network, tree_name: str) -> tuple[GeneralSafety | None, list[Problem]]:
    problems = problems_of_tree(network, tree_name)
    if errors_in(problems):
        return None, problems
    tree = Tree.of(network, tree_name)
    consequences = consequences_of(network, tree)
    safety = safety_of(network, tree, consequences, FuzzySettings().alphas)
    return safety, problems + [
        replace(one, severity="error") for one in consequences.problems + safety.problems
    ]


def _path_safeties(network: Network, tree: Tree, consequences: Consequences) -> Floats:
    name = tree.rows.head.safety_rules
    system = read_system(network, name) if name else bundled_safety_rules()
    low, high = path_cuts(tree, np.append(_FINE_LEVELS, NOMINAL))
    occurrences = FuzzyArray(_FINE_LEVELS, low[:-1].T, high[:-1].T, low[-1])
    cases: list[list[FuzzyNumber]] = [
        [
            occurrences[path] if variable.name == OCCURRENCE else severity or Fuzzy.of(0)
            for variable in system.inputs
        ]
        for path, severity in enumerate(consequences.values)
    ]
    safeties = np.clip(Engine(system).evaluate_fuzzy(cases).output, 0, 1)
    return np.where(np.isnan(consequences.nominal), np.nan, safeties)
