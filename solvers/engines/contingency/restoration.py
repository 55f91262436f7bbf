"""Isolation and restoration: who is still without power after a stage of switching, by hand or by remote control."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from model.arrays import Floats, Ints, Mask
from solvers.engines.contingency.capacity import State
from solvers.engines.contingency.chances import Terms
from solvers.engines.contingency.grid import Forest, Grid
from solvers.engines.contingency.load_transfer import Tie
from solvers.engines.contingency.pieces import Contingency, Pieces, loads_of
from solvers.engines.contingency.ranges import Ranges, Span, Stretch, merged
from solvers.engines.contingency.reuse import Pickups
from solvers.engines.contingency.ties import TieOrder, TieRoutes

T = TypeVar("T")


class LoadLevel(NamedTuple):
    """The ratings against one level of load, and that level's share of the time."""

    pickups: Pickups
    share_of_time: float


class Plan(NamedTuple):
    """One stage of switching for one contingency. The spans add up to each load's chance of being without power."""

    # Those with no path to a source, and those who are shed from an overloaded closed loop.
    cut_off: list[Span]
    shed: list[Span]
    # The devices around the faulted zone, and those of them that must be opened, as supply may come from beyond.
    isolating: list[int]
    opened: list[int]
    # At the highest load.
    closed_ties: list[int]
    # The ties by which it could restore or relieve load, whether the ratings let it or not.
    weighed_ties: list[int]
    # The top zones of the faulted pieces, and the zones that have no route to a source, whatever the ratings.
    faulted: set[int]
    beyond_reach: list[Stretch]
    is_limited: bool = False


