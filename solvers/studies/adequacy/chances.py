"""What a model of the elements' failures says about the cut sets and the examined states."""

from typing import NamedTuple

from model.arrays import Floats


class Chances(NamedTuple):
    """Each has a row per point. Frequencies are per year."""

    # By cut set: that all its events hold, whatever else is out.
    set_probability: Floats
    set_frequency: Floats
    # By target: the sum over the unions of two of its cut sets.
    pair_probability: Floats
    pair_frequency: Floats
    # By examined state: that just its elements are out.
    state_probability: Floats
    # By element.
    unavailability: Floats
    # One column: that more elements are out than in any examined state.
    unexamined: Floats
