"""Blocks: what a tie picks up in one step, since the devices that may be worked cannot part it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.engines.contingency.capacity import Ratings
from solvers.engines.contingency.flow import ROUNDING_MW, Flow
from solvers.engines.contingency.ranges import Stretch


class Path(NamedTuple):
    """The rated branches from a block's entry to one of its nodes, the last one first."""

    branch: int
    # What that branch, and what the tightest of them all, can carry beyond the block's own load.
    spare_mw: float
    least_spare_mw: float
    before: Path | None


UNRATED = Path(-1, math.inf, math.inf, None)


class Exit(NamedTuple):
    """A device or tie through which a block can pass supply on to `node`, which lies in `zone`."""

    branch: int
    is_tie: bool
    node: int
    zone: int
    path: Path
    # Where it leaves the block's `mesh`.
    mesh_node: int


class Block(NamedTuple):
    """As it is fed from one of its nodes."""

    # Its first node, which is the same from wherever it is fed.
    top: int
    mw: float
    # A branch within that cannot carry the block's own load, or −1.
    overloaded: int
    loads: list[Stretch]
    zones: list[Stretch]
    exits: list[Exit]
    # If it has a closed loop with ratings: the flow of its own load.
    mesh: Flow | None


class Blocks:
    """The blocks of one stage of switching. The same are picked up after many faults, so each is explored once."""

    def __init__(self, ratings: Ratings, by_remote: bool) -> None:
        grid, zones, topology = ratings.grid, ratings.grid.zones, ratings.grid.zones.topology
        divides = (grid.by_remote if by_remote else grid.by_device).divides
        self._grid, self._rating = grid, ratings.rating
        self._opens: list[bool] = (divides | ~grid.closed).tolist()
        self._is_usable: list[bool] = (grid.closed | grid.is_remote | (not by_remote)).tolist()
        # A subtree with nothing to switch in it counts as one load, so that laterals need no search.
        dividers = topology.sums_below(np.append(divides, False)[topology.parent_branch])
        self._is_plain: list[bool] = ((dividers == 0) & ~ratings.has_link_below).tolist()
        self._node_mw, self._mw_below = ratings.node_mw, ratings.mw_below
        self._zone_of, self._subtree_end = zones.of_node, topology.subtree_end
        self._zones_before = np.searchsorted(zones.head, np.arange(len(topology.parent) + 1))
        self._whole = cache(lambda entry: self._explore(entry, frozenset()))

    def cut_at(self, open_branches: frozenset[int]) -> Callable[[int], Block]:
        """The block at each entry node, where these branches are out."""
        zones = [self._grid.lists.first_end[branch] for branch in open_branches if not self._opens[branch]]
        if not zones:
            return self._whole

        def block_at(entry: int) -> Block:
            block = self._whole(entry)
            is_cut = any(first <= zone < last for first, last in block.zones for zone in zones)
            return self._explore(entry, open_branches) if is_cut else block

        return cache(block_at)

    def _explore(self, entry: int, open_branches: frozenset[int]) -> Block:
        lists, (first, neighbours) = self._grid.lists, self._grid.neighbours
        opened_zones = [max(lists.first_end[branch], lists.second_end[branch]) for branch in open_branches]
        nodes, number, inlets, above, mw = [entry], {entry: 0}, [-1], [0], [self._node_mw.item(entry)]
        zones: set[Stretch] = set()
        leaving: list[tuple[int, int, int]] = []
        closing: dict[int, tuple[int, int]] = {}
        for own, node in enumerate(nodes):
            zone = self._zone_of.item(node)
            zones.add((zone, zone + 1))
            for branch, onward in neighbours[first[node] : first[node + 1]]:
                if branch == inlets[own] or branch in open_branches:
                    continue
                if self._opens[branch]:
                    if self._is_usable[branch]:
                        leaving.append((own, branch, onward))
                    continue
                if onward > node and self._is_plain[onward]:
                    below = (
                        self._zones_before.item(onward),
                        self._zones_before.item(self._subtree_end.item(onward)),
                    )
                    if not any(below[0] <= zone < below[1] for zone in opened_zones):
                        mw[own] += self._mw_below.item(onward)
                        zones.add(below)
                        continue
                if onward in number:
                    closing[branch] = own, number[onward]
                else:
                    number[onward] = len(nodes)
                    nodes.append(onward)
                    inlets.append(branch)
                    above.append(own)
                    mw.append(self._node_mw.item(onward))

        mesh, overloaded, paths = None, -1, [UNRATED] * len(nodes)
        if closing:
            ends = [(0, 1), *((above[own] + 1, own + 1) for own in range(1, len(nodes)))]
            ends += [(near + 1, far + 1) for near, far in closing.values()]
            branches, wanted = [*inlets, *closing], [0.0, *mw]
            mesh = Flow(len(wanted), ends).rated([math.inf, *self._rating[branches[1:]].tolist()])
            mesh.serve(wanted)
            if max(wanted) > ROUNDING_MW:
                overloaded = branches[mesh.headroom(wanted.index(max(wanted)))[1]]
        total_mw = sum(mw)
        if not closing:
            for own in range(len(nodes) - 1, 0, -1):
                mw[above[own]] += mw[own]
            for own in range(1, len(nodes)):
                paths[own] = self._extended(paths[above[own]], inlets[own], mw[own])
                if paths[own].spare_mw < -ROUNDING_MW:
                    overloaded = paths[own].branch
        exits = [
            Exit(
                branch,
                not lists.closed[branch],
                onward,
                self._zone_of.item(onward),
                self._extended(paths[own], branch, 0),
                own + 1,
            )
            for own, branch, onward in leaving
            if onward not in number
        ]
        stretches = _joined(sorted(zones))
        loads = _joined([(lists.first_load[start], lists.first_load[stop]) for start, stop in stretches])
        return Block(min(nodes), total_mw, overloaded, loads, stretches, exits, mesh)

    def _extended(self, path: Path, branch: int, carried_mw: float) -> Path:
        spare_mw = self._rating.item(branch) - carried_mw
        return (
            path if spare_mw == math.inf else Path(branch, spare_mw, min(spare_mw, path.least_spare_mw), path)
        )


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    found: list[Stretch] = []
    for start, stop in stretches:
        if found and found[-1][1] == start:
            found[-1] = found[-1][0], stop
        elif start < stop:
            found.append((start, stop))
    return found
