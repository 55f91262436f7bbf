"""Dynamic programming from the ends of the feeders to the sources.

A plan for a subtree meets the rest of the network only through the zone that is still open at its top. It is
*exposed* with three sums, each with the channels of the prices:

- the faults in that zone, which keep the zone's other loads waiting for the repair;
- the loads that a fault elsewhere in that zone keeps waiting;
- the faults that no device has cleared yet, which interrupt loads further up.
"""

from collections.abc import Callable

import numpy as np

from model.arrays import Floats
from model.progress import Progress
from solvers.studies.placement.candidates import Plan
from solvers.studies.placement.front import Front, one_plan
from solvers.studies.placement.pruning import Pruner
from solvers.studies.placement.settings import PlacementSettings
from solvers.studies.placement.tree import Tree

# Two fronts that make more pairs are thinned, and the outcome is no longer proved to be the best.
_MOST_PAIRS = 1_000_000
_MOST_PAIRS_ONCE_THINNED = 60_000
# A front is pruned when it has grown by this factor, since pruning costs more than carrying a few rows.
_GROWTH = 2.5
_FEW_PLANS = 8


class TreeSearch:
    def __init__(self, tree: Tree, settings: PlacementSettings, keep_alive: Callable[[], None]) -> None:
        self._tree, self._most_devices, self._most_spent = tree, settings.most_devices, settings.most_spent
        # With one price the count keeps the budget, and with no budget nothing needs keeping.
        self._counts_cost = settings.budget is not None and len(settings.devices) > 1
        width = tree.load.shape[1]
        self._faults, self._loads, self._uncleared = (
            slice(part * width, (part + 1) * width) for part in range(3)
        )
        self._own = np.hstack([tree.waiting, tree.load, tree.tripping])
        self._most = np.hstack([tree.most_load, tree.most_waiting, tree.load_below[tree.zones.root]])
        self.pruner = Pruner(keep_alive)

    def best_plans(self, progress: Progress) -> list[Plan]:
        """The best plan for each number of devices that gains something."""
        zones = self._tree.zones
        cells, parents = int(zones.energised.sum()), zones.parent.tolist()
        nothing = np.zeros(self._own.shape[1])
        # By cell, with −1 for the whole network: the front so far, and its size when it was last pruned.
        fronts = {-1: (self._alone(nothing), 1)}
        for cell in reversed(range(cells)):
            progress(1 - cell / cells)
            front, size = fronts.pop(cell) if cell in fronts else (self._alone(self._own[cell]), 1)
            parent = parents[cell]
            beside, other_size = fronts.get(parent) or (self._alone(self._own[parent]), 1)
            most = self._most[parent] if parent >= 0 else nothing
            front, size = self._joined(beside, self._lifted(front, cell), most), max(size, other_size)
            if len(front.devices) > max(_GROWTH * size, _FEW_PLANS):
                front = self.pruner.pruned(front, most)
                size = len(front.devices)
            fronts[parent] = front, size
        whole = fronts[-1][0]
        best = self.pruner.pruned(whole._replace(spent=0 * whole.spent), nothing)
        return [tuple(sorted(plan)) for plan in best.plans]

    def _alone(self, exposure: Floats) -> Front:
        value = np.array([exposure[self._faults] @ exposure[self._loads]])
        return Front(np.zeros(1, dtype=np.int64), np.zeros(1), value, exposure[None], one_plan(()))

    def _lifted(self, front: Front, cell: int) -> Front:
        """The plans as the cell's parent sees them, with and without each new device between the two."""
        tree, parent = self._tree, self._tree.zones.parent[cell]
        if not tree.is_new[cell]:
            lifted = self._behind_device(front, cell, tree.clears[cell])
            return self.pruner.pruned(lifted, self._most[parent] * (parent >= 0))
        lifted = front
        for number in tree.options[cell]:
            cost = tree.candidates[number].cost * self._counts_cost
            fitting = front.take(
                (front.devices < self._most_devices) & (front.spent + cost <= self._most_spent)
            )
            if len(fitting.devices):
                closed = self._behind_device(fitting, cell, float(tree.is_protective(number)))
                closed = self.pruner.pruned(closed, self._most[parent])
                plans = closed.plans + one_plan((number,))
                lifted = lifted.followed_by(
                    Front(closed.devices + 1, closed.spent + cost, closed.value, closed.exposure, plans)
                )
        return lifted

    def _behind_device(self, front: Front, cell: int, clears: float) -> Front:
        tree, uncleared = self._tree, front.exposure[:, self._uncleared]
        value = front.value + clears * uncleared @ tree.load_below[cell]
        value += (front.exposure[:, self._loads] - tree.stranded[cell]) @ tree.device_waiting[cell]
        exposure = np.zeros_like(front.exposure)
        exposure[:, self._loads], exposure[:, self._uncleared] = tree.stranded[cell], uncleared * (1 - clears)
        return front._replace(value=value, exposure=exposure)

    def _joined(self, first: Front, second: Front, most: Floats) -> Front:
        if len(first.devices) * len(second.devices) > _MOST_PAIRS:
            first, second = self.pruner.pruned(first, most), self.pruner.pruned(second, most)
        for samples in (4, 1):
            limit = _MOST_PAIRS_ONCE_THINNED if self.pruner.is_thinned else _MOST_PAIRS
            if len(first.devices) * len(second.devices) > limit:
                first, second = (self.pruner.thinned(one, most, samples) for one in (first, second))
        left, right = np.nonzero(
            (first.devices[:, None] + second.devices <= self._most_devices)
            & (first.spent[:, None] + second.spent <= self._most_spent)
        )
        one, other = first.take(left), second.take(right)
        crossed = one.exposure[:, self._faults] * other.exposure[:, self._loads]
        crossed += one.exposure[:, self._loads] * other.exposure[:, self._faults]
        return Front(
            one.devices + other.devices,
            one.spent + other.spent,
            one.value + other.value + crossed.sum(axis=1),
            one.exposure + other.exposure,
            one.plans + other.plans,
        )
