"""What a fault does to the load points, as a few ranges of them instead of a row of a matrix.

With the loads in depth-first order, all that hangs below a device is one range.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints
from model.problems import InputError
from model.zones import Zones
from solvers.indices.ties import FAULTED, SUPPLIED, TieRoutes

# A chain of unsure devices is followed until the chance that all of them fail is lost in rounding.
_NEGLIGIBLE = 1e-16
_MOST_RANGES = 20_000_000


class Sites(NamedTuple):
    """Where faults strike. All faults at one site have the same effect.

    A closed branch or a node lies in zone `upper`; a closed device also takes out `lower`, else −1.
    An open branch takes out the zones at both of its ends, wherever they lie.
    """

    upper: Ints
    lower: Ints
    is_tie: Ints


class Effects(NamedTuple):
    """Row i: a fault at `site[i]` interrupts loads `start[i]` … `stop[i]` − 1 of the zones' load order.

    The chances, of being interrupted and of waiting for the repair, have a row per set of `success`
    values. A site's ranges do not overlap.
    """

    site: Ints
    start: Ints
    stop: Ints
    interrupted: Floats
    waiting: Floats


def trace_effects(zones: Zones, sites: Sites, success: Floats) -> Effects:
    """`success` holds one or more sets of values, as (sets, branches)."""
    # A source always clears what its devices did not.
    clears = np.column_stack([success, np.ones(len(success))])[:, zones.device]
    tie_success = [row[~zones.topology.closed].tobytes() for row in success]
    distinct = {key: TieRoutes(zones, success[tie_success.index(key)]) for key in set(tie_success)}
    routes = [distinct[key] for key in tie_success]

    closed = np.flatnonzero(sites.is_tie == 0)
    pieces = [
        *_above_the_zone(zones, closed, sites.upper[closed], clears),
        *_in_and_below_the_zone(zones, closed, sites, routes),
        *(_tie_fault(zones, site, sites, clears, routes) for site in np.flatnonzero(sites.is_tie).tolist()),
    ]
    site, start, stop, interrupted, waiting = (
        np.concatenate(part, axis=-1) for part in zip(*pieces, strict=True)
    )
    keep = np.flatnonzero((stop > start) & (interrupted > 0).any(axis=0))
    keep = keep[np.argsort(site[keep], kind="stable")]
    return Effects(site[keep], start[keep], stop[keep], interrupted[:, keep], waiting[:, keep])


def _above_the_zone(zones: Zones, site: Ints, zone: Ints, clears: Floats) -> list[Effects]:
    """Rule 1. Each device in turn reaches a wider ring of loads, with the chance that all before it failed."""
    pieces, count = [], 0
    reached = np.ones((len(clears), len(site)))
    guard = zones.guard[zone]
    while len(site):
        (inner_start, inner_stop), (start, stop) = zones.loads_below(zone), zones.loads_below(guard)
        for ring in ((start, inner_start), (inner_stop, stop)):
            pieces.append(Effects(site, *ring, reached, np.zeros_like(reached)))
        if (count := count + 2 * len(site)) > _MOST_RANGES:
            raise InputError(
                "too many unsure protective devices lie in series: a fault reaches past thousands of them; "
                "check their success values"
            )
        reached = reached * (1 - clears[:, guard])
        onward = reached.max(axis=0) > _NEGLIGIBLE
        site, zone, reached = site[onward], guard[onward], reached[:, onward]
        guard = zones.guard[zones.parent[zone]]
    return pieces


def _in_and_below_the_zone(zones: Zones, site: Ints, sites: Sites, routes: list[TieRoutes]) -> list[Effects]:
    """Rules 2 and 3. All these loads are interrupted, and wait unless a tie takes their orphan."""
    found = {route: route.restorable(sites.upper[site], sites.lower[site]) for route in set(routes)}
    fault, orphan, _ = found[routes[0]]
    waiting = 1 - np.array([found[route][2] for route in routes])
    start, stop = zones.loads_below(orphan)
    whole_start, whole_stop = zones.loads_below(sites.upper[site])
    # The gaps between a fault's restorable orphans: one before each of them, and one at the end.
    first, last = (np.searchsorted(fault, np.arange(len(site)) + step) for step in (0, 1))
    gap_site = np.insert(site[fault], first, site)
    sure = np.ones((len(routes), len(gap_site)))
    return [
        Effects(site[fault], start, stop, np.ones_like(waiting), waiting),
        Effects(
            gap_site, np.insert(stop, first, whole_start), np.insert(start, last, whole_stop), sure, sure
        ),
    ]


def _tie_fault(zones: Zones, site: int, sites: Sites, clears: Floats, routes: list[TieRoutes]) -> Effects:
    """A faulted tie is fed from both sides, so each side's protection acts."""
    faulted = [int(sites.upper[site]), int(sites.lower[site])]
    chains = [_guards(zones, zone, clears) for zone in faulted if zones.energised[zone]]
    guards = np.unique(np.concatenate(chains))
    found = {route: route.search(faulted) for route in set(routes)}
    tops = np.array([*guards, *faulted, *found[routes[0]]], dtype=np.int64)
    edges = np.unique(np.concatenate([tops, zones.subtree_end[tops], np.add(faulted, 1)]))
    firsts = edges[:-1]

    # A side reaches a load if all of its devices that are not above that load fail.
    spares = (firsts[:, None] < guards) | (firsts[:, None] >= zones.subtree_end[guards])

    def all_fail(members: Ints) -> Floats:
        must_fail = spares & np.isin(guards, members)
        return np.asarray(np.where(must_fail, 1 - clears[:, None, guards], 1).prod(axis=2))

    interrupted = all_fail(chains[0]) + all_fail(chains[-1]) - all_fail(guards)
    parts = routes[0].parts(firsts, faulted).tolist()
    restored = [{**found[route], SUPPLIED: 1.0, FAULTED: 0.0} for route in routes]
    waiting = interrupted * (1 - np.array([[chances.get(part, 0) for part in parts] for chances in restored]))
    return Effects(
        np.full(len(firsts), site),
        zones.first_load[firsts],
        zones.first_load[edges[1:]],
        interrupted,
        waiting,
    )


def _guards(zones: Zones, zone: int, clears: Floats) -> Ints:
    """The zones whose devices may trip for a fault in `zone`, nearest first."""
    chain = [int(zones.guard[zone])]
    reached = 1 - clears[:, chain[0]]
    while reached.max() > _NEGLIGIBLE:
        chain.append(int(zones.guard[zones.parent[chain[-1]]]))
        reached = reached * (1 - clears[:, chain[-1]])
    return np.array(chain)
