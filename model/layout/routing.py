"""Finding a way for a new wire, and a place for a new piece, among what is drawn already."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Literal, NamedTuple

import numpy as np

from model.arrays import Floats
from model.layout.geometry import GRID, ORIGIN, Rect, bounds, grown, overlap, straightened
from model.network.elements import Key
from model.network.fields import Point

# Costs, as the length of wire that is worth adding to avoid one such thing.
_BEND, _CROSSING, _OVER_LABEL, _CLOSE_BY, _FORBIDDEN = 40, 60, 30, 6, 5000
_CLEARANCE, _CLOSE = 5, 15
_DETOUR, _MOST_POINTS = 200, 150_000
_FARTHEST_ASIDE = 600


class Obstacle(NamedTuple):
    key: Key
    rect: Rect
    # A wire may be crossed, and a label moves aside if it must.
    kind: Literal["symbol", "wire", "label"]


# What lies in a part of the drawing.
Obstacles = Callable[[Rect], list[Obstacle]]


def nothing_there(_rect: Rect) -> list[Obstacle]:
    return []


def in_the_way(obstacles: Iterable[Obstacle], rect: Rect) -> list[Obstacle]:
    return [one for one in obstacles if one.kind != "label" and overlap(one.rect, rect)]


def _is_level(rect: Rect) -> bool:
    return rect[2] - rect[0] > rect[3] - rect[1]


def is_clear(path: Sequence[Point], obstacles: Sequence[Obstacle]) -> bool:
    """Whether a wire passes through no symbol and runs along no other wire. It may touch them at its two ends."""
    for start, end in pairwise(path):
        left, top, right, bottom = stretch = bounds([start, end])
        inner = (
            (left + 4, top - 1, right - 4, bottom + 1)
            if _is_level(stretch)
            else (left - 1, top + 4, right + 1, bottom - 4)
        )
        if any(
            one.kind == "symbol" or _is_level(one.rect) == _is_level(stretch)
            for one in in_the_way(obstacles, inner)
        ):
            return False
    return not any(in_the_way(obstacles, grown((*corner, *corner), 1)) for corner in path[1:-1])


def around(start: Point, end: Point) -> Rect:
    """The part of the drawing in which a route is looked for."""
    return grown(bounds([start, end]), _DETOUR)


def route(start: Point, end: Point, obstacles: Sequence[Obstacle]) -> list[Point] | None:
    """The cheapest orthogonal path on the grid. None if its ends are too far apart to search between."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    area = around(start, end)
    if (area[2] - area[0]) * (area[3] - area[1]) > _MOST_POINTS * GRID**2:
        return None
    xs, ys = (
        np.union1d(np.arange(area[axis] // GRID + 1, area[axis + 2] // GRID) * GRID, (start[axis], end[axis]))
        for axis in (0, 1)
    )
    # Each point of the grid is there twice: for a wire that passes it level, and for one that passes it upright.
    cost = _costs(xs, ys, obstacles)
    number = np.arange(cost.size).reshape(cost.shape)
    ends = [(slice(None), np.searchsorted(xs, x), np.searchsorted(ys, y)) for x, y in (start, end)]
    for one in ends:
        cost[one] = 0
    steps = (
        (number[0, :-1], number[0, 1:], np.diff(xs)[:, None] + (cost[0, :-1] + cost[0, 1:]) / 2),
        (number[1, :, :-1], number[1, :, 1:], np.diff(ys) + (cost[1, :, :-1] + cost[1, :, 1:]) / 2),
        (number[0], number[1], _BEND + cost.max(axis=0)),
    )
    first, second, weights = (np.concatenate([step[part].ravel() for step in steps]) for part in range(3))
    graph = csr_array((weights, (first, second)), shape=(cost.size, cost.size))
    distance, before, _ = dijkstra(
        graph, directed=False, indices=number[ends[0]], return_predecessors=True, min_only=True
    )
    at, path = min(number[ends[1]].tolist(), key=distance.__getitem__), []
    while at >= 0:
        path.append((float(xs[at // len(ys) % len(xs)]), float(ys[at % len(ys)])))
        at = int(before[at])
    return straightened(path[::-1])


def _costs(xs: Floats, ys: Floats, obstacles: Sequence[Obstacle]) -> Floats:
    cost = np.zeros((2, len(xs), len(ys)))

    def raise_to(rect: Rect, level: float, upright: float) -> None:
        within = cost[:, slice(*np.searchsorted(xs, rect[::2])), slice(*np.searchsorted(ys, rect[1::2]))]
        np.maximum(within, np.array([level, upright])[:, None, None], out=within)

    for _, rect, kind in obstacles:
        if kind == "label":
            raise_to(grown(rect, 2), _OVER_LABEL, _OVER_LABEL)
        elif kind == "symbol":
            raise_to(grown(rect, _CLEARANCE), _FORBIDDEN, _FORBIDDEN)
        else:
            along = 1 if _is_level(rect) else -1
            raise_to(grown(rect, _CLOSE), *(_CLOSE_BY, 0)[::along])
            raise_to(grown(rect, _CLEARANCE), *(_FORBIDDEN, _CROSSING)[::along])
    return cost


def step_aside(rects: Sequence[Rect], obstacles: Obstacles) -> Point:
    """The shortest step on the grid that takes some rectangles clear of all else. No step if none nearby does."""
    whole = bounds(corner for rect in rects for corner in (rect[:2], rect[2:]))
    if not any(in_the_way(obstacles(rect), rect) for rect in (rects if len(rects) < 50 else [whole])):
        return ORIGIN
    near = grown(whole, _FARTHEST_ASIDE)
    left, top, right, bottom = np.array([one.rect for one in in_the_way(obstacles(near), near)]).T
    offsets = range(-_FARTHEST_ASIDE, _FARTHEST_ASIDE + 1, 2 * GRID)
    x0, y0, x1, y1 = grown(whole, GRID)
    for dx, dy in sorted(
        product(offsets, repeat=2), key=lambda step: (math.hypot(*step), -step[0], -step[1])
    ):
        if not ((left < x1 + dx) & (x0 + dx < right) & (top < y1 + dy) & (y0 + dy < bottom)).any():
            return float(dx), float(dy)
    return ORIGIN
