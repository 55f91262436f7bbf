"""The Markov chain of a set of elements and the weather.

The probability that all of the set are out follows from that of its subsets by two balance equations, one per
weather, so no matrix is built.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.progress import Progress, no_progress, part_of
from solvers.studies.adequacy.lattice import Lattice, is_active, with_all_milder
from solvers.studies.adequacy.rates import Rates, Weather, by_event


class Chains:
    """`solve_chains` for any states."""

    def __init__(self, states: Ints, element_count: int, progress: Progress = no_progress) -> None:
        family = with_all_milder(states, part_of(progress, 0, 0.5))
        self._lattice = Lattice(family, element_count, part_of(progress, 0.5, 1))
        self._rows = self._lattice.find(states)
        self.size = 4 * family.size

    def __call__(self, rates: Rates, weather: Weather) -> tuple[Floats, Floats]:
        held, frequency = solve_chains(self._lattice, rates, weather)
        return held[:, self._rows], frequency[:, self._rows]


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
