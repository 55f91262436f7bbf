"""Ties and backup routes of limited capacity: whole zones are picked up while the ratings allow."""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate, count

import numpy as np

from model.arrays import Floats, Ints, Mask, nearest_marked
from solvers.faults.grid import Grid
from solvers.faults.pieces import Pieces
from solvers.faults.ranges import Span

_ROUNDING_MW = 1e-9
# The rated branches between a node and its source.
Path = tuple[int, ...]


class Ratings:
    """Only branches between a tie and a source can carry more than usual.

    How a closed loop shares its load is a matter of power flow, so ratings on and above one are not used.
    """

    def __init__(self, grid: Grid, success: Floats) -> None:
        self.grid, self.success = grid, success
        self.is_limiting = False
        self.are_given = bool(np.isfinite(grid.rating_mw).any())
        if not self.are_given:
            return
        topology = grid.zones.topology
        self.node_mw = np.bincount(topology.load_nodes, grid.demand_mw, len(topology.parent))
        self._mw_before_load = np.append(0, np.cumsum(grid.demand_mw[grid.zones.load_order]))

        def below(values: Floats | Ints) -> Floats:
            before = np.append(0, np.cumsum(values))
            return np.asarray(before[topology.subtree_end] - before[:-1])

        ties_below, loops_below = (
            below(np.bincount(topology.branch_ends[branches].ravel(), minlength=len(topology.parent)))
            for branches in (np.flatnonzero(~grid.closed), topology.loop_branches)
        )
        fed = np.flatnonzero((topology.parent >= 0) & (ties_below > 0) & (loops_below == 0))
        self.rating = np.where(grid.closed, np.inf, grid.rating_mw)
        self.rating[topology.parent_branch[fed]] = grid.rating_mw[topology.parent_branch[fed]]
        self.usual_mw = np.zeros(len(self.rating))
        self.usual_mw[topology.parent_branch[fed]] = below(self.node_mw)[fed]
        self._least_spare = float((self.rating - self.usual_mw).min())
        self._rated_above = nearest_marked(
            topology.parent, np.append(np.isfinite(self.rating), False)[topology.parent_branch]
        )

    def surely_carry(self, start: Ints, stop: Ints) -> Mask:
        """Whether even the weakest branch could take all the loads of these ranges."""
        if not self.are_given:
            return np.ones(len(start), dtype=bool)
        return np.asarray(self._mw_before_load[stop] - self._mw_before_load[start] <= self._least_spare)

    def path_to_source(self, node: int) -> Path:
        topology, path = self.grid.zones.topology, []
        while topology.parent[node := self._rated_above[node]] >= 0:
            path.append(int(topology.parent_branch[node]))
            node = topology.parent[node]
        return tuple(path)

    @cached_property
    def neighbours(self) -> dict[int, list[tuple[int, int]]]:
        found = defaultdict(list)
        for branch, (first, second) in enumerate(self.grid.zones.topology.branch_ends.tolist()):
            found[first].append((branch, second))
            found[second].append((branch, first))
        return found

    def pick_up(
        self, pieces: Pieces, region: set[int], opens: Callable[[int], bool], may_use: Callable[[int], bool]
    ) -> tuple[list[Span], list[int]] | None:
        """Who stays without power, and the ties that are closed. None if no rating stands in the way."""
        closed = self.grid.closed
        supplied = pieces.routes(region, lambda branch: closed[branch] and may_use(branch), self.success)
        cut_off = pieces.spans(lambda piece: float(piece not in supplied))
        lost_mw = [self._mw_before_load[stop] - self._mw_before_load[start] for start, stop, _ in cut_off]
        if sum(lost_mw) <= self._least_spare:
            return None
        pickup = _Pickup(self, pieces, {*region, *supplied}, cut_off, lost_mw)
        for piece in supplied:
            for branch, onward in pieces.edges[piece]:
                if onward not in supplied and onward not in region and may_use(branch):
                    ends = self.grid.zones.topology.branch_ends[branch].tolist()
                    near, far = ends if pieces.of(int(self.grid.ends[branch, 0])) == piece else ends[::-1]
                    pickup.offer(branch, far, 1.0, 0, self.path_to_source(near))
        pickup.run(opens, may_use)
        if not pickup.was_refused:
            return None
        self.is_limiting = True
        first_load = self.grid.zones.first_load
        restored = [
            (int(first_load[zone]), int(first_load[zone + 1]), -chance)
            for zone, chance in pickup.zones.items()
        ]
        return cut_off + restored, pickup.ties


