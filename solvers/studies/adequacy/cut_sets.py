"""Minimal cut sets of the system and of each load point, by examining every state up to an order."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.progress import Progress, no_progress
from solvers.engines.power_flow.evaluator import StateEvaluator, with_system
from solvers.engines.power_flow.events import NONE, Bits
from solvers.studies.adequacy.lattice import Lattice, states_up_to

SYSTEM = 0


@dataclass(frozen=True, eq=False)
class CutSets:
    """A *target* is the system (0) or a load point (1, 2 …). It fails in a state that sheds any of its load."""

    # A row of events for each set that is minimal for some target.
    states: Ints
    # (sets, targets)
    is_minimal: Mask
    # (sets, load points), at peak load.
    shed_mw: Floats

    def of(self, target: int) -> Ints:
        return np.flatnonzero(self.is_minimal[:, target])


@dataclass(frozen=True, eq=False)
class Examination:
    """All the states that were examined."""

    lattice: Lattice
    outages: Bits
    outage_of_state: Ints
    # (outages, load points), at peak load.
    shed_mw: Floats
    cut_sets: CutSets


def examine(evaluator: StateEvaluator, order: int, progress: Progress = no_progress) -> Examination:
    """Supersets of the system's cut sets are solved too: they may be minimal for a load point."""
    has_active = evaluator.events.has_active
    lattice = Lattice(states_up_to(has_active, order), len(has_active))
    outages, outage_of_state = evaluator.distinct(lattice.states)
    shed_mw = evaluator.shed_by_load(outages, progress=progress)
    is_minimal = _minimal(lattice, with_system(shed_mw)[outage_of_state] > 0)
    rows = np.flatnonzero(is_minimal.any(axis=1))
    cut_sets = CutSets(lattice.states[rows], is_minimal[rows], shed_mw[outage_of_state[rows]])
    return Examination(lattice, outages, outage_of_state, shed_mw, cut_sets)


def _minimal(lattice: Lattice, fails: Mask) -> Mask:
    """An outage can relieve an overload, so all milder states count, not only the nearest."""
    milder_fails = np.zeros_like(fails)
    for layer in lattice.layers():
        for events, milder in zip(lattice.states[layer].T, lattice.milder[layer].T, strict=True):
            milder_fails[layer] |= (fails[milder] | milder_fails[milder]) & (events != NONE)[:, None]
    return fails & ~milder_fails
