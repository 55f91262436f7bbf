"""Temporary faults: a blink where a device recloses, and an outage where a fuse blows or nothing recloses."""

from typing import NamedTuple

import numpy as np

from model.arrays import Ints, Mask, nearest_marked
from solvers.engines.contingency.clearing import Trips
from solvers.engines.contingency.ranges import Ranges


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
