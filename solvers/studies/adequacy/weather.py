"""The Markov cut-set method: two-state weather makes failures depend on each other."""

from math import comb

import numpy as np

from model.arrays import Floats, Ints
from model.progress import Progress
from solvers.engines.power_flow.events import NONE
from solvers.engines.power_flow.trial_flows import ratio
from solvers.studies.adequacy.chains import Chains, solve_chains
from solvers.studies.adequacy.chances import Chances
from solvers.studies.adequacy.cut_sets import Examination
from solvers.studies.adequacy.independent import more_out_than
from solvers.studies.adequacy.lattice import falling, states_up_to
from solvers.studies.adequacy.rates import Data, Rates, by_event, product_over
from solvers.studies.adequacy.unions import Unions

_MOST_NEXT_SETS = 100_000


class TwoWeathers:
    def __init__(self, examination: Examination, order: int, data: Data, progress: Progress) -> None:
        self._lattice, self._order, self._weather = examination.lattice, order, data.weather
        cut_sets, count = examination.cut_sets, len(data.is_exposed)
        self._set_rows = self._lattice.find(cut_sets.states)
        self._single_rows = self._lattice.find(2 * np.arange(count)[:, None])
        likelihood = solve_chains(self._lattice, data.nominal_rates(), data.weather)[0][0, self._set_rows]
        self.unions = Unions(cut_sets, likelihood, data.is_exposed, progress)
        self._next_sets, self._next_weight = _next_sets(count, order + 1)
        self._next_chains = Chains(self._next_sets, count)
        self.size = 4 * self._lattice.states.size + self.unions.size + self._next_chains.size

    def __call__(self, rates: Rates) -> Chances:
        held, frequency = solve_chains(self._lattice, rates, self._weather)
        of_sets, out = (held[:, self._set_rows], frequency[:, self._set_rows]), held[:, self._single_rows]
        return Chances(
            *of_sets,
            *self.unions(rates, self._weather, of_sets),
            state_probability=np.array([self._exactly(*point) for point in zip(held, out, strict=True)]),
            unavailability=out,
            unexamined=self._unexamined(rates, out),
        )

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
        held = self._next_chains(rates, self._weather)[0]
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
