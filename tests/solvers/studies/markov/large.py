"""Large chains with product-form steady states. Each gives (source, target, rate, the steady state)."""

import numpy as np


def independent(sizes, failing, mending):
    """Birth-and-death parts that know nothing of each other: a line, a grid, or a cube of many dimensions."""
    count, stride = int(np.prod(sizes)), 1
    states, arcs, logarithms = np.arange(count), [], np.zeros(count)
    for size, fail, mend in zip(sizes, failing, mending, strict=True):
        level = states // stride % size
        lower = states[level < size - 1]
        arcs += [
            (lower, lower + stride, np.full(len(lower), fail)),
            (lower + stride, lower, np.full(len(lower), mend)),
        ]
        logarithms += level * np.log(fail / mend)
        stride *= size
    shares = np.exp(logarithms - logarithms.max())
    return *map(np.concatenate, zip(*arcs, strict=True)), shares / shares.sum()
