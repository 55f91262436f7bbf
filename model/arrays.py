"""Array types, and the index arithmetic that keeps the solvers free of Python loops."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def expand_ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every member of every range `[start, stop)`, as (number of its range, member)."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts - starts)[owner]


def nearest_marked(parent: Ints, marked: Mask) -> Ints:
    """For each vertex of a forest: itself if marked, else its nearest marked ancestor, else its root."""
    target = np.where(marked | (parent < 0), np.arange(len(parent)), parent)
    while not np.array_equal(further := target[target], target):
        target = further
    return target


def divide(top: Floats, bottom: Floats) -> Floats:
    """The quotient, or NaN where `bottom` is not positive."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), np.nan)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def sums_by(labels: Ints, values: Floats, count: int) -> Floats:
    """The sum of the values for each label from 0 to `count` − 1."""
    return np.asarray(np.bincount(labels, values, count), dtype=float)


def row_sums_by(labels: Ints, rows: Floats, count: int) -> Floats:
    """`sums_by` for each row."""
    places = np.arange(len(rows))[:, None] * count + labels
    return sums_by(places.ravel(), rows.ravel(), len(rows) * count).reshape(len(rows), count)