class _Pickup:
    """Outward from the ties: the likeliest routes first, then the nearest zones, then in the order of the table."""

    def __init__(
        self, ratings: Ratings, pieces: Pieces, settled: set[int], cut_off: list[Span], lost_mw: list[float]
    ) -> None:
        self._ratings, self._pieces, self._settled, self._grid = ratings, pieces, settled, ratings.grid
        self._lost_starts, self._lost_before = [span[0] for span in cut_off], [0.0, *accumulate(lost_mw)]
        self._queue: list[tuple[float, int, int, int, int, Path]] = []
        self._order = count()
        self._spare: dict[int, float] = {}
        self._nodes: set[int] = set()
        self.zones: dict[int, float] = {}
        self.ties: list[int] = []
        self.was_refused = False

    def offer(self, branch: int, node: int, chance: float, steps: int, path: Path) -> None:
        chance *= 1 if self._grid.closed[branch] else float(self._ratings.success[branch])
        for rated in path:
            if rated not in self._spare:
                self._spare[rated] = self._spare_after_the_fault(rated)
        heapq.heappush(
            self._queue, (-chance, steps, branch, next(self._order), node, self._through(path, branch))
        )

    def _spare_after_the_fault(self, branch: int) -> float:
        """The loads that were cut off below a branch of the backup route no longer weigh on it."""
        ratings, zones = self._ratings, self._grid.zones
        node = int(zones.topology.branch_ends[branch].max())
        # Cut-off loads lie behind a device, so in the zones that start within the node's subtree.
        inside = np.searchsorted(zones.head, (node, zones.topology.subtree_end[node]))
        first, last = (bisect_left(self._lost_starts, place) for place in zones.first_load[inside].tolist())
        return (
            float(ratings.rating[branch] - ratings.usual_mw[branch])
            + self._lost_before[last]
            - self._lost_before[first]
        )

    def _through(self, path: Path, branch: int) -> Path:
        """The path, extended by a branch that carries nothing so far."""
        if (rating := self._ratings.rating[branch]) == np.inf:
            return path
        self._spare.setdefault(branch, float(rating))
        return (*path, branch)

    def run(self, opens: Callable[[int], bool], may_use: Callable[[int], bool]) -> None:
        of_node, closed = self._grid.zones.of_node, self._grid.closed
        while self._queue:
            negated, steps, inlet, _, entry, path = heapq.heappop(self._queue)
            if entry in self._nodes:
                continue
            inside, exits = self._zone_from(entry, opens)
            demands: dict[int, float] = dict.fromkeys(
                path, sum(self._ratings.node_mw[node] for node in inside)
            )
            for node, local_path in inside.items():
                for rated in local_path:
                    demands[rated] = demands.get(rated, 0) + self._ratings.node_mw[node]
            if any(demand > max(self._spare[rated], 0) + _ROUNDING_MW for rated, demand in demands.items()):
                self.was_refused = True
                continue
            for rated, demand in demands.items():
                self._spare[rated] -= demand
            self._nodes.update(inside)
            self.zones.update(dict.fromkeys(of_node[list(inside)].tolist(), -negated))
            self.ties += [] if closed[inlet] else [inlet]
            for node, branch, onward in exits:
                if (
                    onward not in self._nodes
                    and may_use(branch)
                    and self._pieces.of(int(of_node[onward])) not in self._settled
                ):
                    self.offer(branch, onward, -negated, steps + 1, path + inside[node])

    def _zone_from(
        self, entry: int, opens: Callable[[int], bool]
    ) -> tuple[dict[int, Path], list[tuple[int, int, int]]]:
        """The nodes that cannot be switched apart from `entry`, each with its path from there, and the ways out."""
        inside: dict[int, Path] = {entry: ()}
        waiting, exits = [entry], []
        for node in waiting:
            for branch, onward in self._ratings.neighbours[node]:
                if not self._grid.closed[branch] or opens(branch):
                    exits.append((node, branch, onward))
                elif onward not in inside:
                    inside[onward] = self._through(inside[node], branch)
                    waiting.append(onward)
        return inside, exits
