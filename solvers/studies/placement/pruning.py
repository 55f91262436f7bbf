"""Dropping the plans of a front that cannot be best, and when they are still too many, those that seem not to be."""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from model.arrays import Floats, Ints, Mask
from solvers.studies.placement.front import Front

_MOST_CORNER_AXES = _MOST_HULL_AXES = 3
_HULL_FROM = 48
_BLOCK = 256
# A device that gains only rounding error would double the size of every later front.
_ROUNDING = 1e-13
# Plans of one size are compared in pairs. Past these limits, in one front or in all, they are thinned.
_MOST_COMPARED, _MOST_COMPARISONS = 3000, 6e8
_SAMPLES = 12
_COST_BANDS = 12


class Pruner:
    """Surroundings are a number from nothing to `most` for each column of the exposure."""

    def __init__(self, keep_alive: Callable[[], None]) -> None:
        self._keep_alive, self._comparisons = keep_alive, 0
        # Whether a plan was dropped that might have been the best.
        self.is_thinned = False

    def pruned(self, front: Front, most: Floats) -> Front:
        """Without the plans that another beats in all surroundings, with no more devices and at no more cost."""
        if len(front.value) < 2:
            return front
        axes = np.flatnonzero(np.ptp(front.exposure, axis=0) * most > 0)
        if self.is_thinned and len(axes):
            return self.thinned(front, most)
        order = np.lexsort((front.spent, front.value, front.devices))
        is_spending_alike = _is_spending_alike(front, order)
        if not len(axes) and is_spending_alike:
            values = front.value[order]
            least_so_far = np.append(np.inf, np.minimum.accumulate(values)[:-1])
            return front.take(order[values + _ROUNDING * np.abs(values) < least_so_far])
        reach = front.exposure[:, axes] * most[axes]
        scores = _scores(front.value, reach)
        scores = scores if is_spending_alike else np.vstack([scores, front.spent])
        kept = [order[:0]]
        for rows in _runs(order, front.devices):
            self._keep_alive()
            if 0 < len(axes) <= _MOST_HULL_AXES and len(rows) > _HULL_FROM:
                rows = _on_hulls(np.column_stack([front.value[rows], reach[rows]]), front.spent[rows], rows)
            self._comparisons += len(rows) * (len(rows) + len(kept[-1])) * len(scores)
            if len(axes) and (len(rows) > _MOST_COMPARED or self._comparisons > _MOST_COMPARISONS):
                return self.thinned(front, most)
            kept.append(_unbeaten(scores, rows, kept[-1]))
        return front.take(np.concatenate(kept))

    def thinned(self, front: Front, most: Floats, samples: int = _SAMPLES) -> Front:
        """For each number of devices and band of cost, the best plan in each of a few surroundings."""
        self.is_thinned = True
        # The columns for faults and loads are small together, in a zone that a near device closes.
        shares = (np.arange(samples) + 1) / (samples + 1)
        mixes = np.random.default_rng(0).uniform(0.3, 1, (samples, len(most)))
        values = front.value + (shares[:, None] ** 2 * mixes * most) @ front.exposure.T
        bands = np.ceil(front.spent / (front.spent.max() or 1) * _COST_BANDS).astype(np.int64)
        groups = front.devices * (_COST_BANDS + 1) + bands
        best = [
            rows[values[:, rows].argmin(axis=1)] for rows in _runs(np.argsort(groups, kind="stable"), groups)
        ]
        return front.take(np.unique(np.concatenate(best)))


def _runs(order: Ints, keys: Ints | Floats) -> list[Ints]:
    """`order` sorts the keys. It is split wherever they change."""
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _scores(values: Floats, reach: Floats) -> Floats:
    """A plan that is no worse than another in every row of these is no worse in any surroundings."""
    if reach.shape[1] > _MOST_CORNER_AXES:
        return np.vstack([values, reach.T])
    corners = np.array(list(product((0.0, 1.0), repeat=reach.shape[1])))
    return np.asarray(values + corners @ reach.T)


def _on_hulls(points: Floats, spent: Floats, rows: Ints) -> Ints:
    """Of the rows, each of which has a point, those on the hull of the points of the same cost."""
    is_kept = np.ones(len(rows), dtype=bool)
    for alike in _runs(np.argsort(spent, kind="stable"), spent):
        if len(alike) > _HULL_FROM:
            is_kept[alike] = np.isin(np.arange(len(alike)), _on_hull(points[alike]))
    return rows[is_kept]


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
