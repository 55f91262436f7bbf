"""Fault rule 3: which parts below a faulted zone get their supply back through ties, and how surely.

Taking a zone out leaves the subtree of each of its children cut off. Such a subtree is an *orphan*,
and goes by the number of its top zone.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges
from model.zones import Zones

SUPPLIED = -1
FAULTED = -2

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
    """The routes through the ties, for one set of their `success` values."""

    def __init__(self, zones: Zones, success: Floats) -> None:
        self._zones = zones
        self._children = np.argsort(zones.parent, kind="stable")
        self._first_child = np.searchsorted(zones.parent[self._children], np.arange(len(zones) + 1))
        ties = np.flatnonzero(~zones.topology.closed)
        ends = zones.of_node[zones.topology.branch_ends[ties]]
        # Each tie is listed from both of its ends, sorted so that a subtree's ties are one slice.
        order = np.argsort(ends.ravel(), kind="stable")
        self._near, self._far = ends.ravel()[order], ends[:, ::-1].ravel()[order]
        self._chance = np.repeat(success[ties], 2)[order]
        self._first_dead = int(np.searchsorted(self._near, zones.energised.sum()))

    def parts(self, members: Ints, faulted: Sequence[int]) -> Ints:
        """The part that each zone lies in once the faulted zones are out: an orphan, SUPPLIED or FAULTED."""
        zones = self._zones
        part = np.where(zones.energised[members], SUPPLIED, zones.root[members])
        for zone in sorted(faulted):
            children = self._children[self._first_child[zone] : self._first_child[zone + 1]]
            below = (members > zone) & (members < zones.subtree_end[zone])
            part[below] = children[np.searchsorted(children, members[below], side="right") - 1]
            part[members == zone] = FAULTED
        return part

    def search(self, faulted: Sequence[int]) -> dict[int, float]:
        """Orphan → the chance of its likeliest route. Only ties that touch an orphan are looked at."""
        slices = [
            np.searchsorted(self._near, (zone, self._zones.subtree_end[zone])).tolist() for zone in faulted
        ]
        ties = np.concatenate(
            [np.arange(first, last) for first, last in [*slices, [self._first_dead, len(self._near)]]]
        )
        near, far = self.parts(self._near[ties], faulted), self.parts(self._far[ties], faulted)
        usable = (near >= 0) & (far != FAULTED) & (far != near)
        if not (far[usable] == SUPPLIED).any():
            return {}
        links = zip(
            far[usable].tolist(), near[usable].tolist(), self._chance[ties][usable].tolist(), strict=True
        )
        routes = likeliest_routes(links, SUPPLIED)
        return {part: chance for part, chance in routes.items() if part >= 0 and self._zones.energised[part]}

    def restorable(self, upper: Ints, lower: Ints) -> tuple[Ints, Ints, Floats]:
        """(fault, orphan, chance), sorted, for faults that take out zone `upper` and its child `lower`.

        `lower` is −1 where only one zone is out. Which orphans are listed does not depend on the chances.
        """
        links = sorted(self._live_links(), key=lambda link: -link[2])
        # Only where a tie joins two orphans of one zone can a route lead through another orphan.
        joins_orphans = np.append(self._forks(links), False)
        searched = joins_orphans[upper] | joins_orphans[lower]
        found: list[tuple[Ints, Ints, Floats]] = []
        for zone, generations in ((upper, 1), (lower, 2)):
            faults = np.flatnonzero(~searched & (zone >= 0))
            orphans, chances = self._escapes(links, generations) if len(faults) else (faults, np.empty(0))
            parents = self._zones.parent[orphans]
            owner, pick = expand_ranges(*(np.searchsorted(parents, zone[faults] + step) for step in (0, 1)))
            keep = orphans[pick] != lower[faults[owner]]
            found.append((faults[owner][keep], orphans[pick][keep], chances[pick][keep]))
        for fault in np.flatnonzero(searched).tolist():
            routes = self.search([int(zone) for zone in (upper[fault], lower[fault]) if zone >= 0])
            orphans = np.array(list(routes), dtype=np.int64)
            found.append((np.full(len(routes), fault), orphans, np.array(list(routes.values()))))
        faults, orphans, chances = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        order = np.lexsort((orphans, faults))
        return faults[order], orphans[order], chances[order]

    def _live_links(self) -> Iterator[Link]:
        """The ties between energised zones. A route across dead parts counts as one tie."""
        energised, root = self._zones.energised, self._zones.root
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
        parents = self._zones.parent
        parent, end = parents.tolist(), self._zones.subtree_end.tolist()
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
        zones = self._zones
        ends = np.array([link[:2] for link in links], dtype=np.int64).reshape(-1, 2)
        zone, far = ends.min(axis=1), ends.max(axis=1)
        apart = (far >= zones.subtree_end[zone]) & (zones.root[zone] == zones.root[far])
        zone, far = zone[apart], far[apart]
        leaps = [np.where(zones.parent < 0, np.arange(len(zones)), zones.parent)]
        while len(zone) and not np.array_equal(longer := leaps[-1][leaps[-1]], leaps[-1]):
            leaps.append(longer)
        for leap in reversed(leaps):
            zone = np.where(far >= zones.subtree_end[leap[zone]], leap[zone], zone)
        forks = np.zeros(len(zones), dtype=bool)
        forks[zones.parent[zone]] = True
        return forks
