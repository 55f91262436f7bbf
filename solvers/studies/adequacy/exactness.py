"""Which fuzzy results are proved to have their extremes at the corners that are tried.

The others are inner bounds. Not all rise with every input: a longer repair makes an element's own failures
rarer, and a higher unavailability moves probability into the states that are not examined.
"""

import numpy as np

from model.arrays import Floats
from solvers.engines.power_flow.events import NONE
from solvers.engines.uncertainty.inputs import Box
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.independent import Independent
from solvers.studies.adequacy.lattice import is_active
from solvers.studies.adequacy.measures import BY_TARGET, Measures
from solvers.studies.adequacy.rates import ADVERSE_SHARE, REPAIR, SWITCHING, Rates, by_event, product_over

LOAD = "load "


def exact_results(
    measures: Measures, support: Box, *, has_all_corners: bool, has_directions: bool
) -> set[str]:
    data, model, is_fuzzy = measures.data, measures.model, support.low[0] < support.high[0]
    has_active = bool(is_active(measures.examination.lattice.states).any())
    if is_fuzzy[ADVERSE_SHARE].any() or (data.has_weather and is_fuzzy[REPAIR, data.by_unavailability].any()):
        return set()
    exact = {"generation", "blocks"}
    if not data.has_weather:
        exact.add("unexamined")
    if has_active and (data.has_weather or is_fuzzy[REPAIR].any()):
        return exact
    exact |= {"set_probability", *_both("probability_upper")}
    if frequencies_peak_together(measures, support):
        exact |= {"set_frequency", *_both("frequency_upper")}
    if has_active or not isinstance(model, Independent):
        return exact
    if has_all_corners:
        # Each of these is a quotient of two linear functions of any one input, so it is monotone in it.
        return exact.union({"set_frequency"}, *(_both(name) for name in BY_TARGET if name != "duration"))
    lowest, highest = map(data.rates_at, support)
    rises = model.pairs.greatest_overlap(by_event(highest.unavailability, 0, 1)) <= 1
    exact |= {"probability_lower"} if rises[SYSTEM] else set()
    exact |= {LOAD + "probability_lower"} if rises[1:].all() else set()
    for name, losses in zip(("ENS", "LOLE"), measures.losses, strict=True):
        least, greatest = (
            slopes[is_fuzzy.any(axis=0)] for slopes in _slopes(measures, losses[:, SYSTEM], lowest, highest)
        )
        if ((least >= 0) | ((greatest <= 0) & has_directions)).all():
            exact.add(name)
            # A lone load point is the system.
            exact |= {LOAD + name} if losses.shape[1] == 2 else set()
    return exact


def frequencies_peak_together(measures: Measures, support: Box) -> bool:
    """Whether one point gives each of a target's cut sets its greatest frequency, and one its least.

    A frequency rises with every failure rate. It falls with the repair time in a set of one element, which is in
    no other set. In a larger set it rises, as long as the others are repaired faster than the element fails.
    """
    data, states = measures.data, measures.examination.cut_sets.states
    is_fuzzy = support.low[0] < support.high[0]
    has_active = is_active(states).any()
    if is_fuzzy[ADVERSE_SHARE].any() or (has_active and (data.has_weather or is_fuzzy[SWITCHING].any())):
        return False
    if not is_fuzzy[REPAIR].any():
        return True
    if data.has_weather or has_active:
        return False
    highest = data.rates_at(support.high)
    states = states[(states != NONE).sum(axis=1) > 1]
    failure, repair = (by_event(rates[0, 0], 0, 0)[states] for rates in (highest.failure, highest.repair))
    others = repair.sum(axis=1, keepdims=True) - repair
    return bool((failure <= others).all() and not is_fuzzy[REPAIR, data.by_unavailability].any())


def _both(name: str) -> set[str]:
    return {name, LOAD + name}


def _slopes(measures: Measures, losses: Floats, lowest: Rates, highest: Rates) -> tuple[Floats, Floats]:
    """Bounds over the whole box on a positive multiple of an expected loss's slope in each unavailability."""
    lattice, count = measures.examination.lattice, lowest.isolation.shape[1]
    loss = losses[measures.examination.outage_of_state]
    rows, places = np.nonzero(lattice.states != NONE)
    elements, without = lattice.states[rows, places] // 2, lattice.without[rows, places]
    gains = loss[rows] - loss[without]
    # One more outage takes a state of the highest order out of the sum.
    last_loss = loss * ((lattice.states != NONE).sum(axis=1) == measures.order)

    def up_and_down(rates: Rates) -> tuple[Floats, Floats]:
        odds = product_over(lattice.states, by_event(rates.failure[0] / rates.repair[0], 0, 1))[0]
        up, down = (
            np.bincount(elements, np.maximum(sign * gains, 0) * odds[without], count) for sign in (1, -1)
        )
        dropped = last_loss @ odds - np.bincount(elements, (last_loss * odds)[rows], count)
        return up.astype(float), down + dropped

    (least_up, least_down), (most_up, most_down) = up_and_down(lowest), up_and_down(highest)
    return least_up - most_down, most_up - least_down
