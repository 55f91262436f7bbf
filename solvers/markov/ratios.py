"""The exact extremes of Σ gain / (1 + Σ load) over ranges of places, where each fault picks one of a few corners."""

import numpy as np

from model.arrays import Floats, Ints
from solvers.indices.sums import greatest_means, range_sums
from solvers.inputs import Box


def greatest_ratios(start: Ints, stop: Ints, gain: Floats, load: Floats, rest: Floats) -> Floats:
    """For each place, the greatest Σ gain / (rest + Σ load) over the terms whose range holds it.

    `gain` and `load` are (corners, terms), and all gains have one sign. At the ratio u, a term's best corner is
    the one with the greatest gain − u·load. Few terms change it within the ratios that can occur. Those that do
    walk along their convex hull, and each step is a weight that `greatest_means` may raise or not.
    """
    count, terms = len(rest), np.arange(len(start))
    if count == 1:
        return np.array([_greatest_ratio(gain, load, rest[0])])
    reach = range_sums(start, stop, gain.max(axis=0), count) / rest
    least, greatest = min(reach.min(), 0), max(reach.max(), 0)
    # Just off 0, so that among equal gains the better load wins.
    margin = 1e-9 * (greatest - least) + 1e-200
    first, last = ((gain - ratio * load).argmax(axis=0) for ratio in (greatest + margin, least - margin))
    top = range_sums(start, stop, gain[first, terms], count)
    bottom = rest + range_sums(start, stop, load[first, terms], count)

    steps = []
    walking = terms[load[last, terms] > load[first, terms]]
    corner = first[walking]
    while len(walking):
        more_load = load[:, walking] - load[corner, walking]
        slopes = np.full(more_load.shape, -np.inf)
        np.divide(gain[:, walking] - gain[corner, walking], more_load, out=slopes, where=more_load > 0)
        corner, own = slopes.argmax(axis=0), np.arange(len(walking))
        onward = slopes[corner, own] > least
        steps.append((walking[onward], more_load[corner, own][onward], slopes[corner, own][onward]))
        walking, corner = walking[onward], corner[onward]
    if not steps:
        return top / bottom
    term, weight, slope = map(np.concatenate, zip(*steps, strict=True))
    return greatest_means(start[term], stop[term], Box(np.zeros(len(term)), weight), slope, (top, bottom))


def _greatest_ratio(gain: Floats, load: Floats, rest: float) -> float:
    """With only one place, Dinkelbach's iteration gets there in a few steps."""
    terms, best = np.arange(gain.shape[1]), gain[0].sum() / (rest + load[0].sum())
    while True:
        corner = (gain - best * load).argmax(axis=0)
        ratio = gain[corner, terms].sum() / (rest + load[corner, terms].sum())
        if not ratio > best:
            return float(best)
        best = ratio