class Restorer:
    """Makes the plans at one point of the ties' success. `levels` fall in load, and are empty without ratings."""

    def __init__(self, grid: Grid, levels: Sequence[LoadLevel], success: Floats) -> None:
        self.grid, self._levels, self.order = grid, levels, TieOrder(success)
        # Whether a rating has kept any load waiting.
        self.is_limited = False
        self._plans: dict[tuple[Contingency, bool], Plan] = {}
        self._ties = {False: ~grid.closed, True: ~grid.closed & grid.is_remote}
        self._may_close: dict[bool, list[bool]] = {stage: ties.tolist() for stage, ties in self._ties.items()}

    def plan(self, contingency: Contingency, by_remote: bool) -> Plan:
        """For remote control, the tripped devices that it cannot close belong among the open branches."""
        if (contingency, by_remote) not in self._plans:
            self._plans[contingency, by_remote] = plan = self.search(contingency, by_remote)
            self.is_limited |= plan.is_limited
        return self._plans[contingency, by_remote]

    def isolated(self, contingency: Contingency, by_remote: bool) -> tuple[Pieces, set[int]]:
        """The pieces around a contingency, and those of them that make up the faulted zone."""
        forest = self._forest(by_remote)
        pieces = Pieces(self.grid, forest, contingency)
        return pieces, pieces.flood(contingency.faulted, forest.divides.item)

    def search(self, contingency: Contingency, by_remote: bool, bottlenecks: list[int] | None = None) -> Plan:
        """The branches whose ratings keep load waiting are added to `bottlenecks`."""
        lists, may_close = self.grid.lists, self._may_close[by_remote]
        pieces, region = self.isolated(contingency, by_remote)
        supplied = pieces.supplied(region)
        routes = pieces.routes(supplied, region, may_close, self.order.chance_of)
        dark = pieces.zones_outside(supplied)
        cut_off = loads_of(self.grid, dark)
        restored = merged(
            Span(lists.first_load[first], lists.first_load[last], -1.0, routes[piece])
            for piece, first, last in pieces.runs
            if piece in routes
        )
        within_reach = supplied.union(routes)
        beyond_reach = pieces.zones_outside(within_reach) if routes else dark
        around = [
            edge
            for piece in region
            for edge in pieces.edges[piece]
            if edge[1] not in region and lists.closed[edge[0]]
        ]
        isolating, opened = (
            [device for device, _ in around],
            [device for device, other in around if other in within_reach],
        )
        if not self._levels:
            return Plan(
                cut_off + restored,
                [],
                isolating,
                opened,
                _ties_of(restored),
                _ties_of(restored),
                region,
                beyond_reach,
            )
        state = State(list(chain(*dark)), contingency.open_branches, pieces.lost_roots)

        def at_level(pickups: Pickups) -> tuple[tuple[list[Span], list[Span]], bool]:
            ratings, back, picked_up = pickups.ratings, restored, None
            overloaded, need_mw = ratings.overloaded(state), ratings.lost_mw(state)
            if restored and (overloaded or need_mw > ratings.least_spare):
                ties = sorted(self._ties_into(pieces, supplied, region, may_close))
                found = pickups.pick_up(
                    by_remote,
                    ties,
                    pickups.transfer.backup(ties, state, need_mw),
                    pieces.reachable(supplied, region),
                    self.order.chance_of,
                    open_branches=contingency.open_branches,
                    bottlenecks=bottlenecks,
                )
                back, picked_up = found.spans if found.is_limited else back, found.mw_of_tie
            shed = []
            if overloaded:
                usable = self._usable_ties(overloaded, by_remote, contingency)
                shed = ratings.shed(state, overloaded, usable, picked_up).spans
                if bottlenecks is not None:
                    bottlenecks.extend(ratings.backbone(overloaded).full_branches(state))
            return (back, shed), back is not restored or bool(overloaded)

        by_level, is_limited = self._over_levels(at_level)
        back, shed = (_weighted((share, own[part]) for share, own in by_level) for part in (0, 1))
        closed_ties, weighed_ties = _ties_of(chain(*by_level[0][1])), _ties_of(chain(restored, back, shed))
        return Plan(
            cut_off + back,
            shed,
            isolating,
            opened,
            closed_ties,
            weighed_ties,
            region,
            beyond_reach,
            is_limited,
        )

    def shed_after_trip(self, state: State) -> list[Span]:
        """What the closed loops cannot carry before anything is switched."""
        if not self._levels or not self._levels[0].pickups.ratings.may_overload:
            return []

        def at_level(pickups: Pickups) -> tuple[list[Span], bool]:
            overloaded = pickups.ratings.overloaded(state)
            return pickups.ratings.shed(state, overloaded).spans if overloaded else [], bool(overloaded)

        return _weighted(self._over_levels(at_level)[0])

    def may_overload(self, zone: int) -> bool:
        """Whether some outage could leave the closed loops of this zone's system overloaded."""
        return bool(self._levels) and self.grid.system[zone] in self._levels[0].pickups.ratings.may_overload

    def radial(
        self, upper: Ints, lower: Ints, is_link: Mask, by_remote: bool, terms: Terms
    ) -> tuple[Ranges, Mask]:
        """Who stays cut off by the faults of these zones, all at once, and which faults need a search instead."""
        grid, zones, forest = self.grid, self.grid.zones, self._forest(by_remote)
        upper, lower = forest.of_zone[upper], forest.of_zone[lower]
        routes = TieRoutes(forest, grid, self._ties[by_remote], self.order.chance_of)
        is_searched = is_link | grid.is_meshed[forest.head[upper]] | routes.needs_search(upper, lower)
        rows = np.flatnonzero(~is_searched)
        fault, orphan, link = routes.restorable(upper[rows], lower[rows])
        fault, top, orphan = rows[fault], forest.head[upper], forest.head[orphan]
        start, stop = zones.loads_below(top)
        is_free = np.ones(len(fault), dtype=bool)
        if self._levels:
            ratings = self._levels[0].pickups.ratings
            is_free = (ratings.mw_before[stop] - ratings.mw_before[start])[fault] <= ratings.least_spare
        link_terms = np.array([terms.all_work(one.route) for one in routes.links], dtype=np.int64)
        restored = Ranges(fault, *zones.loads_below(orphan), np.full(len(fault), -1.0), link_terms[link])

        is_searched[fault[~is_free]] = True
        alone = np.flatnonzero(~is_free & (np.bincount(fault)[fault] == 1))
        swept = dict(self._sweeps(fault[alone], top[fault[alone]], orphan[alone], by_remote))
        is_searched[list(swept)] = False
        cut_off = Ranges.certain(np.arange(len(top)), start, stop).where(~is_searched)
        return Ranges.joined(
            [cut_off, restored.where(is_free), Ranges.of_spans(swept.items(), terms)]
        ), is_searched

    def _sweeps(
        self, faults: Ints, tops: Ints, orphans: Ints, by_remote: bool
    ) -> Iterator[tuple[int, list[Span]]]:
        """Who is picked up after each fault along a feeder, from one run for all those that have the same ties."""
        link_zones, subtree_end = self.grid.link_ends[0], self.grid.zones.subtree_end
        first, last = np.searchsorted(link_zones, [orphans, subtree_end[orphans]]).tolist()
        along: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
        each = zip(first, last, tops.tolist(), orphans.tolist(), faults.tolist(), strict=True)
        for start, stop, top, orphan, fault in each:
            along[start, stop].append((top, orphan, fault))
        for (start, stop), members in along.items():
            yield from self._sweep(self.grid.lists.links[start:stop], sorted(members), by_remote)

    def _sweep(
        self, links: list[int], members: list[tuple[int, int, int]], by_remote: bool
    ) -> Iterator[tuple[int, list[Span]]]:
        """`members` are (top zone, orphan, fault), from the source outward. The run for the largest orphan is that
        of each smaller one, up to the moment when it would pass that orphan's own device.
        """
        lists, topology, zone_of = self.grid.lists, self.grid.zones.topology, self.grid.zones.of_node
        end, smallest = lists.subtree_end, max(orphan for _, orphan, _ in members)
        ties = []
        for link in filter(self._may_close[by_remote].__getitem__, sorted(set(links))):
            nodes = topology.branch_ends[link].tolist()
            far, near = sorted(nodes, key=lambda node: not smallest <= zone_of[node] < end[smallest])
            if not smallest <= (zone := zone_of.item(near)) < end[smallest]:
                ties.append(Tie(link, near, far))
                is_live = zone < lists.energised_count
                members = [one for one in members if is_live and not one[0] <= zone < end[one[0]]]
        if not members:
            return
        largest = min(orphan for _, orphan, _ in members)
        gates = [lists.device[orphan] for _, orphan, _ in members]
        states = [State((top, end[top])) for top in {members[0][0], members[-1][0]}]

        def at_level(pickups: Pickups) -> tuple[list[list[Span]] | None, bool]:
            need_mw = pickups.ratings.lost_mw(State((largest, end[largest])))
            backup, *others = (pickups.transfer.backup(ties, state, need_mw) for state in states)
            # Where a backup shares a tight branch with the faulted feeder, its spare differs from fault to fault.
            if others and others[0] != backup:
                return None, False
            found = pickups.pick_up(
                by_remote, ties, backup, (largest, end[largest]), self.order.chance_of, gates=gates
            )
            return found.before_gates, found.is_limited

        by_level, is_limited = self._over_levels(at_level)
        found = [(share, back) for share, back in by_level if back is not None]
        if len(found) == len(by_level):
            self.is_limited |= is_limited
            for number, (_, _, fault) in enumerate(members):
                yield fault, _weighted((share, back[number]) for share, back in found)

    def _over_levels(self, solve: Callable[[Pickups], tuple[T, bool]]) -> tuple[list[tuple[float, T]], bool]:
        """(share of the time, outcome) from the highest load down, and whether the ratings limit any.

        Once they limit nothing, that outcome holds for all lower loads.
        """
        found, left = [], 1.0
        for pickups, share in self._levels:
            outcome, is_limited = solve(pickups)
            found.append((share if is_limited else left, outcome))
            left -= share
            if not is_limited:
                break
        return found, is_limited or len(found) > 1

    def _forest(self, by_remote: bool) -> Forest:
        return self.grid.by_remote if by_remote else self.grid.by_device

    def _ties_into(
        self, pieces: Pieces, supplied: set[int], region: set[int], may_close: list[bool]
    ) -> Iterator[Tie]:
        for piece in supplied:
            for tie, other in pieces.edges[piece]:
                if may_close[tie] and other not in supplied and other not in region:
                    ends = self.grid.zones.topology.branch_ends[tie].tolist()
                    yield Tie(
                        tie, *(ends if pieces.of(self.grid.lists.first_end[tie]) == piece else ends[::-1])
                    )

    def _usable_ties(self, systems: set[int], by_remote: bool, contingency: Contingency) -> list[int]:
        """Those at these systems that the stage may close, the likeliest first."""
        ties = np.flatnonzero(self._ties[by_remote])
        near = ties[np.isin(self.grid.system[self.grid.ends[ties]], list(systems)).any(axis=1)].tolist()
        usable = (tie for tie in near if tie not in contingency.open_branches)
        return sorted(usable, key=lambda tie: -self.order.chance_of((tie,)))


def _weighted(parts: Iterable[tuple[float, list[Span]]]) -> list[Span]:
    return [
        span if share == 1 else span._replace(weight=span.weight * share)
        for share, spans in parts
        for span in spans
    ]


def _ties_of(spans: Iterable[Span]) -> list[int]:
    return sorted({tie for span in spans for tie in span.route})
