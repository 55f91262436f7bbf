"""The network as a forest: what hangs below what, seen from the sources."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from operator import attrgetter

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.network import Network
from model.network.elements import SUPPLY_TABLES


@dataclass(frozen=True, eq=False)
class Topology:
    """Nodes are numbered depth first, so the nodes below node n are n + 1 … subtree_end[n] − 1.

    Trees that hang from a source come first. Branches, loads and sources are numbered by their row.
    """

    # Each name's place among all mentions of nodes, and the node at each such place.
    first_mention: dict[str, int]
    node_at_mention: Ints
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

    @cached_property
    def node_number(self) -> dict[str, int]:
        return dict(zip(self.first_mention, self.numbers_of(self.first_mention).tolist(), strict=True))

    @cached_property
    def node_names(self) -> list[str]:
        names = list(self.first_mention)
        return [names[place] for place in np.argsort(self.numbers_of(names)).tolist()]

    def numbers_of(self, names: Iterable[str]) -> Ints:
        return self.node_at_mention[np.fromiter(map(self.first_mention.__getitem__, names), np.int64)]

    @cached_property
    def loop_marks(self) -> tuple[Ints, Ints]:
        """A number for each branch, and for each root's tie to its sources, that is 0 off the closed loops.

        Opening some branches cuts a part off exactly if the numbers of some of them cancel under XOR. So branches
        in series have the same number.
        """
        # Both ends of a loop branch get one random mark. Marks cancel in a subtree unless a loop leaves it.
        marks = np.zeros(len(self.parent) + 1, dtype=np.int64)
        random = np.random.default_rng(0).integers(1, 1 << 62, (len(self.loop_branches), 1))
        np.bitwise_xor.at(marks, self.branch_ends[self.loop_branches] + 1, random)
        before: Ints = np.bitwise_xor.accumulate(marks)
        by_node: Ints = before[self.subtree_end] ^ before[:-1]
        by_branch = np.zeros(len(self.closed), dtype=np.int64)
        by_branch[self.parent_branch[self.parent >= 0]] = by_node[self.parent >= 0]
        by_branch[self.loop_branches] = random[:, 0]
        return by_branch, by_node

    @cached_property
    def on_a_loop(self) -> Mask:
        """The branches that lie on a closed loop, or between two sources."""
        return np.asarray(self.loop_marks[0] != 0)

    def sums_below(self, values: Floats | Ints | Mask) -> Floats:
        """For each node, the sum of the values of the nodes at and below it."""
        before = np.append(0, np.cumsum(values))
        return np.asarray(before[self.subtree_end] - before[:-1])

    def ends_at(self, branches: Ints | Mask) -> Ints:
        """For each node, how many ends of these branches it has."""
        return np.bincount(self.branch_ends[branches].ravel(), minlength=len(self.parent))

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
    at_node, at_ends = attrgetter("node"), attrgetter("from_node", "to_node")
    mentions = chain(
        map(at_node, network.sources.values()),
        chain.from_iterable(map(at_ends, network.branches.values())),
        map(at_node, network.loads.values()),
        *(map(at_node, network.tables[table].values()) for table in SUPPLY_TABLES if table != "sources"),
        network.nodes,
    )
    first_mention: dict[str, int] = {}
    first = np.fromiter(map(first_mention.setdefault, mentions, count()), np.int64)
    # Nodes are numbered by their first mention for now, so those of the sources come first.
    mentioned = (np.cumsum(first == np.arange(len(first))) - 1)[first]
    sizes = np.cumsum([len(network.sources), 2 * len(network.branches), len(network.loads)])
    sources, ends, loads, _ = np.split(mentioned, sizes)
    branch_ends, node_count = ends.reshape(-1, 2), len(first_mention)
    closed = network.column("branches", "state").where("closed".__eq__)
    order, parent, parent_branch, live_count = _walk(
        node_count, len(set(sources.tolist())), branch_ends, closed
    )

    renumber = np.empty(node_count, dtype=np.int64)
    renumber[order] = np.arange(node_count)
    parent = np.where(parent[order] < 0, -1, renumber[parent[order]])
    in_forest = np.zeros(len(closed), dtype=bool)
    in_forest[parent_branch[parent_branch >= 0]] = True
    return Topology(
        first_mention=first_mention,
        node_at_mention=renumber[mentioned],
        parent=parent,
        parent_branch=parent_branch[order],
        subtree_end=_subtree_ends(parent),
        energised=np.arange(node_count) < live_count,
        branch_ends=renumber[branch_ends],
        closed=closed,
        loop_branches=np.flatnonzero(closed & ~in_forest),
        load_nodes=renumber[loads],
        source_nodes=renumber[sources],
    )


def _walk(size: int, source_count: int, branch_ends: Ints, closed: Mask) -> tuple[Ints, Ints, Ints, int]:
    """Depth first from the source nodes, which are the first ones, and then from whatever is left."""
    terminals = np.flatnonzero(np.repeat(closed, 2))[::-1]
    flat_ends = branch_ends.ravel()
    terminals = terminals[np.argsort(flat_ends[terminals], kind="stable")]
    first = np.searchsorted(flat_ends[terminals], np.arange(size + 1)).tolist()
    neighbour, through = flat_ends[terminals ^ 1].tolist(), (terminals // 2).tolist()

    parent, parent_branch = [-1] * size, [-1] * size
    seen = [node < source_count for node in range(size)]
    order: list[int] = []
    live_count = 0
    for root in range(size):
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
