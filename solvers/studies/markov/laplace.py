"""A network's chain over time, from its Laplace transform, which needs no matrix.

The transform is inverted along a hyperbola, as Weideman and Trefethen do. No cycle has more than three states,
so all poles lie within 30° of the negative real axis, and one contour serves all times and all rates.
"""

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, row_sums_by
from solvers.engines.uncertainty.bands import time_grid

_ANGLE, _STEP, _NODES, _SCALE = 0.55, 0.08, 100, 4.0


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
