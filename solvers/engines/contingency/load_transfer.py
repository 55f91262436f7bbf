"""Load transfer through ties of limited capacity: whole blocks are picked up while the ratings allow."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, nearest_marked
from solvers.engines.contingency.blocks import UNRATED, Block, Blocks, Path
from solvers.engines.contingency.capacity import Ratings, State
from solvers.engines.contingency.flow import ROUNDING_MW, Flow
from solvers.engines.contingency.pieces import Route
from solvers.engines.contingency.ranges import Span


class Tie(NamedTuple):
    """A tie from a node that has supply to one that has none."""

    branch: int
    near: int
    far: int


class Backup(NamedTuple):
    """What limits the supplied side of some ties. A *limit* is the tightest branch that the same ties share."""

    # By limit, which goes by that branch.
    spare_mw: dict[int, float]
    # Closed loops that several ties draw on at different nodes, by system.
    flows: dict[int, Flow]
    # For each tie: its limits, and its (system, node) in such a loop.
    limits: list[tuple[int, ...]]
    meshes: list[tuple[tuple[int, int], ...]]


class _Approach(NamedTuple):
    """The way from a node up to its source or to the first node on or above a closed loop, which is `top`."""

    # The rated branches, what they can take beyond their usual load, and the zones that start below each.
    branches: Ints
    spare_mw: Floats
    zones_below: Ints
    top: int


class LoadTransfer:
    """The backup routes and the blocks of one level of load."""

    def __init__(self, ratings: Ratings) -> None:
        self.ratings, self._grid = ratings, ratings.grid
        self._approaches: dict[int, _Approach] = {}
        self._headroom: dict[int, float] = {}
        self._blocks: dict[bool, Blocks] = {}

    def blocks(self, by_remote: bool) -> Blocks:
        if by_remote not in self._blocks:
            self._blocks[by_remote] = Blocks(self.ratings, by_remote)
        return self._blocks[by_remote]

    def backup(self, ties: Sequence[Tie], state: State, need_mw: float) -> Backup:
        """Only what could stop `need_mw` is kept. Load that is cut off no longer weighs on the way to it."""
        users: dict[int, list[int]] = defaultdict(list)
        spare_mw: dict[int, float] = {}
        approaches = [self._approach(tie.near) for tie in ties]
        last_branches = [one.branches.item(-1) for one in approaches if len(one.branches)]
        for number, (tie, approach) in enumerate(zip(ties, approaches, strict=True)):
            users[tie.branch].append(number)
            spare_mw[tie.branch] = self.ratings.rating.item(tie.branch)
            if len(approach.branches):
                spare = approach.spare_mw
                if state.has_dark(*approach.zones_below[-1].tolist()):
                    spare = spare + np.diff(self._lost_before(state, approach.zones_below))[:, 0]
                is_shared = last_branches.count(approach.branches.item(-1)) > 1
                for place in np.flatnonzero(spare < need_mw).tolist() if is_shared else [int(spare.argmin())]:
                    users[approach.branches.item(place)].append(number)
                    spare_mw[approach.branches.item(place)] = spare.item(place)
        backup = Backup({}, {}, [()] * len(ties), [()] * len(ties))
        self._add_loops(backup, approaches, state, need_mw, users, spare_mw)
        tightest: dict[tuple[int, ...], int] = {}
        for branch, numbers in users.items():
            if spare_mw[branch] < min(need_mw, spare_mw.get(tightest.get(tuple(numbers), -1), math.inf)):
                tightest[tuple(numbers)] = branch
        for shared, branch in tightest.items():
            backup.spare_mw[branch] = spare_mw[branch]
            for number in shared:
                backup.limits[number] += (branch,)
        return backup

    def _add_loops(
        self,
        backup: Backup,
        approaches: Sequence[_Approach],
        state: State,
        need_mw: float,
        users: dict[int, list[int]],
        spare_mw: dict[int, float],
    ) -> None:
        ratings, grid = self.ratings, self._grid
        by_system: dict[int, list[int]] = defaultdict(list)
        for number, approach in enumerate(approaches):
            if ratings.is_core[approach.top]:
                by_system[grid.system.item(grid.zones.of_node.item(approach.top))].append(number)
        weakened = ratings.weakened(state) if by_system else set()
        for system, numbers in by_system.items():
            backbone, tops = ratings.backbone([system]), [approaches[number].top for number in numbers]
            # If each node could take it all, any split between them can be carried too.
            if not backbone.is_rated or (
                system not in weakened and all(self._intact_headroom(system, top) >= need_mw for top in tops)
            ):
                continue
            flow, nodes = backbone.loaded(state)[0], backbone.number_of(np.array(tops)).tolist()
            headrooms = [flow.headroom(node) for node in set(nodes)]
            if min(headrooms)[0] >= need_mw:
                continue
            if len(headrooms) == 1:
                branch = backbone.branches.item(headrooms[0][1])
                users[branch], spare_mw[branch] = numbers, headrooms[0][0]
            else:
                backup.flows[system] = flow
                for number, node in zip(numbers, nodes, strict=True):
                    backup.meshes[number] = ((system, node),)

    def _intact_headroom(self, system: int, node: int) -> float:
        if node not in self._headroom:
            backbone = self.ratings.backbone([system])
            self._headroom[node] = backbone.intact[0].headroom(int(backbone.number_of(np.array([node]))[0]))[
                0
            ]
        return self._headroom[node]

    def _lost_before(self, state: State, zones: Ints) -> Floats:
        """The MW that are cut off in all zones before each of these."""
        first_load, mw_before = self._grid.zones.first_load, self.ratings.mw_before
        edges = np.array(state.dark).reshape(-1, 2)
        reached = np.clip(zones[..., None], edges[:, 0], edges[:, 1])
        return np.asarray((mw_before[first_load[reached]] - mw_before[first_load[edges[:, 0]]]).sum(axis=-1))

    @cached_property
    def _rated_above(self) -> Ints:
        topology = self._grid.zones.topology
        is_rated = np.append(np.isfinite(self.ratings.rating), False)[topology.parent_branch]
        return nearest_marked(topology.parent, is_rated | self.ratings.is_core)

    def _approach(self, start: int) -> _Approach:
        if start not in self._approaches:
            ratings, zones, topology = self.ratings, self._grid.zones, self._grid.zones.topology
            passed, node = [], self._rated_above.item(start)
            while (parent := topology.parent.item(node)) >= 0 and not ratings.is_core[node]:
                passed.append(node)
                node = self._rated_above.item(parent)
            nodes = np.array(passed, dtype=np.int64)
            branches = topology.parent_branch[nodes]
            below = np.searchsorted(zones.head, np.column_stack([nodes, topology.subtree_end[nodes]]))
            spare_mw = ratings.rating[branches] - ratings.usual_mw[branches]
            self._approaches[start] = _Approach(branches, spare_mw, below, node)
        return self._approaches[start]


# (−chance, steps from the first tie, inlet, order of arrival, block, route, limits, meshes). The first four rank it.
_Offer = tuple[float, int, int, int, Block, Route, tuple[int, ...], tuple[tuple[int, int], ...]]


class Pickup:
    """Outward from the ties: the likeliest routes first, then the nearest blocks, then in the order of the table."""

    def __init__(
        self,
        blocks: Blocks,
        ties: Sequence[Tie],
        backup: Backup,
        reachable: Sequence[int],
        open_branches: frozenset[int],
        chance_of: Callable[[Route], float],
    ) -> None:
        """`reachable` has the edges of the stretches of zones that may be picked up, as `State.dark` has."""
        self._reachable, self._open, self._chance_of = reachable, open_branches, chance_of
        self._block_at = blocks.cut_at(open_branches)
        self._spare_mw, self._flows = dict(backup.spare_mw), dict(backup.flows)
        self._order = count()
        # Each block that was picked up, with its route's chance. A branch of the run shares the earlier ones.
        self._taken: dict[int, float] = {}
        self._taken_before: Mapping[int, float] = {}
        self._restored: list[tuple[int, int, Route]] = []
        # (block, chance, the limits, the path to it)
        self._refused: list[tuple[Block, float, tuple[int, ...], Path]] = []
        # The MW that each of the ties brings.
        self.mw_of_tie: dict[int, float] = defaultdict(float)
        self._queue: list[_Offer] = [
            (-chance_of((tie,)), 0, tie, next(self._order), self._block_at(far), (tie,), limits, meshes)
            for (tie, _, far), limits, meshes in zip(ties, backup.limits, backup.meshes, strict=True)
        ]
        heapq.heapify(self._queue)

    def run(self, gates: Collection[int] = ()) -> int | None:
        """To the end; or until it is about to pass one of these devices, which it then gives."""
        queue, spare_mw, taken, earlier = self._queue, self._spare_mw, self._taken, self._taken_before
        while queue:
            if queue[0][2] in gates:
                return queue[0][2]
            negated, steps, _, _, block, route, limits, meshes = heapq.heappop(queue)
            top, mw, overloaded, loads, _, exits, mesh = block
            if top in taken or top in earlier:
                continue
            room = math.inf
            for limit in limits:
                if spare_mw[limit] < room:
                    room = spare_mw[limit]
            if overloaded >= 0 or (
                mw and (mw > room + ROUNDING_MW or (meshes and not self._load(meshes, mw)))
            ):
                self._refused.append((block, -negated, limits, UNRATED))
                continue
            taken[top] = -negated
            if loads:
                for limit in limits:
                    spare_mw[limit] -= mw
                self.mw_of_tie[route[0]] += mw
                self._restored += [(start, stop, route) for start, stop in loads]
            if mesh:
                self._flows[~top] = mesh
            for branch, is_tie, node, zone, path, mesh_node in exits:
                if branch in self._open or not bisect_right(self._reachable, zone) % 2:
                    continue
                onward = self._block_at(node)
                if onward.top in taken:
                    continue
                longer = (*route, branch) if is_tie else route
                rank = -self._chance_of(longer) if is_tie else negated
                if onward.mw and onward.mw > min(room - mw, path.least_spare_mw) + ROUNDING_MW:
                    self._refused.append((onward, -rank, limits, path))
                    continue
                tighter = (
                    limits if path.least_spare_mw >= room - mw else limits + self._limits_on(path, room - mw)
                )
                passed = (*meshes, (~top, mesh_node)) if mesh else meshes
                heapq.heappush(
                    queue, (rank, steps + 1, branch, next(self._order), onward, longer, tighter, passed)
                )
        return None

    def stopped_at_gate(self) -> Pickup:
        """How the run would end if the gate that it has reached stayed open."""
        self._restored = _merged(self._restored)
        branch = copy(self)
        branch._queue, branch._restored, branch._refused = self._queue[:], self._restored[:], []
        heapq.heappop(branch._queue)
        if branch._queue:
            branch._spare_mw, branch._flows = dict(self._spare_mw), dict(self._flows)
            branch._taken, branch._taken_before, branch.mw_of_tie = {}, self._taken, self.mw_of_tie.copy()
            branch.run()
        return branch

    def restored(self) -> list[Span]:
        """Who is back, as spans that take away from those who were cut off."""
        self._restored = _merged(self._restored)
        return [Span(start, stop, -1.0, route) for start, stop, route in self._restored]

    @property
    def is_limited(self) -> bool:
        """Whether a rating has kept a block from its likeliest route."""
        return any(self._is_missed(block, chance) for block, chance, _, _ in self._refused)

    def bottlenecks(self) -> list[int]:
        """The branches whose ratings have done so, as far as single ones can be named."""
        found = []
        for block, chance, limits, path in self._refused:
            if self._is_missed(block, chance):
                spare_mw = {limit: self._spare_mw[limit] for limit in limits}
                while path.before:
                    spare_mw.setdefault(path.branch, path.spare_mw)
                    path = path.before
                tightest = min(spare_mw, key=spare_mw.__getitem__, default=-1)
                found.append(tightest if spare_mw.get(tightest, math.inf) < block.mw else block.overloaded)
        return [branch for branch in dict.fromkeys(found) if branch >= 0]

    def _is_missed(self, block: Block, chance: float) -> bool:
        return max(self._taken.get(block.top, -1), self._taken_before.get(block.top, -1)) < chance

    def _load(self, meshes: tuple[tuple[int, int], ...], mw: float) -> bool:
        loaded = {}
        for key, node in meshes:
            if not (flow := self._flows[key].with_load(node, mw)):
                return False
            loaded[key] = flow
        self._flows.update(loaded)
        return True

    def _limits_on(self, path: Path, room: float) -> tuple[int, ...]:
        """A branch with more to spare than the way to it can never be the one that stops a block."""
        found = []
        while path.before and path.least_spare_mw < room:
            if path.spare_mw < room:
                self._spare_mw[path.branch] = path.spare_mw
                found.append(path.branch)
            path = path.before
        return tuple(found)


def _merged(spans: list[tuple[int, int, Route]]) -> list[tuple[int, int, Route]]:
    found: list[tuple[int, int, Route]] = []
    for start, stop, route in sorted(spans):
        if found and found[-1][1] == start and found[-1][2] == route:
            found[-1] = found[-1][0], stop, route
        else:
            found.append((start, stop, route))
    return found
