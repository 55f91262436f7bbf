"""Series and parallel reduction: the unavailability of a connection between two nodes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model.arrays import Floats
from model.network.elements import Key
from solvers.engines.power_flow.grid import FlowNetwork, Link


@dataclass(frozen=True, eq=False)
class Block:
    kind: Literal["series", "parallel"]
    ends: tuple[str, str]
    # Elements that can fail, and blocks that were made before this one.
    members: tuple["Key | Block", ...]

    @property
    def keys(self) -> list[Key]:
        keys, waiting = [], list[Key | Block]([self])
        while waiting:
            member = waiting.pop()
            if isinstance(member, Block):
                waiting += reversed(member.members)
            else:
                keys.append(member)
        return keys


class Reduction:
    def __init__(self, grid: FlowNetwork, elements: list[Key]) -> None:
        self._number = {key: index for index, key in enumerate(elements)}
        self._made: list[Block] = []
        terminals = {grid.node_names[node] for node in (*grid.supply_nodes, *grid.load_nodes)}
        blocks = [self._block("series", link.ends, _along(link)) for link in grid.links]
        while len(reduced := self._in_series(self._in_parallel(blocks), terminals)) < len(blocks):
            blocks = reduced
        # A block of one element says nothing new.
        self.blocks = [block for block in self._made if len(block.members) > 1 and block.keys]

    def __call__(self, unavailability: Floats) -> Floats:
        """(points, blocks)"""
        out: dict[Key | Block, Floats] = {
            key: unavailability[:, index] for key, index in self._number.items()
        }
        for block in self._made:
            combined = np.full(len(unavailability), float(block.kind == "parallel"))
            for member in map(out.__getitem__, block.members):
                combined = (
                    combined * member if block.kind == "parallel" else combined + member * (1 - combined)
                )
            out[block] = combined
        return np.array([out[block] for block in self.blocks]).reshape(-1, len(unavailability)).T

    def _block(
        self, kind: Literal["series", "parallel"], ends: tuple[str, str], members: Iterable[Key | Block]
    ) -> Block:
        failing = tuple(member for member in members if isinstance(member, Block) or member in self._number)
        self._made.append(Block(kind, ends, failing))
        return self._made[-1]

    def _in_parallel(self, blocks: list[Block]) -> list[Block]:
        between = defaultdict(list)
        for block in blocks:
            between[frozenset(block.ends)].append(block)
        return [
            group[0] if len(group) == 1 else self._block("parallel", group[0].ends, group)
            for group in between.values()
        ]

    def _in_series(self, blocks: list[Block], terminals: set[str]) -> list[Block]:
        """Each block is joined at most once a round, so that no two become a loop."""
        at_node = defaultdict(list)
        for block in blocks:
            for node in block.ends:
                at_node[node].append(block)
        left = dict.fromkeys(blocks)
        for node, pair in at_node.items():
            if len(pair) == 2 and node not in terminals and all(block in left for block in pair):
                start, end = (other for block in pair for other in block.ends if other != node)
                del left[pair[0]], left[pair[1]]
                left[self._block("series", (start, end), (pair[0], Key("nodes", node), pair[1]))] = None
        return list(left)


def _along(link: Link) -> list[Key]:
    keys = [link.branches[0].key]
    for node, branch in zip(link.inner_nodes, link.branches[1:], strict=True):
        keys += [Key("nodes", node), branch.key]
    return keys
