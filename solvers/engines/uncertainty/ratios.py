"""The exact extremes of ratios of sums, where each term varies within its cut."""

from collections.abc import Callable

import numpy as np

from model.arrays import Floats, Ints, divide, range_sums
from solvers.engines.uncertainty.inputs import Box

_MOST_ITERATIONS = 100


def greatest_means(
    start: Ints, stop: Ints, weights: Box, values: Floats, totals: tuple[Floats, Floats]
) -> Floats:
    """For each place, the greatest weighted mean of the values whose range holds it, at one α-level.

    At the optimum, a weight is high exactly if its value exceeds the mean. All places search for their
    own threshold at once, by halving the sorted distinct values. `totals` are the sums of weight × value
    and of weight at the low weights.
    """
    distinct = np.unique(values)
    # Rank 0 is never tested, so it is left empty.
    rank = np.searchsorted(distinct, values) + 1
    extra = weights.high - weights.low
    top, bottom = totals
    count = len(top)
    best = divide(top, bottom)
    prefix = np.zeros(count, dtype=np.int64)
    for bit in reversed(range(len(distinct).bit_length())):
        # Each place tries raising the upper half of the ranks that it has not settled.
        upper = np.flatnonzero((rank >> bit) & 1)
        order = np.argsort(prefix, kind="stable")
        keys = prefix[order] * (count + 1) + order
        offset = (rank[upper] >> (bit + 1)) * (count + 1)
        first, last = (np.searchsorted(keys, offset + edge[upper]) for edge in (start, stop))
        raised_top, raised_bottom = top.copy(), bottom.copy()
        raised_top[order] += range_sums(first, last, extra[upper] * values[upper], count)
        raised_bottom[order] += range_sums(first, last, extra[upper], count)
        best = np.fmax(best, divide(raised_top, raised_bottom))
        middle = ((2 * prefix + 1) << bit) - 1
        accept = (middle >= len(distinct)) | (
            raised_top <= distinct.take(middle, mode="clip") * raised_bottom
        )
        top, bottom = np.where(accept, raised_top, top), np.where(accept, raised_bottom, bottom)
        prefix = 2 * prefix + ~accept
    return best


def dinkelbach(best: Floats, improve: Callable[[Floats], Floats]) -> Floats:
    """The greatest ratio of two sums, by Dinkelbach's iteration from the attainable ratio `best`.

    `improve` gives the ratio of the choice that maximises top − ratio × bottom.
    """
    for _ in range(_MOST_ITERATIONS):
        better = np.fmax(best, improve(best))
        if not (better - best > 1e-14 * np.abs(best)).any():
            return better
        best = better
    raise ArithmeticError("Dinkelbach's iteration did not settle")


def greatest_ratios(start: Ints, stop: Ints, gain: Floats, load: Floats, rest: Floats) -> Floats:
    """For each place, the greatest Σ gain / (rest + Σ load) over the terms whose range holds it.

    `gain` and `load` are (corners, terms), and all gains have one sign. At the ratio u, a term's best corner is
    the one with the greatest gain − u·load. Few terms change it within the ratios that can occur. Those that do
    walk along their convex hull, and each step is a weight that `greatest_means` may raise or not.
    """
    count, terms = len(rest), np.arange(len(start))
    if count == 1:
        return _greatest_ratio(gain, load, rest[0])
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


def _greatest_ratio(gain: Floats, load: Floats, rest: float) -> Floats:
    """With only one place, Dinkelbach's iteration gets there in a few steps."""
    terms = np.arange(gain.shape[1])

    def improve(ratio: Floats) -> Floats:
        corner = (gain - ratio * load).argmax(axis=0)
        return np.array([gain[corner, terms].sum() / (rest + load[corner, terms].sum())])

    return dinkelbach(np.array([gain[0].sum() / (rest + load[0].sum())]), improve)
