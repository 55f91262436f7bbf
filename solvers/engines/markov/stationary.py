"""The steady state of an irreducible chain, by whichever way suits its size and shape.

One way removes states one after another, as Grassmann, Taksar and Heyman do.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from model.arrays import Floats, Ints, Mask
from model.network.problems import InputError
from solvers.engines.markov.chain import dense_rates

# Far from the likely states, rates and probabilities underflow.
TINY = 1e-280
_PANEL = 48
_RESCALED_ABOVE = 1e8

# Called often. It cancels by raising.
Pulse = Callable[[], None]

MOST_DENSE_STATES = 200
# A round of removals is worth its while if it takes this share of the states and multiplies the arcs by no more.
_LEAST_SHARE, _MOST_GROWTH = 0.08, 2.5
_MOST_BAND_NUMBERS = 50_000_000
_MOST_WIDE_BAND_STATES = 2000
# Sweeps take long to carry probability along a band that is this many times longer than wide.
_SLENDER = 25
_MOST_SWEEPS = 3000
_SETTLED = 2e-14


def by_dense_removal(matrices: Floats) -> Floats:
    """The steady state of small chains, by removing one state after another.

    A row of probabilities for each matrix of rates. The matrices are overwritten.
    """
    outflow = _remove(matrices, 1)
    shares = np.ones(outflow.shape)
    for state in range(1, matrices.shape[1]):
        inflow = np.einsum("pi,pi->p", shares[:, :state], matrices[:, :state, state])
        shares[:, state] = inflow / outflow[:, state]
        shares[:, : state + 1] /= 1 + shares[:, state, None]
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


class BandedChain:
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
        """The steady-state probabilities."""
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


def stationary(count: int, source: Ints, target: Ints, rates: Floats, pulse: Pulse) -> Floats:
    """The steady state of an irreducible chain with `count` states.

    A row of probabilities for each row of rates. Arcs may repeat, or lead from a state to itself.
    """
    if count <= MOST_DENSE_STATES:
        return by_dense_removal(dense_rates(count, source, target, rates))
    matrices = (sparse.coo_array((row, (source, target)), shape=(count, count)) for row in rates)
    return np.array([_by_rounds(_without_loops(matrix), pulse) for matrix in matrices])


def _by_rounds(matrix: Any, pulse: Pulse) -> Floats:
    """Removes many states at once, no two of them neighbours, for as long as that is cheap."""
    pulse()
    if matrix.shape[0] <= MOST_DENSE_STATES:
        return np.asarray(by_dense_removal(matrix.toarray()[None])[0])
    gone, fill = _cheap_states(matrix)
    if gone.mean() < _LEAST_SHARE or fill > _MOST_GROWTH * matrix.nnz:
        return _by_band_or_sweeps(matrix, pulse)
    leaving, staying = matrix[gone][:, ~gone], matrix[~gone]
    outflow, entering = np.maximum(leaving.sum(axis=1), TINY), staying[:, gone]
    detours = entering @ (sparse.diags_array(1 / outflow) @ leaving)
    shares = np.empty(len(gone))
    shares[~gone] = _by_rounds(_without_loops(staying[:, ~gone] + detours), pulse)
    shares[gone] = shares[~gone] @ entering / outflow
    return np.asarray(shares / shares.sum())


def _by_band_or_sweeps(matrix: Any, pulse: Pulse) -> Floats:
    band, count = BandedChain(matrix), matrix.shape[0]
    fits = band.widths.sum() <= _MOST_BAND_NUMBERS
    suits = count <= _MOST_WIDE_BAND_STATES or count > _SLENDER * band.widths.max()
    if not (fits and suits) and (shares := _by_sweeps(matrix, pulse)) is not None:
        return shares
    if not fits:
        raise InputError(
            f"the steady state of a large chain did not settle in {_MOST_SWEEPS:,} sweeps; "
            "merge states that are alike, or model independent parts as chains of their own"
        )
    return band.solve(pulse)


def _cheap_states(matrix: Any) -> tuple[Mask, int]:
    """States that add few arcs when removed and are not neighbours, and the most arcs that they add."""
    count, arcs = matrix.shape[0], matrix.tocoo()
    fill = np.bincount(arcs.row, minlength=count) * np.bincount(arcs.col, minlength=count)
    rank = fill + np.random.default_rng(0).random(count)
    chosen, free = np.zeros(count, dtype=bool), fill <= 2 * np.quantile(fill, 0.25)
    for _ in range(3):
        rivals = free[arcs.row] & free[arcs.col]
        one, other = arcs.row[rivals], arcs.col[rivals]
        winners = free.copy()
        winners[np.where(rank[one] > rank[other], one, other)] = False
        chosen |= winners
        free &= ~winners
        free[arcs.row[winners[arcs.col]]] = free[arcs.col[winners[arcs.row]]] = False
    if chosen.all():
        chosen[0] = False
    return chosen, int(fill[chosen].sum())


def _by_sweeps(matrix: Any, pulse: Pulse) -> Floats | None:
    """Gauss–Seidel sweeps, for chains that removal would fill in. None if they do not settle.

    Sweeps barely move probability across slow transitions. So the states are gathered into basins along their
    likeliest exits, and the chain of basins is solved anew before each sweep.
    """
    count, arcs, inflow = matrix.shape[0], matrix.tocoo(), matrix.T.tocsr()
    outflow = sparse.diags_array(np.maximum(matrix.sum(axis=1), TINY))
    lower = splu((outflow - sparse.tril(inflow)).tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
    upper = sparse.triu(inflow).tocsr()
    likeliest = sparse.coo_array((np.ones(count), (np.arange(count), matrix.argmax(axis=1))), matrix.shape)
    basins, basin = connected_components(likeliest, directed=False)
    crossing = basin[arcs.row] != basin[arcs.col]
    source, target, rates = arcs.row[crossing], arcs.col[crossing], arcs.data[crossing]
    shares: Floats = np.full(count, 1 / count)
    for _ in range(_MOST_SWEEPS):
        pulse()
        within = shares / np.bincount(basin, shares)[basin]
        coarse = stationary(basins, basin[source], basin[target], (within[source] * rates)[None], pulse)[0]
        corrected = within * coarse[basin]
        # Holding a little back keeps a periodic chain from swinging for ever.
        swept = 0.95 * lower.solve(upper @ corrected) + 0.05 * corrected
        before, shares = shares, np.maximum(swept / swept.sum(), TINY)
        if (np.abs(shares - before) <= _SETTLED * shares + 1e-100).all():
            return np.asarray(shares)
    return None


def _without_loops(matrix: Any) -> Any:
    arcs = matrix.tocoo()
    kept = (arcs.row != arcs.col) & (arcs.data > 0)
    return sparse.csr_array((arcs.data[kept], (arcs.row[kept], arcs.col[kept])), shape=matrix.shape)
