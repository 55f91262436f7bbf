"""Which parts below a faulted zone get their supply back through a tie, for all radial faults at once.

Taking a zone out leaves the subtree of each of its children cut off. Such a subtree is an *orphan*,
and goes by the number of its top zone.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges
from solvers.engines.contingency.grid import Forest

Link = tuple[int, int, float]


def likeliest_routes(links: Iterable[Link], start: int) -> dict[int, float]:
    """The greatest product of chances from `start` to each part that the one-way links reach."""
    onward = defaultdict(list)
    for near, far, chance in links:
        onward[near].append((far, chance))
    best: dict[int, float] = {}
    queue = [(-1.0, start)]
    while queue:
        negated, part = heapq.heappop(queue)
        if part not in best:
            best[part] = -negated
            for far, chance in onward[part]:
                if far not in best:
                    heapq.heappush(queue, (negated * chance, far))
    return best


class TieRoutes:
    """For radial faults, whose orphans only a tie can reach."""

    def __init__(self, forest: Forest, ends: Ints, success: Floats) -> None:
        """`ends` holds the forest's parts at both ends of each tie that may be closed."""
        self._forest = forest
        self._near, self._far, self._chance = ends.ravel(), ends[:, ::-1].ravel(), np.repeat(success, 2)
        self._links = sorted(self._live_links(), key=lambda link: -link[2])
        # Only where a tie joins two orphans of one part can a route lead through another orphan.
        self._joins_orphans = self._forks(self._links)

    def needs_search(self, upper: Ints, lower: Ints) -> Mask:
        return np.asarray(self._joins_orphans[upper] | self._joins_orphans[lower])

    def restorable(self, upper: Ints, lower: Ints) -> tuple[Ints, Ints, Floats]:
        """(fault, orphan, chance) for faults that take out `upper` and `lower`, which is it or its child."""
        found: list[tuple[Ints, Ints, Floats]] = []
        for faults, parts, generations in (
            (np.arange(len(upper)), upper, 1),
            (np.flatnonzero(lower != upper), lower, 2),
        ):
            orphans, chances = (
                self._escapes(self._links, generations) if len(faults) else (faults, np.empty(0))
            )
            parents = self._forest.parent[orphans]
            owner, pick = expand_ranges(*(np.searchsorted(parents, parts[faults] + step) for step in (0, 1)))
            keep = orphans[pick] != lower[faults[owner]]
            found.append((faults[owner][keep], orphans[pick][keep], chances[pick][keep]))
        faults, orphans, chances = map(np.concatenate, zip(*found, strict=True))
        return faults, orphans, chances

    def _live_links(self) -> Iterator[Link]:
        """The ties between energised zones. A route across dead parts counts as one tie."""
        energised, root = self._forest.energised, self._forest.root
        across: dict[int, list[tuple[int, float]]] = defaultdict(list)
        exits: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for near, far, chance in zip(
            self._near.tolist(), self._far.tolist(), self._chance.tolist(), strict=True
        ):
            if energised[near] and energised[far]:
                yield near, far, chance
            elif energised[far]:
                exits[int(root[near])].append((far, chance))
            elif not energised[near]:
                across[int(root[near])].append((int(root[far]), chance))
        links = [(near, far, chance) for near, onward in across.items() for far, chance in onward]
        for entry, ways_in in exits.items():
            routes = likeliest_routes(links, entry) if entry in across else {entry: 1.0}
            for part, chance in routes.items():
                for far, chance_out in exits.get(part, ()):
                    yield from ((near, far, chance_in * chance * chance_out) for near, chance_in in ways_in)

    def _escapes(self, links: list[Link], generations: int) -> tuple[Ints, Floats]:
        """The subtrees with a tie that leads clear of their parent's subtree, or their grandparent's."""
        parents = self._forest.parent
        parent, end = parents.tolist(), self._forest.subtree_end.tolist()
        ancestor = parent if generations == 1 else np.where(parents < 0, -1, parents[parents]).tolist()
        best: dict[int, float] = {}
        # The likeliest ties come first, so later ones can jump over the zones that are settled.
        jump: dict[int, int] = {}
        for zone, far, chance in links:
            passed = []
            while (above := ancestor[zone]) >= 0 and not above <= far < end[above]:
                best.setdefault(zone, chance)
                passed.append(zone)
                zone = jump.get(zone, parent[zone])
            jump.update(dict.fromkeys(passed, zone))
        orphans, chances = np.array(list(best), dtype=np.int64), np.array(list(best.values()))
        order = np.argsort(parents[orphans], kind="stable")
        return orphans[order], chances[order]

    def _forks(self, links: list[Link]) -> Mask:
        """The zones that have the two ends of some tie below two different children."""
        forest = self._forest
        ends = np.array([link[:2] for link in links], dtype=np.int64).reshape(-1, 2)
        zone, far = ends.min(axis=1), ends.max(axis=1)
        apart = (far >= forest.subtree_end[zone]) & (forest.root[zone] == forest.root[far])
        zone, far = zone[apart], far[apart]
        leaps = [np.where(forest.parent < 0, np.arange(len(forest)), forest.parent)]
        while len(zone) and not np.array_equal(longer := leaps[-1][leaps[-1]], leaps[-1]):
            leaps.append(longer)
        for leap in reversed(leaps):
            zone = np.where(far >= forest.subtree_end[leap[zone]], leap[zone], zone)
        forks = np.zeros(len(forest), dtype=bool)
        forks[forest.parent[zone]] = True
        return forks
