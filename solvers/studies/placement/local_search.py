"""A heuristic for all that the tree does not hold: add what gains most, then move devices while that helps."""

import heapq
from collections.abc import Iterable, Iterator

import numpy as np

from solvers.studies.placement.candidates import Plan
from solvers.studies.placement.trials import Trials

# How many of the candidates that gain most on their own are tried in place of every chosen device.
_SHORTLIST = 12


def improve(trials: Trials, counts: Iterable[int]) -> None:
    """Leaves its findings in `trials`. The plans of these sizes are polished in turn, while trials are left."""
    bundles = _bundles(trials)
    # A large network gets an even sample; moving the devices afterwards finds the places between.
    wanted = min(len(bundles), max(trials.left // 3, trials.settings.most_devices))
    sample = [bundles[place] for place in np.linspace(0, len(bundles) - 1, wanted).astype(int).tolist()]
    _add_greedily(trials, sample, per_cost=False)
    if trials.settings.budget is not None and len(trials.settings.devices) > 1:
        _add_greedily(trials, sample, per_cost=True)
    ranked = sorted((one for one in sample if one in trials.values), key=trials.value)
    for count in counts:
        _polish(trials, count, ranked)


def _bundles(trials: Trials) -> list[Plan]:
    """Each candidate alone, and a remote one with its breaker or a tie beyond: alone it may gain nothing."""
    zones, grid = trials.model.zones, trials.model.grid
    retrofits = {one.row: number for number, one in enumerate(trials.candidates) if not one.measure.end}
    tie_ends = sorted(
        (zone, number) for row, number in retrofits.items() if not grid.closed[row] for zone in grid.ends[row]
    )
    bundles: list[Plan] = []
    for number, candidate in enumerate(trials.candidates):
        bundles.append((number,))
        if candidate.measure.remote and grid.closed[candidate.row]:
            upper, lower = sorted(grid.ends[candidate.row].tolist())
            breaker = retrofits.get(int(zones.device[zones.guard[upper]]))
            tie = next((one for zone, one in tie_ends if lower <= zone < zones.subtree_end[lower]), None)
            bundles += [_merged((number,), (other,)) for other in (breaker, tie) if other is not None]
    return [bundle for bundle in dict.fromkeys(bundles) if trials.allows(bundle)]


def _merged(plan: Iterable[int], more: Iterable[int]) -> Plan:
    return tuple(sorted({*plan, *more}))


def _add_greedily(trials: Trials, bundles: list[Plan], *, per_cost: bool) -> None:
    """Gains mostly shrink as devices are added, so only the bundle that last looked best is tried again."""
    plan: Plan = ()
    # (−gain per device or cost, the size of the plan that this was measured on, bundle)
    queue = [(-np.inf, -1, bundle) for bundle in bundles]
    heapq.heapify(queue)
    while queue:
        negated, measured_at, bundle = heapq.heappop(queue)
        larger = _merged(plan, bundle)
        if larger == plan or not trials.allows(larger):
            continue
        gain = trials.value(plan) - trials.value(larger)
        # Once the trials are spent, the old ranking has to do.
        if measured_at == len(plan) or (measured_at >= 0 and trials.left <= 0):
            plan = larger if gain > trials.least_gain else plan
            if negated >= 0:
                return
        else:
            size = trials.cost(larger) - trials.cost(plan) if per_cost else len(larger) - len(plan)
            heapq.heappush(queue, (-gain / size, len(plan), bundle))


def _polish(trials: Trials, count: int, ranked: list[Plan]) -> None:
    while trials.left > 0:
        start = plan = trials.best(count)
        for leaving in (None, *start):
            rest = [number for number in plan if number != leaving]
            for other in _changes(trials, rest, leaving, ranked):
                if trials.left > 0 and len(other) <= count and trials.allows(other):
                    trials.value(other)
            plan = trials.best(count)
        if plan == start:
            if len(ranked) <= _SHORTLIST:
                return
            # Nothing near helps, so the next of the ranking get their turn.
            ranked = ranked[_SHORTLIST:]


def _changes(trials: Trials, rest: list[int], leaving: int | None, ranked: list[Plan]) -> Iterator[Plan]:
    yield tuple(rest)
    if leaving is not None:
        steps = (sign << power for power in range(6) for sign in (1, -1))
        nearby = (leaving + step for step in steps if 0 <= leaving + step < len(trials.candidates))
        yield from (_merged(rest, (number,)) for number in nearby)
    yield from (_merged(rest, bundle) for bundle in ranked[:_SHORTLIST])
