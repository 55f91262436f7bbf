"""The Markov cut-set method: two-state weather makes failures depend on each other.

A set of elements and the weather form a chain of their own. The probability that all of the set are out follows
from that of its subsets by two balance equations, one per weather, so no matrix is built.
"""

from math import comb

import numpy as np

from model.arrays import Floats, Ints
from solvers.adequacy.chances import Chances
from solvers.adequacy.cut_sets import SYSTEM, Examination
from solvers.adequacy.events import NONE
from solvers.adequacy.independent import more_out_than
from solvers.adequacy.lattice import (
    Lattice,
    distinct_states,
    falling,
    is_active,
    states_up_to,
    with_all_milder,
)
from solvers.adequacy.rates import Rates, Weather, by_event, product_over
from solvers.adequacy.trial_flows import ratio
from solvers.study import Progress

# The lower bounds use the likeliest cut sets, as many as have about this many subsets of unions.
_MOST_SUBSETS = 1e8
_MOST_SETS = 2000
_MOST_NEXT_SETS = 100_000


def solve_chains(lattice: Lattice, rates: Rates, weather: Weather) -> tuple[Floats, Floats]:
    """(points, states): the probability that all of a state's events hold, and the frequency of that."""
    entry = by_event(rates.failure, rates.failure * rates.active_share, 0)
    ending = by_event(rates.repair, rates.repair + rates.isolation, 0)
    decay = ending + by_event(rates.failure, 0, 0)
    leaving = weather.leaving_rates[:, None, None]
    held = np.zeros((2, entry.shape[1], len(lattice)))
    held[:, :, 0] = weather.shares[:, None]
    frequency = np.zeros(held.shape[1:])
    for layer in lattice.layers():
        inflow, outflow, ends = np.zeros((3, *held[:, :, layer].shape))
        for place, events in enumerate(lattice.states[layer].T):
            before = held[:, :, lattice.without[layer, place]]
            if (active := is_active(events)).any():
                before -= active * held[:, :, lattice.milder[layer, place]]
            inflow += entry[:, :, events] * before
            outflow += decay[:, :, events]
            ends += ending[:, :, events]
        determinant = outflow.prod(axis=0) + (outflow * leaving[::-1]).sum(axis=0)
        held[:, :, layer] = (inflow * outflow[::-1] + leaving[::-1] * inflow.sum(axis=0)) / determinant
        frequency[:, layer] = (held[:, :, layer] * ends).sum(axis=0)
    return held.sum(axis=0), frequency


