"""Fault clearing: which protective devices trip, with what chance, whom that interrupts, and what reclosing does."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, nearest_marked
from model.network.problems import InputError
from solvers.engines.contingency.grid import Grid
from solvers.engines.contingency.protection import fault_area
from solvers.engines.contingency.ranges import Ranges, Span
from solvers.engines.contingency.sites import Sites

# A chain of unsure devices is followed until the chance that all of them fail is lost in rounding.
_NEGLIGIBLE = 1e-16
_MOST_TRIPS = 10_000_000
# The outcomes in a mesh double with each unsure device. Past this many, the likeliest, the rest count as sure.
_MOST_OUTCOMES = 400


class Outcome(NamedTuple):
    tripped: tuple[int, ...]
    spans: list[Span]


@dataclass
class Trips:
    """A fault at `site[i]` has `outcome[i]` with `chance[i]`.

    An outcome below the number of zones is radial: that zone's device trips, or its source. The others are
    listed in `meshed`.
    """

    grid: Grid
    site: Ints
    outcome: Ints
    chance: Floats
    meshed: list[Outcome] = field(default_factory=list)
    # The greatest chance, for any fault, of the outcomes that were not followed up.
    neglected: float = 0

    def tripped(self, outcome: int) -> tuple[int, ...]:
        zones = self.grid.zones
        if outcome >= len(zones):
            return self.meshed[outcome - len(zones)].tripped
        return (int(zones.device[outcome]),) if zones.device[outcome] >= 0 else ()

    def interrupted(self, outcomes: Ints, owners: Ints, chances: Floats) -> Ranges:
        """The loads that each of these outcomes interrupts."""
        zones = self.grid.zones
        is_radial = outcomes < len(zones)
        radial = Ranges(owners[is_radial], *zones.loads_below(outcomes[is_radial]), chances[is_radial])
        listed = Ranges.joined(
            Ranges.of(number, one.spans) for number, one in enumerate(self.meshed, len(zones))
        )
        return Ranges.joined(
            [radial, listed.handed_out(outcomes[~is_radial], owners[~is_radial], chances[~is_radial])]
        )


def clear_faults(grid: Grid, sites: Sites, success: Floats, keep_alive: Callable[[], None]) -> Trips:
    zones, areas = grid.zones, grid.by_protection
    # A source always clears what its devices did not.
    clears = np.append(success, 1)[zones.device]
    found: list[tuple[Ints, Ints, Floats]] = []
    # (site, the areas at both ends of the fault, the chance that it gets so far)
    links = np.flatnonzero(sites.is_searched(grid))
    searched = [
        (links, areas.of_zone[sites.upper[links]], areas.of_zone[sites.lower[links]], np.ones(len(links)))
    ]

    site = np.flatnonzero(~sites.is_searched(grid))
    guard, reached = zones.guard[sites.upper[site]], np.ones(len(site))
    while len(site):
        is_meshed = grid.is_meshed[guard]
        area = areas.of_zone[guard[is_meshed]]
        searched.append((site[is_meshed], area, area, reached[is_meshed]))
        site, guard, reached = site[~is_meshed], guard[~is_meshed], reached[~is_meshed]
        found.append((site, guard, reached * clears[guard]))
        if sum(len(part[0]) for part in found) > _MOST_TRIPS:
            raise InputError("too many unsure protective devices lie in series; check their success values")
        reached = reached * (1 - clears[guard])
        onward = reached > _NEGLIGIBLE
        site, guard, reached = site[onward], zones.guard[zones.parent[guard[onward]]], reached[onward]

    site, first, second, reached = map(np.concatenate, zip(*searched, strict=True))
    starts, start_of = np.unique(np.column_stack([first, second]), axis=0, return_inverse=True)
    trips = Trips(grid, site[:0], site[:0], reached[:0])
    members = np.split(
        np.argsort(start_of.ravel(), kind="stable"), np.cumsum(np.bincount(start_of.ravel()))[:-1]
    )
    for start, rows in zip(areas.head[starts].tolist(), members, strict=False):
        keep_alive()
        for share in _search(trips, start, success):
            found.append(
                (site[rows], np.full(len(rows), len(zones) + len(trips.meshed) - 1), reached[rows] * share)
            )
    site, outcome, chance = map(
        np.concatenate, zip((trips.site, trips.outcome, trips.chance), *found, strict=True)
    )
    trips.site, trips.outcome, trips.chance = site[chance > 0], outcome[chance > 0], chance[chance > 0]
    return trips


def _search(trips: Trips, start: list[int], success: Floats) -> Iterator[float]:
    """Adds each outcome of a fault that may be fed from several sides to `trips.meshed`, and yields its chance."""
    grid = trips.grid
    # (−chance, the devices that fail, those that work)
    queue: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(-1.0, (), ())]
    count, neglected = 1, 0.0
    while queue:
        negated, failed, working = heapq.heappop(queue)
        outcome = _outcome(grid, start, failed)
        for device in outcome.tripped:
            if device not in working and success[device] < 1:
                if count >= _MOST_OUTCOMES:
                    neglected -= negated * (1 - success[device])
                    continue
                if -negated * (1 - success[device]) > _NEGLIGIBLE:
                    count += 1
                    heapq.heappush(queue, (negated * (1 - success[device]), (*failed, device), working))
                negated, working = negated * success[device], (*working, device)
        trips.meshed.append(outcome)
        yield -negated
    trips.neglected = max(trips.neglected, neglected)


def _outcome(grid: Grid, start: list[int], failed: tuple[int, ...]) -> Outcome:
    pieces, _, supplied, feeding = fault_area(grid, grid.by_protection, start, failed)
    return Outcome(feeding, pieces.spans(lambda piece: float(piece not in supplied)))


class Reclosing(NamedTuple):
    """By site. The first three are for a temporary fault."""

    momentary: Ranges
    sustained: Ranges
    # Those of the sustained whose device cannot be closed by remote control.
    late: Ranges
    # In a permanent fault: those who blink while a recloser tries to save the fuse.
    onlookers: Ranges


def reclose(trips: Trips) -> Reclosing:
    grid, zones = trips.grid, trips.grid.zones
    # The appended entries answer for a source, which recloses and saves its fuses.
    is_fuse, saves, recloses, is_remote = (
        np.append(mask, value)
        for mask, value in (
            (grid.is_fuse, False),
            (grid.saves_fuses, True),
            (grid.recloses, True),
            (grid.is_remote, True),
        )
    )
    breaker_above = nearest_marked(
        zones.parent, np.append(grid.is_protective & ~grid.is_fuse, True)[zones.device]
    )
    is_saved = saves[zones.device[breaker_above]]

    def rides_through(device: int) -> bool:
        return bool(is_saved[grid.ends[device].min()] if is_fuse[device] else recloses[device])

    is_brief = np.append(
        np.where(is_fuse[zones.device], is_saved, recloses[zones.device]),
        np.array([all(map(rides_through, outcome.tripped)) for outcome in trips.meshed], dtype=bool),
    )[trips.outcome]
    is_quick = np.append(
        is_remote[zones.device] & ~is_fuse[zones.device],
        np.array(
            [(is_remote & ~is_fuse)[list(outcome.tripped)].all() for outcome in trips.meshed], dtype=bool
        ),
    )[trips.outcome]
    # A saver within a mesh may have others beside it that keep the loads supplied.
    opens_first = np.where(
        is_fuse[zones.device] & is_saved & ~grid.is_meshed[breaker_above],
        breaker_above,
        np.arange(len(zones)),
    )
    blinking = np.append(opens_first, len(zones) + np.arange(len(trips.meshed)))[trips.outcome]

    def ranges(outcomes: Ints, keep: Mask, sign: float = 1) -> Ranges:
        return trips.interrupted(outcomes[keep], trips.site[keep], sign * trips.chance[keep])

    is_fuse_saved = blinking != trips.outcome
    return Reclosing(
        momentary=ranges(blinking, is_brief),
        sustained=ranges(trips.outcome, ~is_brief),
        late=ranges(trips.outcome, ~is_brief & ~is_quick),
        onlookers=Ranges.joined([ranges(blinking, is_fuse_saved), ranges(trips.outcome, is_fuse_saved, -1)]),
    )
