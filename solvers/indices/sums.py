"""Sums over ranges of loads, and the exact extremes of ratios of such sums."""

import numpy as np

from model.arrays import Floats, Ints, divide
from solvers.inputs import Box


def range_sums(start: Ints, stop: Ints, weights: Floats, count: int) -> Floats:
    """For each of `count` places, the sum of the weights whose range holds it.

    A running sum of floats would leave 1e-17 where a range ends, and a load that nothing interrupts would
    get a mean duration. In fixed point, what is added is taken away exactly.
    """
    total = float(np.abs(weights).sum())
    if total < 1e-250:
        return np.zeros(count)
    scale = 2.0 ** (61 - np.frexp(total)[1])
    units = np.rint(weights * scale).astype(np.int64)
    steps = np.zeros(count + 1, dtype=np.int64)
    np.add.at(steps, start, units)
    np.subtract.at(steps, stop, units)
    sums: Floats = np.cumsum(steps[:-1]) / scale
    # Weights too small for this scale get a finer one.
    small = np.flatnonzero((np.abs(units) < 2**30) & (weights != 0))
    if len(small):
        sums += range_sums(start[small], stop[small], weights[small] - units[small] / scale, count)
    return sums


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


def group_sums(values: Floats, first: Ints) -> Floats:
    """Sums along the last axis over the runs `first[g]` … `first[g + 1]` − 1."""
    sums = np.zeros((len(values), len(first) - 1))
    filled = np.flatnonzero(np.diff(first))
    if len(filled):
        sums[:, filled] = np.add.reduceat(values, first[filled], axis=1)
    return sums