class TwoWeathers:
    def __init__(
        self, examination: Examination, order: int, weather: Weather, nominal: Rates, progress: Progress
    ) -> None:
        self._lattice, self._order, self._weather = examination.lattice, order, weather
        cut_sets, count = examination.cut_sets, nominal.isolation.shape[1]
        self._set_rows = self._lattice.find(cut_sets.states)
        self._single_rows = self._lattice.find(2 * np.arange(count)[:, None])

        likelihood = solve_chains(self._lattice, nominal, weather)[0][0, self._set_rows]
        most = min(int(np.sqrt(2 * _MOST_SUBSETS / 4**order)), _MOST_SETS)
        self._paired = np.lexsort((-likelihood, ~cut_sets.is_minimal[:, SYSTEM]))[:most]
        self._is_minimal = cut_sets.is_minimal[self._paired].astype(float)
        self._unpaired = cut_sets.is_minimal.astype(float)
        self._unpaired[self._paired] = 0
        self.is_complete = len(likelihood) <= most
        self._firsts, self._seconds = np.nonzero(np.triu(self._is_minimal @ self._is_minimal.T, 1))
        sets = cut_sets.states[self._paired]
        unions, union_of_pair = distinct_states(_unions(sets[self._firsts], sets[self._seconds]))
        progress(0.2)
        family = with_all_milder(unions)
        progress(0.6)
        self._unions = Lattice(family, count)
        self._union_rows = self._unions.find(unions)[union_of_pair]
        progress(0.9)

        self._next_sets, self._next_weight = _next_sets(count, order + 1)
        self._next = Lattice(with_all_milder(self._next_sets), count)
        self._next_rows = self._next.find(self._next_sets)
        self.size = 4 * sum(lattice.states.size for lattice in (self._lattice, self._unions, self._next))

    def __call__(self, rates: Rates) -> Chances:
        held, frequency = solve_chains(self._lattice, rates, self._weather)
        singly = held[:, self._set_rows], frequency[:, self._set_rows]
        # A set that is in no pair must not raise a lower bound either, so it is taken off again.
        pair_probability, pair_frequency = (
            self._pair_sums(of_unions) + of_sets @ self._unpaired
            for of_unions, of_sets in zip(
                solve_chains(self._unions, rates, self._weather), singly, strict=True
            )
        )
        out = held[:, self._single_rows]
        return Chances(
            *singly,
            pair_probability,
            pair_frequency,
            np.array([self._exactly(*point) for point in zip(held, out, strict=True)]),
            out,
            self._unexamined(rates, out),
        )

    def _pair_sums(self, of_unions: Floats) -> Floats:
        pairs = np.zeros((len(self._paired), len(self._paired)))
        sums = []
        for values in of_unions:
            pairs[self._firsts, self._seconds] = values[self._union_rows]
            sums.append((pairs @ self._is_minimal * self._is_minimal).sum(axis=0))
        return np.array(sums)

    def _exactly(self, held: Floats, out: Floats) -> Floats:
        """That nothing else is out.

        Unless every state is examined, the other elements are taken as independent once the state is given.
        """
        lattice = self._lattice
        rows, places = np.nonzero(lattice.states != NONE)
        milder = lattice.milder[rows, places]
        if self._order >= len(out):
            return _by_differences(held, lattice.states[rows, places], rows, milder)
        logs = np.bincount(milder, _log_of_not(ratio(held[rows], held[milder])), len(lattice))
        in_service = _log_of_not(out)
        others = in_service.sum() - by_event(in_service, in_service, 0)[lattice.states].sum(axis=1)
        is_last = (lattice.states != NONE).sum(axis=1) == self._order
        return np.asarray(held * np.exp(logs + np.where(is_last, others, 0)))

    def _unexamined(self, rates: Rates, out: Floats) -> Floats:
        """An estimate: that of independent elements, plus what weather adds to the sets of the next order."""
        held = solve_chains(self._next, rates, self._weather)[0][:, self._next_rows]
        added = (held - product_over(self._next_sets, by_event(out, 0, 1))).sum(axis=1, keepdims=True)
        return np.asarray(np.clip(more_out_than(out, self._order) + self._next_weight * added, 0, 1))


def _by_differences(held: Floats, events: Ints, rows: Ints, milder: Ints) -> Floats:
    """Inclusion and exclusion, one event at a time."""
    exactly = held.copy()
    for event in np.unique(events):
        exactly[milder[events == event]] -= exactly[rows[events == event]]
    return np.maximum(exactly, 0)


def _log_of_not(probability: Floats) -> Floats:
    return np.log1p(-np.minimum(probability, 1 - 1e-15))


def _unions(firsts: Ints, seconds: Ints) -> Ints:
    """Of an element's two events, the active failure implies the other."""
    both = falling(np.hstack([firsts, seconds]))
    both[:, 1:][both[:, 1:] // 2 == both[:, :-1] // 2] = NONE
    return falling(both)


def _next_sets(count: int, size: int) -> tuple[Ints, float]:
    """All sets of this many elements, or a fixed sample of them, and how many each stands for."""
    if size > count:
        return np.zeros((0, size), dtype=np.int64), 1
    if comb(count, min(size, count // 2)) <= _MOST_NEXT_SETS:
        states = states_up_to(np.zeros(count, dtype=bool), size)
        return states[states[:, -1] != NONE], 1
    drawn = falling(2 * np.random.default_rng(0).integers(count, size=(_MOST_NEXT_SETS, size)))
    drawn = drawn[(np.diff(drawn, axis=1) != 0).all(axis=1)]
    return drawn, comb(count, size) / len(drawn)
