"""The effect of every fault on every load, by all the rules together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, expand_ranges
from solvers.engines.contingency.clearing import clear_faults, reclose
from solvers.engines.contingency.ranges import Ranges, overlaid
from solvers.engines.contingency.restoration import Restorer
from solvers.engines.contingency.sites import Sites


class Rules(NamedTuple):
    has_temporary_faults: bool = False
    # Whether remote control is so quick that those whom it brings back count as momentary.
    remote_is_momentary: bool = False


@dataclass(frozen=True, eq=False)
class Effects:
    """Row i: a fault at `site[i]` reaches the loads `start[i]` … `stop[i]` − 1. A site's rows do not overlap.

    `out` has the chance of a sustained interruption during each stage, and `momentary` that of a momentary one.
    With n sites, the temporary faults of site s are at site n + s.
    """

    site: Ints
    start: Ints
    stop: Ints
    out: Floats
    momentary: Floats
    site_count: int
    # See `Trips.neglected`.
    neglected: float = 0
    is_limited_by_ratings: bool = False

    @property
    def interrupted(self) -> Floats:
        return np.asarray(self.out[0])

    @property
    def out_until_repair(self) -> Floats:
        return np.asarray(self.out[-1])

    @cached_property
    def first(self) -> Ints:
        """Site s has the rows `first[s]` … `first[s + 1]` − 1."""
        return np.searchsorted(self.site, np.arange(2 * self.site_count + 1))

    def rows_of(self, sites: Ints) -> tuple[Ints, Ints]:
        """(place in `sites`, row) for every row of these sites."""
        return expand_ranges(self.first[sites], self.first[sites + 1])

    def layer(self, chances: Floats) -> Ranges:
        return Ranges(self.site, self.start, self.stop, chances)


def trace_effects(
    restorer: Restorer,
    sites: Sites,
    wanted: Ints,
    success: Floats,
    rules: Rules,
    keep_alive: Callable[[], None],
) -> Effects:
    """Only the `wanted` sites are traced. `keep_alive` is called often, and may raise to cancel."""
    grid, struck, count = restorer.grid, sites.take(wanted), len(sites.upper)
    trips = clear_faults(grid, struck, success, keep_alive)

    def placed(permanent: Sequence[Ranges], temporary: Sequence[Ranges] = ()) -> Ranges:
        parts = [(part, 0) for part in permanent] + [(part, count) for part in temporary]
        return Ranges.joined(part._replace(owner=wanted[part.owner] + offset) for part, offset in parts)

    interrupted, waiting = (
        trips.interrupted(trips.outcome, trips.site, trips.chance),
        restorer.waiting(struck),
    )
    layers = [placed([interrupted]), placed([waiting])]
    if rules.has_temporary_faults:
        brief = reclose(trips)
        layers = [placed([interrupted], [brief.sustained]), layers[1]]
        layers += [
            placed([restorer.late(struck, trips)], [brief.late]),
            placed([brief.onlookers], [brief.momentary]),
        ]
    elif grid.is_remote.any():
        layers.append(placed([restorer.late(struck, trips)]))
    site, start, stop, chances = overlaid(layers, grid.load_count)

    sustained = chances[0]
    late = np.minimum(chances[2], sustained) if len(layers) > 2 else sustained
    momentary = chances[3] if len(layers) > 3 else np.zeros(len(site))
    if rules.remote_is_momentary:
        sustained, momentary = late, momentary + sustained - late
    # Ratings may favour other zones by hand than by remote control, but nobody is switched off again.
    return Effects(
        site,
        start,
        stop,
        np.array([sustained, late, np.minimum(chances[1], late)]),
        momentary,
        count,
        trips.neglected,
        restorer.ratings.is_limiting,
    )
