"""Subtractive clustering (Chiu 1994) and fuzzy c-means. Points are rows, scaled to the unit cube."""

import numpy as np

from model.arrays import Floats

# Chiu's values: how much further a centre takes potential away, and when a candidate is taken or dropped.
_SQUASH, _ACCEPT, _REJECT = 1.25, 0.5, 0.15
_ROWS_AT_ONCE = 256
_MOST_ROUNDS, _SETTLED = 1000, 1e-9


def squared_distances(first: Floats, second: Floats) -> Floats:
    return np.asarray(((first[:, None] - second[None]) ** 2).sum(axis=2))


def subtractive_centres(points: Floats, radius: float, most: int) -> Floats:
    """The points that have the most neighbours within the radius and lie apart from each other."""
    blocks = np.split(points, range(_ROWS_AT_ONCE, len(points), _ROWS_AT_ONCE))
    potential = np.concatenate(
        [np.exp(-4 / radius**2 * squared_distances(block, points)).sum(axis=1) for block in blocks]
    )
    first = potential.max()
    chosen: list[int] = []
    while len(chosen) < most and (share := potential.max() / first) > _REJECT:
        best = int(potential.argmax())
        distances = squared_distances(points[[best]], points)[0]
        if share > _ACCEPT or np.sqrt(distances[chosen].min()) / radius + share >= 1:
            chosen.append(best)
            potential -= potential[best] * np.exp(-4 / (_SQUASH * radius) ** 2 * distances)
        else:
            potential[best] = 0
    return points[chosen]


def c_means(points: Floats, centres: Floats, fuzzifier: float = 2) -> tuple[Floats, Floats]:
    """From these first centres: the final ones, and the memberships as (clusters, points)."""
    for _ in range(_MOST_ROUNDS):
        weights = memberships(points, centres, fuzzifier) ** fuzzifier
        before, centres = centres, weights @ points / weights.sum(axis=1, keepdims=True)
        if np.abs(centres - before).max() < _SETTLED:
            break
    return centres, memberships(points, centres, fuzzifier)


def memberships(points: Floats, centres: Floats, fuzzifier: float = 2) -> Floats:
    # A point that lies on a centre belongs to it alone.
    distances = np.maximum(squared_distances(centres, points), 1e-30)
    closeness = (distances.min(axis=0) / distances) ** (1 / (fuzzifier - 1))
    return np.asarray(closeness / closeness.sum(axis=0))
