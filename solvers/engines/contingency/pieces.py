"""The network around one fault, as a small graph on which the rules are plain searches."""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from model.arrays import Floats, Mask
from solvers.engines.contingency.grid import Forest, Grid
from solvers.engines.contingency.ranges import Span

# Piece → the chance of its route, and the branch by which that enters it (−1 at a source).
Routes = Mapping[int, tuple[float, int]]


class Pieces:
    """The forest cut at the devices around some zones. A piece goes by its top zone.

    All that is out of the fault's reach shrinks into the pieces that hold the sources.
    """

    def __init__(
        self, grid: Grid, forest: Forest, around: Iterable[int], cut_too: Iterable[int] = ()
    ) -> None:
        self.grid, zones = grid, grid.zones
        parts = forest.joined_to({int(forest.of_zone[zone]) for zone in around})
        tops = {int(forest.head[part]) for part in parts}
        tops |= {int(grid.ends[branch].max()) for branch in cut_too if not grid.is_link[branch]}
        heads = tops.union(*(forest.head[forest.children(part)].tolist() for part in parts))
        self._paint(sorted(heads | {int(zones.root[top]) for top in tops}))

        link_zones, links = grid.link_ends
        # A route may cross a dead part, so the links of those always count.
        reaches = [(top, zones.subtree_end[top]) for top in tops] + [(zones.energised.sum(), len(zones))]
        slices = np.searchsorted(link_zones, reaches).tolist()
        branches = {link for first, last in slices for link in links[first:last].tolist()}
        branches |= {int(zones.device[head]) for head in heads} - {-1}
        self.edges: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for branch, ends in zip(ordered := sorted(branches), grid.ends[ordered].tolist(), strict=True):
            first, second = map(self.of, ends)
            self.edges[first].append((branch, second))
            self.edges[second].append((branch, first))

    def _paint(self, heads: list[int]) -> None:
        """Stretch i of the zones starts at `_starts[i]` and belongs to `_owners[i]`, or with −1 to its root."""
        self._starts, self._owners = [0], [-1]
        open_heads: list[tuple[int, int]] = [(-1, len(self.grid.zones) + 1)]
        ends = self.grid.zones.subtree_end[heads].tolist()
        for head, end in [*zip(heads, ends, strict=True), (len(self.grid.zones), 0)]:
            while open_heads[-1][1] <= head:
                self._starts.append(open_heads.pop()[1])
                self._owners.append(open_heads[-1][0])
            self._starts.append(head)
            self._owners.append(head)
            open_heads.append((head, end))

    def of(self, zone: int) -> int:
        owner = self._owners[bisect_right(self._starts, zone) - 1]
        return owner if owner >= 0 else int(self.grid.zones.root[zone])

    def stretches(self) -> list[tuple[int, int, int]]:
        """(piece, first zone, zone after its last) for the energised zones of the trees that were cut."""
        energised = self.grid.zones.energised
        stretches = zip(self._owners, self._starts, self._starts[1:], strict=False)
        return [
            (piece, first, last)
            for piece, first, last in stretches
            if piece >= 0 and first < last and energised[first]
        ]

    def zones_where(self, test: Callable[[int], object]) -> Mask:
        """The zones of the trees that were cut, energised or not, whose piece passes the test."""
        found = np.zeros(len(self.grid.zones), dtype=bool)
        for piece, first, last in zip(self._owners, self._starts, self._starts[1:], strict=False):
            found[first:last] = piece >= 0 and test(piece)
        return found

    def spans(self, chance_of: Callable[[int], float]) -> list[Span]:
        """The ranges of loads, each with its piece's chance, where that is not 0."""
        first_load = self.grid.zones.first_load
        return [
            (int(first_load[first]), int(first_load[last]), chance)
            for piece, first, last in self.stretches()
            if first_load[first] < first_load[last] and (chance := chance_of(piece))
        ]

    def flood(self, zones: Iterable[int], stops_at: Callable[[int], object]) -> set[int]:
        """The pieces reached from these zones through closed branches."""
        region = set(map(self.of, zones))
        waiting = list(region)
        while waiting:
            for branch, piece in self.edges[waiting.pop()]:
                if piece not in region and self.grid.closed[branch] and not stops_at(branch):
                    region.add(piece)
                    waiting.append(piece)
        return region

    def routes(self, region: Collection[int], may_use: Callable[[int], object], success: Floats) -> Routes:
        """The likeliest route from a source to each piece, around `region`."""
        zones, closed = self.grid.zones, self.grid.closed
        pieces = {*self.edges, *(piece for piece, _, _ in self.stretches())}
        queue = [
            (-1.0, 0, piece, -1)
            for piece in sorted(pieces)
            if zones.parent[piece] < 0 and zones.energised[piece]
        ]
        routes: dict[int, tuple[float, int]] = {}
        while queue:
            negated, ties, piece, last = heapq.heappop(queue)
            if piece not in routes and piece not in region:
                routes[piece] = -negated, last
                for branch, onward in self.edges[piece]:
                    if onward not in routes and may_use(branch):
                        chance = negated if closed[branch] else negated * float(success[branch])
                        heapq.heappush(queue, (chance, ties + (not closed[branch]), onward, branch))
        return routes
