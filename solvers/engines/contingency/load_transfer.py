"""Ties and backup routes of limited capacity: whole zones are picked up while the ratings allow."""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, nearest_marked
from solvers.engines.contingency.grid import Forest, Grid
from solvers.engines.contingency.pieces import Pieces
from solvers.engines.contingency.ranges import Span

_ROUNDING_MW = 1e-9


class Exit(NamedTuple):
    branch: int
    node: int
    zone: int
    # The rated branches from the block's entry to that node.
    path: Ints


class Block(NamedTuple):
    """The nodes that cannot be switched apart, as they are fed from one of them."""

    nodes: list[int]
    zones: list[int]
    mw: float
    # The load of each rated branch within, and whether all can bear theirs.
    carried: dict[int, float]
    fits: bool
    exits: list[Exit]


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
        self._paths: dict[int, Ints] = {}
        self._blocks: dict[tuple[int, tuple[int, ...] | None], Block] = {}
        topology = grid.zones.topology
        self._first_load: list[int] = grid.zones.first_load.tolist()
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

    def path_to_source(self, start: int) -> Ints:
        """The rated branches between a node and its source."""
        if start not in self._paths:
            topology, path, node = self.grid.zones.topology, [], start
            while topology.parent[node := self._rated_above[node]] >= 0:
                path.append(topology.parent_branch[node])
                node = topology.parent[node]
            self._paths[start] = np.array(path, dtype=np.int64)
        return self._paths[start]

    @cached_property
    def loads_behind_devices(self) -> Ints:
        """For each branch, the range of the loads in the zones that start below it."""
        zones = self.grid.zones
        node = zones.topology.branch_ends.max(axis=1)
        inside = np.searchsorted(zones.head, np.column_stack([node, zones.topology.subtree_end[node]]))
        return zones.first_load[inside]

    @cached_property
    def neighbours(self) -> dict[int, list[tuple[int, int]]]:
        found = defaultdict(list)
        for branch, (first, second) in enumerate(self.grid.zones.topology.branch_ends.tolist()):
            found[first].append((branch, second))
            found[second].append((branch, first))
        return found

    def pick_up(
        self, pieces: Pieces, region: set[int], stage: Switchgear
    ) -> tuple[list[Span], list[int]] | None:
        """Who stays without power, and the ties that are closed. None if no rating stands in the way."""
        may_use = stage.may_use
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
                    pickup.offer_tie(branch, far, self.path_to_source(near))
        pickup.run(stage)
        if not pickup.was_refused:
            return None
        self.is_limiting = True
        first_load = self._first_load
        restored = [
            (first_load[zone], first_load[zone + 1], -chance) for zone, chance in sorted(pickup.zones.items())
        ]
        return cut_off + restored, pickup.ties

    def block(self, entry: int, stage: Switchgear) -> Block:
        """The same blocks are picked up after many faults, so each is explored once."""
        if (entry, stage.tripped) not in self._blocks:
            self._blocks[entry, stage.tripped] = self._explore(entry, stage)
        return self._blocks[entry, stage.tripped]

    def _explore(self, entry: int, stage: Switchgear) -> Block:
        closed, of_node = self.grid.closed, self.grid.zones.of_node
        paths: dict[int, tuple[int, ...]] = {entry: ()}
        carried: dict[int, float] = defaultdict(float)
        nodes, exits = [entry], []
        for node in nodes:
            for rated in paths[node]:
                carried[rated] += self.node_mw[node]
            for branch, onward in self.neighbours[node]:
                path = (*paths[node], branch) if self.rating[branch] < np.inf else paths[node]
                if not closed[branch] or stage.opens(branch):
                    if stage.may_use(branch):
                        exits.append(
                            Exit(branch, onward, int(of_node[onward]), np.array(path, dtype=np.int64))
                        )
                elif onward not in paths:
                    paths[onward] = path
                    nodes.append(onward)
        fits = all(mw <= self.rating[rated] + _ROUNDING_MW for rated, mw in carried.items())
        zones = np.unique(of_node[nodes]).tolist()
        return Block(nodes, zones, float(self.node_mw[nodes].sum()), dict(carried), fits, exits)


class _Pickup:
    """Outward from the ties: the likeliest routes first, then the nearest zones, then in the order of the table."""

    def __init__(
        self, ratings: Ratings, pieces: Pieces, settled: set[int], cut_off: list[Span], lost_mw: list[float]
    ) -> None:
        self._ratings, self._pieces, self._settled, self._grid = ratings, pieces, settled, ratings.grid
        self._lost_starts = np.array([span[0] for span in cut_off])
        self._lost_before = np.append(0, np.cumsum(lost_mw))
        self._queue: list[tuple[float, int, int, int, int, Ints]] = []
        self._order = count()
        # What is cut off carries nothing so far.
        self._spare = ratings.rating.copy()
        self._nodes: set[int] = set()
        self.zones: dict[int, float] = {}
        self.ties: list[int] = []
        self.was_refused = False

    def offer_tie(self, tie: int, node: int, backup: Ints) -> None:
        """The loads that were cut off below a branch of the backup route no longer weigh on it."""
        ratings = self._ratings
        lost = self._lost_before[np.searchsorted(self._lost_starts, ratings.loads_behind_devices[backup])]
        self._spare[backup] = ratings.rating[backup] - ratings.usual_mw[backup] + lost[:, 1] - lost[:, 0]
        self._offer(tie, node, 1.0, 0, np.append(backup, tie))

    def _offer(self, branch: int, node: int, chance: float, steps: int, path: Ints) -> None:
        chance *= 1 if self._grid.closed[branch] else float(self._ratings.success[branch])
        heapq.heappush(self._queue, (-chance, steps, branch, next(self._order), node, path))

    def run(self, stage: Switchgear) -> None:
        while self._queue:
            negated, steps, inlet, _, entry, path = heapq.heappop(self._queue)
            if entry in self._nodes:
                continue
            block, spare = self._ratings.block(entry, stage), self._spare[path]
            if not block.fits or block.mw > max(spare[spare.argmin()], 0) + _ROUNDING_MW:
                self.was_refused = True
                continue
            self._spare[path] = spare - block.mw
            for rated, mw in block.carried.items():
                self._spare[rated] -= mw
            self._nodes.update(block.nodes)
            self.zones.update(dict.fromkeys(block.zones, -negated))
            self.ties += [] if self._grid.closed[inlet] else [inlet]
            for branch, onward, zone, rated_path in block.exits:
                if onward not in self._nodes and self._pieces.of(zone) not in self._settled:
                    self._offer(branch, onward, -negated, steps + 1, np.concatenate((path, rated_path)))


class Switchgear(NamedTuple):
    """The devices that one restoration stage may operate: all, or with `tripped` given only remote ones."""

    grid: Grid
    tripped: tuple[int, ...] | None

    @property
    def forest(self) -> Forest:
        return self.grid.by_device if self.tripped is None else self.grid.by_remote

    def opens(self, branch: int) -> bool:
        return bool(self.forest.divides[branch]) or branch in (self.tripped or ())

    def may_use(self, branch: int) -> bool:
        return self.tripped is None or bool(
            self.grid.is_remote[branch] or (self.grid.closed[branch] and branch not in self.tripped)
        )
