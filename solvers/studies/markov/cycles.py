"""Each outage's cycle from the normal state through the stages of restoration, and its course over time.

The course comes from the Laplace transform of the network's chain, which needs no matrix.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, Ints, Mask, dense_labels, row_sums_by
from solvers.engines.contingency.stages import STAGES, over_stages, restored, stage_ends
from solvers.engines.uncertainty.bands import time_grid

_ANGLE, _STEP, _NODES, _SCALE = 0.55, 0.08, 100, 4.0


@dataclass(frozen=True, eq=False)
class Cycles:
    """One α-cut of each cycle's rate per hour and of its times, as (low and high, cycles).

    Its methods take `reached`, as (stages, cycles): the chance that a cycle gets to each stage.
    """

    rate: Floats
    switching: Floats
    repair: Floats
    # Whether remote control brings anybody back. Otherwise that stage is part of switching.
    has_remote: Mask
    remote_h: float
    repair_from_fault: bool

    def take(self, cycles: Ints) -> "Cycles":
        return replace(
            self,
            rate=self.rate.take(cycles, axis=1),
            switching=self.switching.take(cycles, axis=1),
            repair=self.repair.take(cycles, axis=1),
            has_remote=self.has_remote[cycles],
        )

    def held(self, is_held: Mask, side: int) -> "Cycles":
        """With all the data of some cycles at one end of the cut."""
        if not is_held.any():
            return self
        rate, switching, repair = (
            np.where(is_held, cut[side], cut) for cut in (self.rate, self.switching, self.repair)
        )
        return replace(self, rate=rate, switching=switching, repair=repair)

    def ends_at(self, switching: Floats, repair: Floats) -> Floats:
        """The mean hours from the fault to the end of each stage."""
        ends = stage_ends(self.remote_h, switching, repair if self.repair_from_fault else switching + repair)
        ends[0] *= self.has_remote
        return ends

    @cached_property
    def ends(self) -> Floats:
        """The earliest and the latest, as (stages, low and high, cycles)."""
        return self.ends_at(self.switching, self.repair)

    @cached_property
    def corner_ends(self) -> Floats:
        """The ends wherever an extreme can lie, as (stages, corners, cycles).

        Besides the corners of the box, the stays have a kink where one stage's time caps another's.
        """
        switchings, repairs = [*self.switching], [*self.repair]
        if self.has_remote.any():
            switchings.append(np.clip(self.remote_h, *self.switching))
            repairs += [np.clip(self.remote_h, *self.repair)] * self.repair_from_fault
        found = (
            self.ends_at(switching, repair)
            for switching in _distinct(switchings)
            for repair in _distinct(repairs + [np.clip(switching, *self.repair)] * self.repair_from_fault)
        )
        return np.stack(list(found), axis=1)

    def odds(self, reached: Floats) -> Floats:
        """Each cycle's probability over that of the normal state."""
        return self.rate * over_stages(reached, self.ends)

    def probabilities(self, reached: Floats, others: Floats) -> Floats:
        """As (low and high, stages, cycles), given the cut of the odds of all other cycles together."""
        hours, stays = over_stages(reached, self.corner_ends), reached[:, None] * stays_of(self.corner_ends)
        low, high = (
            rate * stays / (1 + rest + rate * hours)
            for rate, rest in zip(self.rate, others[::-1], strict=True)
        )
        return np.array([low.min(axis=1), high.max(axis=1)])


def _distinct(rows: list[Floats]) -> list[Floats]:
    return list({row.tobytes(): row for row in rows}.values())


def stays_of(ends: Floats) -> Floats:
    """The mean hours in each stage."""
    return np.diff(ends, axis=0, prepend=0)


def sums_of_others(values: Floats) -> Floats:
    """For each column, the sum of all the other columns. Subtracting it from the total could lose them."""
    zeros = np.zeros((len(values), 1))
    before = np.cumsum(np.hstack([zeros, values]), axis=1)[:, :-1]
    after = np.cumsum(np.hstack([zeros, values[:, ::-1]]), axis=1)[:, :-1]
    return np.asarray(before + after[:, ::-1])


def follow(
    rate: Floats,
    stays: Floats,
    reached: Floats,
    start: tuple[int, int] | None,
    weights: tuple[float, Floats],
    horizon_h: float,
) -> Floats:
    """The mean weight of the chain's state over time, from the (stage, cycle) `start` or from the normal state.

    `weights` are that of the normal state, and those of the others as (stages, cycles).
    """
    turn = 1j * _STEP * (np.arange(_NODES) + 0.5) - _ANGLE
    z = _SCALE / horizon_h * (1 + np.sin(turn))
    of_normal, of_others = weights
    # Cycles with the same stays act as one.
    kind, examples = dense_labels(*(np.unique(stay, return_inverse=True)[1] for stay in stays))
    # Weight 1 on every state, in row 0, gives the time that the chain spends away from the normal state.
    away, passing = np.zeros((2, _NODES), dtype=complex), np.ones((len(examples), _NODES), dtype=complex)
    for stay, chance, weight in zip(stays[:, examples], reached, of_others, strict=True):
        if stay.any():
            passing /= 1 + np.outer(stay, z)
            entries = row_sums_by(kind, rate * chance * np.array([np.ones(len(rate)), weight]), len(examples))
            away += _weighed(entries * stay, passing)

    # What is left of the outage that the chain starts in.
    arrival, opening, at_first = np.ones_like(z), np.zeros_like(z), of_normal
    if start:
        first, cycle = start
        at_first, arrival, delay = of_others[start], np.zeros_like(z), np.ones_like(z)
        left = reached[first:, cycle]
        left = left / left[0] if left[0] else np.eye(len(left))[0]
        for stage, chance, returning in zip(range(first, len(STAGES)), left, restored(left), strict=True):
            delay = delay / (1 + z * stays[stage, cycle])
            opening += of_others[stage, cycle] * chance * stays[stage, cycle] * delay
            arrival += returning * delay

    transform = opening + (of_normal + away[1]) * arrival / (z * (1 + away[0]))
    kernel = np.exp(np.outer(z, time_grid(horizon_h)[1:])) * np.cos(turn)[:, None]
    later = np.einsum("n,nt->t", transform, kernel).real * (_STEP * _SCALE / horizon_h / np.pi)
    return np.append(at_first, np.clip(later, 0, 1))


def _weighed(weights: Floats, values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """`weights @ values` in real arithmetic, which for so few rows beats starting BLAS's threads."""
    return np.asarray(np.einsum("rk,kn->rn", weights, values.view(float)).view(complex))
