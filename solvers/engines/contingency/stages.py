"""The stages of restoration, and the one sum over them.

After a fault, power comes back in stages. Every array about them has the stages as its first axis: `out[k]` is the
chance that a load point is without power during stage k, and `ends[k]` the hours from the fault to that stage's end.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from solvers.engines.uncertainty.inputs import Outages


class Stage(NamedTuple):
    """`name` is a key in tables. `ending` completes “back …” for those whom the stage's end brings back."""

    name: str
    ending: str


STAGES = (
    Stage("remote", "by remote control"),
    Stage("switched", "by switching"),
    Stage("waiting", "after the repair"),
)
# An element with temporary faults alone needs no repair time, and none then caps its switching time.
NO_REPAIR_H = 1e15


def stage_ends(remote_h: float, switching_h: Floats, repair_h: Floats) -> Floats:
    """When each stage ends. None takes longer than a later one."""
    switching_h = np.minimum(switching_h, repair_h)
    last = np.where(repair_h < NO_REPAIR_H, repair_h, switching_h)
    return np.array([np.minimum(switching_h, remote_h), switching_h, last])


def repair_times(outages: Outages, levels: Floats) -> tuple[Floats, Floats]:
    """The shortest and the longest, with NO_REPAIR_H where none is given."""
    is_given = outages.columns["repair_h"].given | outages.columns["repair_per_h"].given
    shortest, longest = (np.where(is_given, side, NO_REPAIR_H) for side in outages.repair_h(levels))
    return shortest, longest


def stage_end_cuts(outages: Outages, levels: Floats, remote_h: float) -> Floats:
    """The earliest and the latest ends, with the axes side of the cut, stage, level and element."""
    sides = zip(outages.switching_h(levels), repair_times(outages, levels), strict=True)
    return np.array([stage_ends(remote_h, switching_h, repair_h) for switching_h, repair_h in sides])


def restored(out: Floats) -> Floats:
    """The chance of being back at the end of each stage, and not before."""
    return np.concatenate([out[:-1] - out[1:], out[-1:]])


def over_stages(out: Floats, ends: Floats) -> Floats:
    """The expected hours without power. With any other value in place of the hours, such as a cost, its mean."""
    return np.asarray(sum(chance * value for chance, value in zip(restored(out), ends, strict=True)))
