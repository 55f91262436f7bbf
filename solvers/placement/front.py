"""The plans for a subtree that may still be part of the best plan, whatever is chosen elsewhere."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, QhullError

from model.arrays import Floats, Ints, Mask

_MOST_CORNER_AXES = 3
_HULL_FROM = 48
_MOST_HULL_AXES = 3
_BLOCK = 256
# A device that gains only rounding error would double the size of every later front.
_ROUNDING = 1e-13
_SAMPLED_SURROUNDINGS = 96


class Front(NamedTuple):
    """A row per plan. Its final value is `value` plus the dot product of `exposure` and the surroundings."""

    devices: Ints
    spent: Floats
    value: Floats
    exposure: Floats
    # Tuples of the candidates' numbers.
    plans: NDArray[np.object_]

    def take(self, rows: Ints | Mask) -> "Front":
        return Front(
            self.devices[rows], self.spent[rows], self.value[rows], self.exposure[rows], self.plans[rows]
        )

    def followed_by(self, other: "Front") -> "Front":
        return Front._make(map(np.concatenate, zip(self, other, strict=True)))


def one_plan(plan: tuple[int, ...]) -> NDArray[np.object_]:
    """An array that holds the tuple as one item, so that adding it extends every plan of a front."""
    holder = np.empty(1, dtype=object)
    holder[0] = plan
    return holder


def contenders(front: Front, most: Floats) -> Ints:
    """The rows that no other beats in all surroundings from nothing to `most`, at no greater count or cost."""
    axes = np.flatnonzero(np.ptp(front.exposure, axis=0) * most > 0)
    order = np.lexsort((front.spent, front.value, front.devices))
    is_spending_alike = _is_spending_alike(front, order)
    if not len(axes) and is_spending_alike:
        values = front.value[order]
        return order[
            values + _ROUNDING * np.abs(values) < np.append(np.inf, np.minimum.accumulate(values)[:-1])
        ]
    reach = front.exposure[:, axes] * most[axes]
    if len(axes) <= _MOST_CORNER_AXES:
        corners = np.array(list(product((0.0, 1.0), repeat=len(axes))))
        scores = front.value + corners @ reach.T
    else:
        scores = np.vstack([front.value, reach.T])
    if not is_spending_alike:
        scores = np.vstack([scores, front.spent])
    has_hull = is_spending_alike and len(axes) <= _MOST_HULL_AXES
    kept = [order[:0]]
    for rows in np.split(order, np.flatnonzero(np.diff(front.devices[order])) + 1):
        if has_hull and len(rows) > _HULL_FROM:
            rows = rows[_on_hull(np.column_stack([front.value[rows], reach[rows]]))]
        kept.append(_unbeaten(scores, rows, kept[-1]))
    return np.concatenate(kept)


def champions(front: Front, most: Floats) -> Ints:
    """For each count and cost, the best row in each of a fixed sample of surroundings. Others may be lost."""
    shares = np.random.default_rng(0).random((_SAMPLED_SURROUNDINGS, len(most))) ** 3
    surroundings = np.vstack([0 * most, shares * most])
    order = np.lexsort((front.spent, front.devices))
    starts = np.flatnonzero((np.diff(front.devices[order]) != 0) | (np.diff(front.spent[order]) != 0)) + 1
    best = [
        rows[np.argmin(front.value[rows] + surroundings @ front.exposure[rows].T, axis=1)]
        for rows in np.split(order, starts)
    ]
    return np.unique(np.concatenate(best))


def _is_spending_alike(front: Front, order: Ints) -> bool:
    """Whether the count alone says which of two plans costs more."""
    steps = np.diff(front.spent[order])
    return bool((steps >= 0).all() and not steps[np.diff(front.devices[order]) == 0].any())


def _on_hull(points: Floats) -> Ints:
    """The final value is linear in a point, so only a corner of the convex hull can be best."""
    centred = points - points.mean(axis=0)
    scaled = centred / np.maximum(np.abs(centred).max(axis=0), 1e-300)
    # Qhull refuses flat sets, so they are turned into the space that they span.
    turned, extents, _ = np.linalg.svd(scaled, full_matrices=False)
    spanned = turned[:, extents > 1e-11 * extents[0]]
    if spanned.shape[1] < 2:
        return np.unique([turned[:, 0].argmin(), turned[:, 0].argmax()])
    try:
        return np.sort(ConvexHull(spanned).vertices)
    except QhullError:
        return np.arange(len(points))


def _unbeaten(scores: Floats, rows: Ints, rivals: Ints) -> Ints:
    """`rows` rise in value, so one can be beaten only by an earlier one, or by one of the `rivals`."""
    kept = [rows[:0]]
    while len(rows):
        block, rows = rows[:_BLOCK], rows[_BLOCK:]
        is_beaten = np.triu(_beats(scores, block, block), 1).any(axis=0)
        kept.append(block[~(is_beaten | _beats(scores, rivals, block).any(axis=0))])
        if len(rows):
            rows = rows[~_beats(scores, kept[-1], rows).any(axis=0)]
    return np.concatenate(kept)


def _beats(scores: Floats, first: Ints, second: Ints) -> Mask:
    return np.asarray((scores[:, first, None] <= scores[:, None, second]).all(axis=0))
