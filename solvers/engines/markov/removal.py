"""The steady state by removing states one after another, as Grassmann, Taksar and Heyman do.

Nothing is ever subtracted, so each probability keeps its digits, however small it is and however stiff the rates.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from model.arrays import Floats

# Far from the likely states, rates and probabilities underflow.
TINY = 1e-280
_PANEL = 48
_RESCALED_ABOVE = 1e8

# Called often. It cancels by raising.
Pulse = Callable[[], None]


def by_dense_removal(matrices: Floats) -> Floats:
    """A row of probabilities for each matrix of rates. The matrices are overwritten."""
    outflow = _remove(matrices, 1)
    shares = np.ones(outflow.shape)
    for state in range(1, matrices.shape[1]):
        inflow = np.einsum("pi,pi->p", shares[:, :state], matrices[:, :state, state])
        shares[:, state] = inflow / outflow[:, state]
        shares[:, : state + 1] /= 1 + shares[:, state, None]
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


class Band:
    """A sparse chain with its states in an order that keeps neighbours close, so that only a window fills in."""

    def __init__(self, matrix: Any) -> None:
        self._order = reverse_cuthill_mckee((matrix + matrix.T).tocsr(), symmetric_mode=True)
        self._matrix = matrix[self._order][:, self._order]
        arcs, states = self._matrix.tocoo(), np.arange(len(self._order))
        nearest = states - 1
        np.minimum.at(nearest, np.maximum(arcs.row, arcs.col), np.minimum(arcs.row, arcs.col))
        # Where the window begins while each state is removed.
        self._reach = np.minimum.accumulate(nearest[::-1])[::-1]
        self.widths = states - self._reach

    def solve(self, pulse: Pulse) -> Floats:
        first = stop = count = len(self._order)
        front, panels = np.zeros((0, 0)), []
        while stop > 1:
            pulse()
            begin = max(stop - _PANEL, 1)
            low = int(self._reach[begin])
            window, kept = self._matrix[low:stop, low:stop].toarray(), begin - low
            window[first - low :, first - low :] = front
            outflow = _remove(window[None], kept)[0]
            front = window[:kept, :kept] + window[:kept, kept:] @ window[kept:, :kept]
            panels.append((low, begin, (window[:, kept:] / outflow[kept:]).T))
            first, stop = low, begin
        shares = np.ones(count)
        for low, begin, columns in reversed(panels):
            for state, column in enumerate(columns, begin):
                shares[state] = shares[low:state] @ column[: state - low]
                if shares[state] > _RESCALED_ABOVE:
                    shares[: state + 1] /= shares[state]
        return np.asarray(shares[np.argsort(self._order)] / shares.sum())


def _remove(matrices: Floats, first: int) -> Floats:
    """Removes the states from `first` on, the last one first, and returns the outflow of each at its turn.

    A removed state's row holds the chances of its exits, and its column the rates into it.
    """
    outflow = np.ones(matrices.shape[:2])
    for state in range(matrices.shape[1] - 1, first - 1, -1):
        own, kept, gone = slice(state, state + 1), slice(state), slice(state + 1, None)
        matrices[:, own, kept] += matrices[:, own, gone] @ matrices[:, gone, kept]
        matrices[:, kept, own] += matrices[:, kept, gone] @ matrices[:, gone, own]
        outflow[:, state] = np.maximum(matrices[:, state, kept].sum(axis=1), TINY)
        matrices[:, state, kept] /= outflow[:, own]
    return outflow
