"""The two-state model of an element, solved exactly within each step and carried from one to the next."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats

# Keeps rates finite where a time is 0.
SHORTEST_H = 1e-9


class Course(NamedTuple):
    """Rates are per hour, as (steps, events). `down` has a row more: the probability at each instant."""

    lengths: Floats
    failure: Floats
    repair: Floats
    down: Floats
    # The failure rate before the first step.
    first_failure: Floats

    @property
    def failure_at_instants(self) -> Floats:
        """That of the step which ends there."""
        return np.vstack([self.first_failure, self.failure])


def course_of(
    lengths: Floats, failure: Floats, repair: Floats, first_failure: Floats, start: Floats
) -> Course:
    pace = failure + repair
    exponent = pace * lengths[:, None]
    kept, gained = np.exp(-exponent), failure * lengths[:, None] * _mean_decay(exponent)
    down = np.empty((len(lengths) + 1, len(start)))
    down[0] = start
    for step in range(len(lengths)):
        down[step + 1] = down[step] * kept[step] + gained[step]
    return Course(lengths, failure, repair, np.minimum(down, 1), first_failure)


def first_stage(struck: Course, standing: Course, stage_h: Floats) -> Floats:
    """The probability of being down and still in a first stage, such as switching, of this mean length.

    Faults come at the rate of `struck` while the element is up as in `standing`. These are one course, or for a
    bound the courses at opposite ends of the data.
    """
    lengths, leaving = struck.lengths[:, None], 1 / np.maximum(stage_h, SHORTEST_H)
    pace = np.maximum(standing.failure + standing.repair, 1e-300)
    settled = standing.repair / pace
    # The integral of e^(−pace·τ) · e^(−leaving·(h − τ)), in a form that holds for equal rates too.
    overlap = np.exp(-np.minimum(pace, leaving) * lengths) * _mean_decay(np.abs(pace - leaving) * lengths)
    passing = (1 - standing.down[:-1] - settled) * overlap
    gained = struck.failure * lengths * (settled * _mean_decay(leaving * lengths) + passing)
    kept = np.exp(-leaving * lengths)
    stage = np.empty_like(struck.down)
    stage[0] = np.minimum(struck.first_failure * (1 - standing.down[0]) / leaving, struck.down[0])
    for step in range(len(lengths)):
        stage[step + 1] = stage[step] * kept[step] + gained[step]
    return np.clip(stage, 0, struck.down)


def _mean_decay(exponent: Floats) -> Floats:
    """(1 − e^−x) / x."""
    negated = -np.maximum(exponent, 1e-300)
    return np.asarray(np.expm1(negated) / negated)
