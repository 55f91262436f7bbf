"""What either kind of network yields. A *target* is the system (0) or a load point (1, 2 …)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.network import Network
from model.network.topology import topology_of


class Risk(NamedTuple):
    """Arrays of (instants, targets)."""

    probability: Floats
    # Passages from supply to loss of load, per hour.
    frequency: Floats
    lost_mw: Floats


class CutSetBounds(NamedTuple):
    """The system's extended minimal cut sets, by event number, and what they give at each instant."""

    sets: list[tuple[int, ...]]
    # (instants, sets)
    probability: Floats
    upper: Floats
    lower: Floats
    # The probability that more events than the order are under way.
    unexamined: Floats


@dataclass(frozen=True, eq=False)
class Insight:
    """What is worked out for the nominal values alone."""

    # By event: the energy that is spared if it alone happens no more often than in normal weather.
    spared_mwh: Floats
    # (instants, causes): the probability of each cause, given a loss of load.
    posterior: Floats
    without_causes: Floats
    cut_sets: CutSetBounds
    # (instants, targets) of the probability, and by event of the energy spared. None where nothing is sampled.
    standard_error: Floats | None = None
    spared_error: Floats | None = None
    # Meshed networks: up to how many events every state is solved.
    listed_order: int = 0


def trapezoid_weights(hours: Floats) -> Floats:
    halves = np.diff(hours) / 2
    return np.asarray(np.append(halves, 0) + np.append(0, halves))


def integral(hours: Floats, values: Floats) -> Floats:
    """Over the first axis."""
    return np.asarray(np.tensordot(trapezoid_weights(hours), values, axes=1))


def is_radial(network: Network) -> bool:
    return not network.generators and not len(topology_of(network).loop_branches)
