"""Fault clearing: which protective devices trip, with what chance, whom that interrupts, and what reclosing does."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, dense_labels, expand_ranges, nearest_marked
from model.network.problems import InputError
from solvers.engines.contingency.capacity import State
from solvers.engines.contingency.chances import CERTAIN, Terms
from solvers.engines.contingency.grid import Grid
from solvers.engines.contingency.pieces import Contingency, loads_of
from solvers.engines.contingency.protection import fault_area
from solvers.engines.contingency.ranges import Ranges, Span
from solvers.engines.contingency.restoration import Restorer
from solvers.engines.contingency.sites import Sites

# Unsure devices are followed until the chance that all of them fail is lost in rounding.
_NEGLIGIBLE, _NEGLIGIBLE_IN_A_MESH = 1e-16, 1e-13
_MOST_TRIPS = 10_000_000
# The outcomes in a mesh double with each unsure device. Past this many, the likeliest, the rest count as sure.
_MOST_OUTCOMES = 400


class Support(NamedTuple):
    """The lowest and the highest value that each probability of success may take."""

    low: Floats
    high: Floats


class Reclosing(NamedTuple):
    """What the devices of an outcome do after they have tripped."""

    # A temporary fault is only a blink. Failing that, remote control can close them all.
    rides_through: bool
    is_quick: bool
    # Those that remote control cannot close, and whether it can therefore do nothing.
    stays_open: frozenset[int]
    is_hopeless: bool


class Outcome(NamedTuple):
    """One way in which a fault is cleared that may be fed from several sides."""

    tripped: tuple[int, ...]
    # (first load, load after the last, term)
    cut_off: list[tuple[int, int, int]]
    shed: list[Span]
    reclosing: Reclosing


@dataclass(frozen=True, eq=False)
class Trips:
    """A fault at `site[i]` has `outcome[i]` with the chance `term[i]`, which is at most `bound[i]`.

    An outcome below the number of zones is radial: that zone's device trips, or its source. The others are `meshed`.
    """

    grid: Grid
    terms: Terms
    site: Ints
    outcome: Ints
    term: Ints
    bound: Floats
    meshed: list[Outcome]
    # The greatest chance, for any fault, of the outcomes that were not followed up.
    neglected: float

    def tripped(self, outcome: int) -> tuple[int, ...]:
        zones = self.grid.zones
        if outcome >= len(zones):
            return self.meshed[outcome - len(zones)].tripped
        return (int(zones.device[outcome]),) if zones.device[outcome] >= 0 else ()

    def stays_open(self, outcome: int) -> frozenset[int]:
        return frozenset(device for device in self.tripped(outcome) if not self.grid.is_remote[device])

    @cached_property
    def _of_meshed(self) -> tuple[Ranges, Ranges]:
        numbered = list(enumerate(self.meshed, len(self.grid.zones)))
        return (
            Ranges.of(
                [
                    (number, start, stop, 1, term)
                    for number, one in numbered
                    for start, stop, term in one.cut_off
                ]
            ),
            Ranges.of([(number, *span[:3], CERTAIN) for number, one in numbered for span in one.shed]),
        )

    def interrupted(
        self, keep: Mask, terms: Terms, *, with_shed: bool = True, outcomes: Ints | None = None
    ) -> Ranges:
        """By site: the loads that these trips leave without power, or would with other `outcomes`."""
        zones, outcomes = self.grid.zones, self.outcome if outcomes is None else outcomes
        radial, meshed = keep & (outcomes < len(zones)), keep & (outcomes >= len(zones))
        below = Ranges.certain(self.site[radial], *zones.loads_below(outcomes[radial]))._replace(
            term=self.term[radial]
        )
        listed = Ranges.joined(self._of_meshed[: 1 + with_shed])
        return Ranges.joined(
            [below, listed.handed_out(outcomes[meshed], self.site[meshed], terms, self.term[meshed])]
        )

    def _by_trip(self, radial: Mask, flag: str) -> Mask:
        meshed = np.array([getattr(outcome.reclosing, flag) for outcome in self.meshed], dtype=bool)
        return np.asarray(np.append(radial, meshed)[self.outcome])

    @cached_property
    def rides_through(self) -> Mask:
        return self._by_trip(_Devices(self.grid).rides_through[self.grid.zones.device], "rides_through")

    @cached_property
    def is_quick(self) -> Mask:
        return self._by_trip(_Devices(self.grid).is_quick[self.grid.zones.device], "is_quick")

    @cached_property
    def is_hopeless(self) -> Mask:
        """The trips after which remote control can bring nobody back."""
        grid = self.grid
        has_tie = grid.has_below(grid.ends[grid.is_remote & ~grid.closed].ravel())
        return self._by_trip(~self._closes_again & ~has_tie, "is_hopeless") | (not grid.is_remote.any())

    @cached_property
    def _closes_again(self) -> Mask:
        # A source is taken to be switched from its own control room.
        return np.asarray(np.append(self.grid.is_remote, True)[self.grid.zones.device])

    @cached_property
    def left_open(self) -> Ints:
        """For each trip, a number for the set of devices that remote control cannot close, which is 0 for none."""
        count, numbers = len(self.grid.zones), {frozenset[int](): -len(self.grid.zones)}
        meshed = [count + numbers.setdefault(one.reclosing.stays_open, len(numbers)) for one in self.meshed]
        radial = np.where(self._closes_again, 0, 1 + np.arange(count))
        return np.asarray(np.append(radial, np.array(meshed, dtype=np.int64))[self.outcome])

    @cached_property
    def blinking(self) -> Ints:
        """For each trip, the outcome that comes first: a breaker or recloser above a fuse opens to save it."""
        grid, devices = self.grid, _Devices(self.grid)
        # A saver within a mesh may have others beside it that keep the loads supplied.
        is_saved = (devices.rides_through & devices.is_fuse)[grid.zones.device] & ~grid.is_meshed[
            devices.breaker_above
        ]
        first = np.where(is_saved, devices.breaker_above, np.arange(len(grid.zones)))
        return np.asarray(np.append(first, len(first) + np.arange(len(self.meshed)))[self.outcome])


class _Devices:
    """How each device acts on a temporary fault. The last entries are for a source, which recloses and saves fuses."""

    def __init__(self, grid: Grid) -> None:
        zones = grid.zones
        is_breaker = np.append(grid.is_protective & ~grid.is_fuse, True)
        self.breaker_above = nearest_marked(zones.parent, is_breaker[zones.device])
        is_saved = np.append(grid.saves_fuses, True)[zones.device[self.breaker_above]]
        self.is_fuse = np.append(grid.is_fuse, False)
        self.rides_through = np.append(
            np.where(grid.is_fuse, is_saved[grid.ends.min(axis=1)], grid.recloses), True
        )
        self.is_quick = np.append(grid.is_remote & ~grid.is_fuse, True)


def clear_faults(
    restorer: Restorer,
    sites: Sites,
    wanted: Ints,
    support: Support,
    terms: Terms,
    keep_alive: Callable[[], None],
) -> Trips:
    """Rule 1 for the `wanted` sites, which are plain or listed ones. Radial faults are followed all at once."""
    grid, zones, areas = restorer.grid, restorer.grid.zones, restorer.grid.by_protection
    # A source always clears what its devices did not.
    least, most = (np.append(side[: len(grid.closed)], 1)[zones.device] for side in support)
    works = terms.works(zones.device)
    plain, listed = wanted[wanted < len(sites.upper)], wanted[wanted >= len(sites.upper)]
    links, site = plain[sites.is_link[plain]], plain[~sites.is_link[plain]]
    found: list[tuple[Ints, Ints, Ints, Floats]] = []
    # (site, the areas at both ends of the fault, the term and the bound of the chance that it gets so far)
    searched = [
        (links, *areas.of_zone[[sites.upper[links], sites.lower[links]]], 0 * links, np.ones(len(links)))
    ]

    guard, lower, reached, bound = (
        zones.guard[sites.upper[site]],
        sites.lower[site],
        0 * site,
        np.ones(len(site)),
    )
    while len(site):
        meshed = grid.is_meshed[guard]
        # A device of a loop that is itself faulted is fed from both sides.
        other = np.where(grid.is_meshed[lower], lower, guard)
        searched.append(
            (site[meshed], *areas.of_zone[[guard[meshed], other[meshed]]], reached[meshed], bound[meshed])
        )
        (site, guard, lower, reached), bound = (
            np.array([site, guard, lower, reached])[:, ~meshed],
            bound[~meshed],
        )
        found.append((site, guard, terms.products(reached, works[guard]), bound * most[guard]))
        if sum(len(part[0]) for part in found) > _MOST_TRIPS:
            raise InputError("too many unsure protective devices lie in series; check their success values")
        bound = bound * (1 - least[guard])
        onward = bound > _NEGLIGIBLE
        (site, guard, lower, reached), bound = (
            np.array([site, guard, lower, reached])[:, onward],
            bound[onward],
        )
        reached, guard = terms.products(reached, works[guard] + 1), zones.guard[zones.parent[guard]]

    site, first, second, reached, bound = map(np.concatenate, zip(*searched, strict=True))
    start_of, examples = dense_labels(first, second)
    pairs = areas.head[np.column_stack([first, second])[examples]].tolist()
    starts = [*(Contingency(tuple(pair)) for pair in pairs), *map(sites.contingency, listed.tolist())]
    site, start_of = np.append(site, listed), np.append(start_of, len(pairs) + np.arange(len(listed)))
    reached, bound = np.append(reached, 0 * listed), np.append(bound, np.ones(len(listed)))

    search = _MeshSearch(restorer, support, terms)
    outcomes, own_terms, own_bounds, edges = [], [], [], [0]
    for start in starts:
        keep_alive()
        for outcome, term, chance in search.outcomes(start):
            outcomes.append(outcome)
            own_terms.append(term)
            own_bounds.append(chance)
        edges.append(len(outcomes))
    row, number = expand_ranges(np.array(edges)[start_of], np.array(edges)[start_of + 1])
    joint = terms.products(reached[row], np.array(own_terms, dtype=np.int64)[number])
    found.append((site[row], len(zones) + number, joint, bound[row] * np.array(own_bounds)[number]))
    site, outcome_of, reached, bound = map(np.concatenate, zip(*found, strict=True))
    kept = bound > 0
    return Trips(
        grid, terms, site[kept], outcome_of[kept], reached[kept], bound[kept], outcomes, search.neglected
    )


class _Area(NamedTuple):
    """How far a fault gets with some devices failing, and the outcome if all those around it then trip."""

    faulted: set[int]
    has_source: bool
    outcome: Outcome


class _MeshSearch:
    """The outcomes of faults that may be fed from more than one side."""

    def __init__(self, restorer: Restorer, support: Support, terms: Terms) -> None:
        self._restorer, self._grid, self._support, self._terms = restorer, restorer.grid, support, terms
        self._areas: dict[tuple[frozenset[int], frozenset[int], frozenset[int]], _Area] = {}
        self._is_alike = cache(self._has_like_devices)
        self._chain_from, self._link = cache(self._follow_chain), cache(self._link_of_chain)
        self.neglected = 0.0

    def outcomes(self, start: Contingency) -> list[tuple[Outcome, int, float]]:
        """Each with its term, and a bound on its chance."""
        if along_chains := self._along_chains(start):
            return [along_chains]
        found = list(self._by_failures(start))
        # Often it makes no difference to anyone which devices clear a fault, as on a substation's busbar.
        if all(
            one[0][1:3] == found[0][0][1:3] and one[0].reclosing == found[0][0].reclosing for one in found
        ):
            outcome, _, bound = max(found, key=lambda one: one[2])
            return [(outcome, CERTAIN, bound)]
        return found

    def _by_failures(self, start: Contingency) -> Iterator[tuple[Outcome, int, float]]:
        low, high = self._support
        # (−bound, the devices that fail, those that work, term)
        queue: list[tuple[float, tuple[int, ...], tuple[int, ...], int]] = [(-1.0, (), (), CERTAIN)]
        count, neglected = 1, 0.0
        while queue:
            negated, failed, working, term = heapq.heappop(queue)
            outcome = self._area(start, failed).outcome
            for device in outcome.tripped:
                if device not in working and (fails := 1 - low.item(device)):
                    if count >= _MOST_OUTCOMES:
                        neglected -= negated * fails
                        continue
                    if -negated * fails > _NEGLIGIBLE_IN_A_MESH:
                        count += 1
                        failing = self._terms.step(term, device, works=False)
                        heapq.heappush(queue, (negated * fails, (*failed, device), working, failing))
                    negated, working = negated * high.item(device), (*working, device)
                    term = self._terms.step(term, device)
            if negated:
                yield outcome, term, -negated
        self.neglected = max(self.neglected, neglected)

    def _along_chains(self, start: Contingency) -> tuple[Outcome, int, float] | None:
        """On a long ring, how far a fault spreads one way has nothing to do with the other way. So each area
        counts once, with the chance that the fault gets there, and the joint failures need not be listed.
        """
        grid, first = self._grid, self._area(start, ())
        tripped = first.outcome.tripped
        if (
            len(tripped) < 2
            or first.has_source
            or start.open_branches
            or not all(map(self._is_in_a_chain, tripped))
        ):
            return None
        if len({grid.system.item(grid.lists.first_end[device]) for device in tripped}) > 1:
            return None
        reached, cut_off = set(first.faulted), first.outcome.cut_off[:]
        for device in tripped:
            onward = self._chain_from(device, self._beyond(device, first.faulted))
            if onward is None or not reached.isdisjoint(onward[0]):
                return None
            reached.update(onward[0])
            cut_off += onward[1]
        chance = math.prod(map(self._support.high.item, tripped))
        return first.outcome._replace(cut_off=cut_off), CERTAIN, chance

    def _follow_chain(self, device: int, top: int) -> tuple[list[int], list[tuple[int, int, int]]] | None:
        """The pieces and the loads that a fault may reach through this device, whose far side is the area at `top`.

        None if it may get to a source or to a fork of the loops.
        """
        term, bound, reached, cut_off = CERTAIN, 1.0, list[int](), []
        while (bound := bound * (1 - self._support.low.item(device))) > _NEGLIGIBLE_IN_A_MESH:
            term = self._terms.step(term, device, works=False)
            if (link := self._link(device, top)) is None or top in reached:
                return None
            area, device, top = link
            reached += area.faulted
            cut_off += [(start, stop, term) for start, stop, _ in area.outcome.cut_off]
        return reached, cut_off

    def _link_of_chain(self, inlet: int, top: int) -> tuple[_Area, int, int] | None:
        """The area at `top`, its other device and the area beyond that, if it has just the two."""
        area = self._area(Contingency((top,)), ())
        tripped = area.outcome.tripped
        if area.has_source or len(tripped) != 2 or inlet not in tripped:
            return None
        outlet = sum(tripped) - inlet
        return area, outlet, self._beyond(outlet, area.faulted)

    def _beyond(self, device: int, faulted: set[int]) -> int:
        areas, lists = self._grid.by_protection, self._grid.lists
        first, second = (
            areas.head.item(areas.of_zone.item(end[device])) for end in (lists.first_end, lists.second_end)
        )
        return int(second if first in faulted else first)

    def _is_in_a_chain(self, device: int) -> bool:
        grid = self._grid
        return bool(grid.zones.topology.on_a_loop[device]) and self._is_alike(
            grid.system.item(grid.lists.first_end[device])
        )

    def _has_like_devices(self, system: int) -> bool:
        """Whether what follows a trip in this system is the same whichever devices of its loops have tripped."""
        grid, devices = self._grid, self._devices
        own = np.flatnonzero(
            grid.is_protective & grid.zones.topology.on_a_loop & (grid.system[grid.ends[:, 0]] == system)
        )
        flags = np.array([devices.rides_through[own], devices.is_quick[own], grid.is_remote[own]])
        return (
            bool((flags == flags[:, :1]).all())
            and (bool(flags[2, 0]) or system not in self._with_remote[1])
            and not self._restorer.may_overload(system)
        )

    @cached_property
    def _devices(self) -> _Devices:
        return _Devices(self._grid)

    @cached_property
    def _with_remote(self) -> tuple[set[int], set[int]]:
        """The systems that have any remote device, and those that have a remote tie."""
        grid = self._grid
        any_device, tie = (
            set(grid.system[grid.ends[mask]].ravel().tolist())
            for mask in (grid.is_remote, grid.is_remote & ~grid.closed)
        )
        return any_device, tie

    def _area(self, start: Contingency, failed: tuple[int, ...]) -> _Area:
        grid, lists, areas = self._grid, self._grid.lists, self._grid.by_protection
        zones = chain(
            start.faulted, *((lists.first_end[device], lists.second_end[device]) for device in failed)
        )
        key = frozenset(map(areas.of_zone.item, zones)), start.open_branches, start.lost_sources
        if key not in self._areas:
            pieces, faulted, supplied, tripped = fault_area(grid, areas, start, failed)
            dark = pieces.zones_outside(supplied)
            has_source = any(lists.parent[piece] < 0 and piece < lists.energised_count for piece in faulted)
            stays_open = frozenset(device for device in tripped if not lists.is_remote[device])
            # With no device or source to close again, only a remote tie can help.
            needs_a_tie = len(stays_open) == len(tripped) and not has_source
            touched = [
                *(run[0] for run in pieces.runs if run[0] not in supplied),
                *(lists.first_end[branch] for branch in start.open_branches),
                *pieces.lost_roots,
            ]
            reclosing = Reclosing(
                all(map(self._devices.rides_through.item, tripped)),
                all(map(self._devices.is_quick.item, tripped)),
                stays_open,
                self._with_remote[needs_a_tie].isdisjoint(map(grid.system.item, touched)),
            )
            shed = self._restorer.shed_after_trip(
                State(list(chain(*dark)), start.open_branches, pieces.lost_roots)
            )
            cut_off = [(span.start, span.stop, CERTAIN) for span in loads_of(grid, dark)]
            self._areas[key] = _Area(faulted, has_source, Outcome(tripped, cut_off, shed, reclosing))
        return self._areas[key]
