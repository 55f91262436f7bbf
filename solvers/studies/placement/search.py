"""Chooses the search: on the tree where that is exact, else every plan where they are few, else a heuristic."""

from dataclasses import dataclass
from itertools import combinations
from math import comb
from typing import Literal, NamedTuple

from model.progress import Heartbeat, part_of
from solvers.engines.contingency.model import FaultModel
from solvers.studies.placement.candidates import Candidate, candidates_of
from solvers.studies.placement.local_search import improve
from solvers.studies.placement.settings import PlacementSettings
from solvers.studies.placement.tree import Tree
from solvers.studies.placement.tree_search import TreeSearch
from solvers.studies.placement.trials import Trials

Method = Literal["tree", "exhaustive", "heuristic"]
# Of the whole study's progress.
_TREE_SHARE, _TRIALS_SHARE = 0.3, 0.6


class Step(NamedTuple):
    """The best plan that was found with at most some number of devices."""

    chosen: tuple[Candidate, ...]
    value: float
    is_optimal: bool

    @property
    def cost(self) -> float:
        return sum(candidate.cost for candidate in self.chosen)


@dataclass(frozen=True)
class Findings:
    # From no device up to the number past which nothing more is gained.
    steps: tuple[Step, ...]
    method: Method
    # Why the tree does not settle it.
    obstacles: tuple[str, ...]
    candidate_count: int
    trial_count: int

    @property
    def best(self) -> Step:
        return self.steps[-1]


def search(model: FaultModel, settings: PlacementSettings, heartbeat: Heartbeat) -> Findings:
    candidates = candidates_of(model, settings)
    most = min(settings.most_devices, len({candidate.place for candidate in candidates}))
    trials = Trials(model, settings, candidates, heartbeat)
    obstacles = _search_tree(trials, heartbeat) if most else ()
    method: Method = "tree"
    proved = most
    if obstacles:
        trials.progress = part_of(heartbeat.report, _TREE_SHARE, _TREE_SHARE + _TRIALS_SHARE)
        proved = _exhaustible(len(candidates), most, trials.allowed)
        if proved < most:
            proved = _exhaustible(len(candidates), most, trials.allowed // 3)
        for size in range(1, proved + 1):
            for plan in filter(trials.allows, combinations(range(len(candidates)), size)):
                trials.value(plan)
        method = "exhaustive" if proved == most else "heuristic"
        if proved < most:
            improve(trials, range(most, proved, -1))
    plans = [trials.best(count) for count in range(len(trials.best(most)) + 1)]
    steps = tuple(
        Step(
            tuple(candidates[number] for number in plan),
            trials.value(plan),
            count <= proved and (method != "heuristic" or plan != plans[-1]),
        )
        for count, plan in enumerate(plans)
    )
    return Findings(steps, method, obstacles, len(candidates), len(trials.values))


def _search_tree(trials: Trials, heartbeat: Heartbeat) -> tuple[str, ...]:
    """Tries the tree's best plans. Returns what keeps them from being surely the best."""
    tree = Tree(trials.model, trials.candidates, trials.prices)
    obstacles = list(tree.obstacles())
    if tree.is_new.any():
        on_tree = TreeSearch(tree, trials.settings, heartbeat)
        plans = on_tree.best_plans(part_of(heartbeat.report, 0, _TREE_SHARE))
        for plan in filter(trials.allows, plans):
            trials.value(plan)
        if on_tree.pruner.is_thinned:
            obstacles.append("too many partial plans")
    # Ratings only ever make a plan worse than the tree says, so one that they do not limit is still the best.
    if trials.limited_by_ratings:
        obstacles.append("ratings that limit the ties")
    return tuple(dict.fromkeys(obstacles))


def _exhaustible(candidates: int, most: int, trials: int) -> int:
    """The largest number of devices up to which every plan can be tried."""
    for size in range(1, most + 1):
        if (trials := trials - comb(candidates, size)) < 0:
            return size - 1
    return most
