"""Isolation and restoration: who is still without power after a stage of switching, by hand or by remote control."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask
from solvers.engines.contingency.clearing import Trips
from solvers.engines.contingency.grid import Forest, Grid
from solvers.engines.contingency.load_transfer import Ratings, Switchgear
from solvers.engines.contingency.pieces import Pieces
from solvers.engines.contingency.ranges import Ranges, Span
from solvers.engines.contingency.sites import Sites
from solvers.engines.contingency.ties import TieRoutes


class Switching(NamedTuple):
    """One stage for one fault. `spans` hold each load's chance of still being without power."""

    spans: list[Span]
    pieces: Pieces
    region: set[int]
    closed_ties: list[int]


class Restorer:
    def __init__(self, grid: Grid, success: Floats, keep_alive: Callable[[], None]) -> None:
        self.grid, self._success, self._keep_alive = grid, success, keep_alive
        self.ratings = Ratings(grid, success)
        self._searched: dict[tuple[int, int, tuple[int, ...] | None], Ranges] = {}

    def suits(self, success: Floats) -> bool:
        """Switching depends on the success of the ties alone."""
        ties = ~self.grid.closed
        return np.array_equal(success[ties], self._success[ties])

    def waiting(self, sites: Sites) -> Ranges:
        """Those who wait for the repair."""
        grid = self.grid
        owners = np.arange(len(sites.upper))
        radial, searched = self._radial(grid.by_device, ~grid.closed, sites, owners, ~sites.is_searched(grid))
        return Ranges.joined([radial, *(self._search(site, sites, site) for site in searched.tolist())])

    def late(self, sites: Sites, trips: Trips) -> Ranges:
        """Those whom remote control does not bring back."""
        grid, zones = self.grid, self.grid.zones
        if not grid.is_remote.any():
            return trips.interrupted(trips.outcome, trips.site, trips.chance)
        remote_ties = grid.is_remote & ~grid.closed
        is_radial = trips.outcome < len(zones)
        guard = np.where(is_radial, trips.outcome, 0)
        # A source is taken to be switched from its own control room.
        closes_again = np.append(grid.is_remote, True)[zones.device[guard]]
        is_hopeless = is_radial & ~closes_again & ~grid.has_below(grid.ends[remote_ties].ravel())[guard]
        hopeless, rows = np.flatnonzero(is_hopeless), np.flatnonzero(~is_hopeless)
        struck = sites.take(trips.site[rows])
        radial, searched = self._radial(
            grid.by_remote, remote_ties, struck, rows, (is_radial & closes_again)[rows]
        )

        # Faults with no remote or protective device between them are switched alike.
        between = Forest(grid, grid.is_remote | grid.is_protective).of_zone
        site, outcome = trips.site[searched], trips.outcome[searched]
        cases = np.column_stack([between[sites.upper[site]], between[sites.lower[site]], outcome])
        _, examples, case_of = np.unique(cases, axis=0, return_index=True, return_inverse=True)
        solved = Ranges.joined(
            self._search(case, sites, int(site[row]), trips.tripped(int(outcome[row])))
            for case, row in enumerate(examples.tolist())
        )
        return Ranges.joined(
            [
                trips.interrupted(trips.outcome[hopeless], trips.site[hopeless], trips.chance[hopeless]),
                Ranges(
                    trips.site[radial.owner],
                    radial.start,
                    radial.stop,
                    radial.chance * trips.chance[radial.owner],
                ),
                solved.handed_out(case_of.ravel(), site, trips.chance[searched]),
            ]
        )

    def switch(self, sites: Sites, site: int, tripped: tuple[int, ...] | None = None) -> Switching:
        """By hand; or, given the devices that have tripped, by remote control alone."""
        self._keep_alive()
        grid, start = self.grid, [int(sites.upper[site]), int(sites.lower[site])]
        stage = Switchgear(grid, tripped)
        pieces = Pieces(grid, stage.forest, start, tripped or ())
        region = pieces.flood(start, stage.opens)
        routes = pieces.routes(region, stage.may_use, self._success)
        ties = [branch for _, branch in routes.values() if branch >= 0 and not grid.closed[branch]]
        spans = pieces.spans(lambda piece: 1 - routes.get(piece, (0, 0))[0])
        if ties and self.ratings.are_given:
            spans, ties = self.ratings.pick_up(pieces, region, stage) or (spans, ties)
        return Switching(spans, pieces, region, ties)

    def _search(self, owner: int, sites: Sites, site: int, tripped: tuple[int, ...] | None = None) -> Ranges:
        """It is kept for the other α-levels of a fuzzy protection."""
        case = (int(sites.upper[site]), int(sites.lower[site]), tripped)
        if case not in self._searched:
            self._searched[case] = Ranges.of(0, self.switch(sites, site, tripped).spans)
        found = self._searched[case]
        return found._replace(owner=found.owner + owner)

    def _radial(
        self, forest: Forest, ties: Mask, sites: Sites, owners: Ints, is_radial: Mask
    ) -> tuple[Ranges, Ints]:
        """The ranges of the faults that need no search of their own, and the owners of those that do."""
        grid, zones = self.grid, self.grid.zones
        upper, lower = forest.of_zone[sites.upper], forest.of_zone[sites.lower]
        routes = TieRoutes(forest, forest.of_zone[grid.ends[ties]], self._success[ties])
        rows = np.flatnonzero(is_radial & ~routes.needs_search(upper, lower))
        fault, orphan, chance = routes.restorable(upper[rows], lower[rows])
        start, stop = zones.loads_below(forest.head[upper[rows]])
        is_plain = np.ones(len(rows), dtype=bool)
        is_plain[fault] = self.ratings.surely_carry(start[fault], stop[fault])
        cut_off = Ranges(owners[rows], start, stop, np.ones(len(rows)))
        restored = Ranges(owners[rows[fault]], *zones.loads_below(forest.head[orphan]), -chance)
        is_searched = np.ones(len(owners), dtype=bool)
        is_searched[rows[is_plain]] = False
        return Ranges.joined([cut_off.where(is_plain), restored.where(is_plain[fault])]), owners[is_searched]
