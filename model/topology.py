"""The network as a forest: what hangs below what, seen from the sources."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from model.arrays import Ints, Mask
from model.network import Network


@dataclass(frozen=True, eq=False)
class Topology:
    """Nodes are numbered depth first, so the nodes below node n are n + 1 … subtree_end[n] − 1.

    Trees that hang from a source come first. Branches, loads and sources are numbered by their row.
    """

    node_names: list[str]
    node_number: dict[str, int]
    parent: Ints
    parent_branch: Ints
    subtree_end: Ints
    energised: Mask
    branch_ends: Ints
    closed: Mask
    # Closed branches that are not in the forest: each closes a loop or joins two sources.
    loop_branches: Ints
    load_nodes: Ints
    source_nodes: Ints

    def loop_through(self, branch: int) -> tuple[list[int], list[int]]:
        """The branches of the loop that `branch` closes, in order, and the roots if it joins two trees."""
        ends = self.branch_ends[branch].tolist()
        paths: tuple[list[int], list[int]] = ([], [])
        while ends[0] != ends[1]:
            climbing = [side for side in (0, 1) if self.parent[ends[side]] >= 0]
            if not climbing:
                break
            # Of two nodes, the one with the higher number is never the other's ancestor.
            side = max(climbing, key=ends.__getitem__)
            paths[side].append(int(self.parent_branch[ends[side]]))
            ends[side] = int(self.parent[ends[side]])
        return [*reversed(paths[0]), branch, *paths[1]], [] if ends[0] == ends[1] else ends


def topology_of(network: Network) -> Topology:
    return network.compiled(_compile)


def _compile(network: Network) -> Topology:
    branches = network.branches.values()
    ends = [node for branch in branches for node in (branch.from_node, branch.to_node)]
    loads = [load.node for load in network.loads.values()]
    sources = [source.node for source in network.sources.values()]
    generators = [generator.node for generator in network.generators.values()]
    names = list(dict.fromkeys(chain(sources, ends, loads, generators, network.nodes)))
    number = dict(zip(names, range(len(names)), strict=True))

    def numbered(nodes: Iterable[str]) -> Ints:
        return np.fromiter(map(number.__getitem__, nodes), dtype=np.int64)

    branch_ends = numbered(ends).reshape(-1, 2)
    closed = np.array([branch.state == "closed" for branch in branches], dtype=bool)
    order, parent, parent_branch, live_count = _walk(len(names), len(set(sources)), branch_ends, closed)

    renumber = np.empty(len(names), dtype=np.int64)
    renumber[order] = np.arange(len(names))
    parent = np.where(parent[order] < 0, -1, renumber[parent[order]])
    in_forest = np.zeros(len(closed), dtype=bool)
    in_forest[parent_branch[parent_branch >= 0]] = True
    return Topology(
        node_names=[names[node] for node in order.tolist()],
        node_number=dict(zip(names, renumber.tolist(), strict=True)),
        parent=parent,
        parent_branch=parent_branch[order],
        subtree_end=_subtree_ends(parent),
        energised=np.arange(len(names)) < live_count,
        branch_ends=renumber[branch_ends],
        closed=closed,
        loop_branches=np.flatnonzero(closed & ~in_forest),
        load_nodes=renumber[numbered(loads)],
        source_nodes=renumber[numbered(sources)],
    )


def _walk(count: int, source_count: int, branch_ends: Ints, closed: Mask) -> tuple[Ints, Ints, Ints, int]:
    """Depth first from the source nodes, which are the first ones, and then from whatever is left."""
    terminals = np.flatnonzero(np.repeat(closed, 2))[::-1]
    flat_ends = branch_ends.ravel()
    terminals = terminals[np.argsort(flat_ends[terminals], kind="stable")]
    first = np.searchsorted(flat_ends[terminals], np.arange(count + 1)).tolist()
    neighbour, through = flat_ends[terminals ^ 1].tolist(), (terminals // 2).tolist()

    parent, parent_branch = [-1] * count, [-1] * count
    seen = [node < source_count for node in range(count)]
    order: list[int] = []
    live_count = 0
    for root in range(count):
        if root >= source_count and seen[root]:
            continue
        seen[root] = True
        stack = [root]
        while stack:
            node = stack.pop()
            order.append(node)
            for link in range(first[node], first[node + 1]):
                other = neighbour[link]
                if not seen[other]:
                    seen[other], parent[other], parent_branch[other] = True, node, through[link]
                    stack.append(other)
        if root < source_count:
            live_count = len(order)
    visited, parents, branches = (
        np.array(values, dtype=np.int64) for values in (order, parent, parent_branch)
    )
    return visited, parents, branches, live_count


def _subtree_ends(parent: Ints) -> Ints:
    last = np.arange(len(parent))
    children = np.flatnonzero(parent >= 0)
    np.maximum.at(last, parent[children], children)
    while not np.array_equal(deeper := last[last], last):
        last = deeper
    return last + 1
