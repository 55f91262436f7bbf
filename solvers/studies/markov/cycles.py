"""Each fault's cycle from the normal state through switching and repair, and its course over time.

The course comes from the Laplace transform of the network's chain, which needs no matrix.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, row_sums_by
from model.numbers import HOURS_PER_YEAR
from solvers.engines.uncertainty.bands import time_grid
from solvers.engines.uncertainty.inputs import Box, Outages

_ANGLE, _STEP, _NODES, _SCALE = 0.55, 0.08, 100, 4.0


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cuts of each fault's rate per hour and of its times, as (levels, faults)."""

    rate: Box
    switching: Box
    repair: Box
    repair_from_fault: bool

    @staticmethod
    def of(outages: Outages, levels: Floats, repair_from_fault: bool) -> "Cycles":
        rate = Box(*(side / HOURS_PER_YEAR for side in outages.failure_rate(levels)))
        return Cycles(rate, outages.switching_h(levels), outages.repair_h(levels), repair_from_fault)

    def stays(self, switching: Floats, repair: Floats) -> tuple[Floats, Floats]:
        """The mean hours in the switching state and in the repair state."""
        if not self.repair_from_fault:
            return switching, repair
        first = np.minimum(switching, repair)
        return first, repair - first

    def time_corners(self) -> tuple[Floats, Floats]:
        """The stays wherever an extreme can lie, as (corners, levels, faults). The shortest are first."""
        pairs = [(switching, repair) for repair in self.repair for switching in self.switching]
        if self.repair_from_fault:
            # The stays have a kink where the two times are equal.
            pairs += [(switching, np.clip(switching, *self.repair)) for switching in self.switching]
        first, second = zip(*(self.stays(*pair) for pair in pairs), strict=True)
        return np.array(first), np.array(second)

    def odds(self) -> Box:
        """Each cycle's probability over that of the normal state."""
        low, high = (np.add(*self.stays(*times)) for times in zip(self.switching, self.repair, strict=True))
        return self.rate.times(Box(low, high))

    def probabilities(self, others: Box) -> tuple[Box, Box]:
        """Of each switching and each repair state, given the odds of all other states together."""
        first, second = self.time_corners()

        def share(stay: Floats) -> Box:
            low, high = (
                rate * stay / (1 + rest + rate * (first + second))
                for rate, rest in zip(self.rate, (others.high, others.low), strict=True)
            )
            return Box(low.min(axis=0), high.max(axis=0))

        return share(first), share(second)


def sums_of_others(values: Floats) -> Floats:
    """For each column, the sum of all the other columns. Subtracting it from the total could lose them."""
    zeros = np.zeros((len(values), 1))
    before = np.cumsum(np.hstack([zeros, values]), axis=1)[:, :-1]
    after = np.cumsum(np.hstack([zeros, values[:, ::-1]]), axis=1)[:, :-1]
    return np.asarray(before + after[:, ::-1])


def follow(
    rate: Floats, stays: tuple[Floats, Floats], start: int, weights: Floats, horizon_h: float
) -> Floats:
    """The means of rows of `weights`, which have a column per state, as (rows, times)."""
    turn = 1j * _STEP * (np.arange(_NODES) + 0.5) - _ANGLE
    z = _SCALE / horizon_h * (1 + np.sin(turn))
    # Faults with the same stays act as one.
    kinds, kind = np.unique(stays[0] + 1j * stays[1], return_inverse=True)
    first, second = kinds.real, kinds.imag
    # Weight 1 on every state, in row 0, gives the time that the chain spends away from the normal state.
    rows = np.vstack([np.ones(weights.shape[1]), weights])
    switching, repair = (row_sums_by(kind, rate * rows[:, offset::2], len(kinds)) for offset in (1, 2))
    passing = 1 / ((1 + np.outer(first, z)) * (1 + np.outer(second, z)))
    away = _weighed(switching * first + repair * second, passing) + z * _weighed(
        switching * first * second, passing
    )

    # What is left of the outage that the chain starts in.
    arrival, opening = np.ones_like(z), np.zeros_like(away[1:])
    state = start
    while state:
        stay = stays[1 - state % 2][(state - 1) // 2]
        arrival = arrival / (1 + z * stay)
        opening += weights[:, state, None] * stay * arrival
        state = state + 1 if state % 2 else 0

    transform = opening + (weights[:, :1] + away[1:]) * arrival / (z * (1 + away[0]))
    kernel = np.exp(np.outer(z, time_grid(horizon_h)[1:])) * np.cos(turn)[:, None]
    later = np.einsum("rn,nt->rt", transform, kernel).real * (_STEP * _SCALE / horizon_h / np.pi)
    return np.column_stack([weights[:, start], np.clip(later, 0, 1)])


def _weighed(weights: Floats, values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """`weights @ values` in real arithmetic, which for so few rows beats starting BLAS's threads."""
    return np.asarray(np.einsum("rk,kn->rn", weights, values.view(float)).view(complex))
