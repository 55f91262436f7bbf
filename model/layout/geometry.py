"""The path of each wire and the pose of each symbol. y grows downward."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from model.network.elements import ELEMENT_KINDS, KINDS, Branch, Key, Node, Record, Wired
from model.network.fields import Point

GRID = 10
UP, DOWN, LEFT, RIGHT = (0.0, -1.0), (0.0, 1.0), (-1.0, 0.0), (1.0, 0.0)
ORIGIN = (0.0, 0.0)
# The room that a symbol needs along its wire.
SYMBOL_ROOM = {name: ELEMENT_KINDS[name].room for name in KINDS}
PENDANT_REACH = {kind.table: kind.room for kind in ELEMENT_KINDS.values() if kind.table != "branches"}

Rect = tuple[float, float, float, float]


class Drawing(Protocol):
    """A network, or a draft of one."""

    @property
    def nodes(self) -> Mapping[str, Node]: ...
    def __getitem__(self, key: Key) -> Record: ...
    def at_node(self, node: str) -> tuple[Key, ...]: ...


class Pose(NamedTuple):
    centre: Point
    heading: Point


def snap(point: Point) -> Point:
    return float(round(point[0] / GRID) * GRID), float(round(point[1] / GRID) * GRID)


def shifted(point: Point, step: Point, times: float = 1) -> Point:
    return point[0] + step[0] * times, point[1] + step[1] * times


def between(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]


def heading(start: Point, end: Point) -> Point:
    length = math.dist(start, end)
    return ((end[0] - start[0]) / length, (end[1] - start[1]) / length) if length else DOWN


def opposite(direction: Point) -> Point:
    return -direction[0] + 0.0, -direction[1] + 0.0


def bounds(points: Iterable[Point]) -> Rect:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def grown(rect: Rect, margin: float) -> Rect:
    return rect[0] - margin, rect[1] - margin, rect[2] + margin, rect[3] + margin


def overlap(first: Rect, second: Rect) -> bool:
    return first[0] < second[2] and second[0] < first[2] and first[1] < second[3] and second[1] < first[3]


def contains(outer: Rect, inner: Rect) -> bool:
    return outer[0] <= inner[0] and outer[1] <= inner[1] and inner[2] <= outer[2] and inner[3] <= outer[3]


def nearest_on_segment(start: Point, end: Point, point: Point, margin: float = 0) -> Point:
    length, direction = math.dist(start, end), heading(start, end)
    along = (point[0] - start[0]) * direction[0] + (point[1] - start[1]) * direction[1]
    margin = min(margin, length / 2)
    return shifted(start, direction, min(max(along, margin), length - margin))


def nearest_on_path(path: Sequence[Point], point: Point) -> tuple[int, Point]:
    """The nearest segment's number, and the nearest point on it."""
    candidates = enumerate(nearest_on_segment(start, end, point) for start, end in pairwise(path))
    return min(candidates, key=lambda candidate: math.dist(candidate[1], point))


def path_length(path: Sequence[Point]) -> float:
    return sum(math.dist(start, end) for start, end in pairwise(path))


def node_ends(node: Node) -> tuple[Point, Point]:
    start = node.position or ORIGIN
    return start, shifted(start, node.span) if node.span else start


def attachment(node: Node, toward: Point) -> Point:
    """The point of a node that is nearest to `toward`."""
    return nearest_on_segment(*node_ends(node), toward) if node.span else node.position or ORIGIN


def anchors(drawing: Drawing, element: Wired) -> list[Point]:
    """The points that a wire must pass: its two ends, and its bends between them."""
    bends = element.bends
    if not isinstance(element, Branch):
        end = element.position or ORIGIN
        return [attachment(drawing.nodes[element.node], bends[0] if bends else end), *bends, end]
    first, second = drawing.nodes[element.from_node], drawing.nodes[element.to_node]
    if bends:
        return [attachment(first, bends[0]), *bends, attachment(second, bends[-1])]
    if first.span and second.span:
        (a, b), (c, d) = node_ends(first), node_ends(second)
        middle = snap(shifted(attachment(first, c), between(attachment(first, c), attachment(first, d)), 0.5))
        end = attachment(second, attachment(first, element.position or middle))
        return [nearest_on_segment(a, b, end), end]
    start = attachment(first, second.position or ORIGIN)
    return [start, attachment(second, start)]


def wire_path(drawing: Drawing, element: Wired) -> list[Point]:
    """An orthogonal path from the first node to the second, or to a pendant's symbol."""
    points = anchors(drawing, element)
    if len(points) == 2:
        return points if _aligned(*points) else _free_route(drawing, element, points[0], points[1])
    path = [points[0]]
    for index, point in enumerate(points[1:], 1):
        last = path[-1]
        if not _aligned(last, point):
            # A corner that lines up with the next or the last stretch slides that stretch, and adds none.
            across = points[index + 1][1] != point[1] if len(path) == 1 else path[-2][1] == last[1]
            path.append((point[0], last[1]) if across else (last[0], point[1]))
        path.append(point)
    return straightened(path)


def straightened(path: Sequence[Point]) -> list[Point]:
    """Without the points at which a path goes straight on or doubles back."""
    kept = [path[0]]
    for point in path[1:]:
        while len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        if point != kept[-1]:
            kept.append(point)
    return kept if len(kept) > 1 else [path[0], path[-1]]


def symbol_pose(element: Wired, path: Sequence[Point]) -> Pose:
    if not isinstance(element, Branch):
        return Pose(path[-1], heading(path[-2], path[-1]))
    room = SYMBOL_ROOM[element.kind]
    segments = list(pairwise(path))
    start, end = segments[0] if len(segments) == 1 else max(segments, key=lambda segment: math.dist(*segment))
    if hint := element.position:
        roomy = [segment for segment in segments if math.dist(*segment) >= room] or [(start, end)]
        start, end = min(
            roomy, key=lambda segment: math.dist(nearest_on_segment(segment[0], segment[1], hint), hint)
        )
        return Pose(nearest_on_segment(start, end, hint, room / 2), heading(start, end))
    return Pose(((start[0] + end[0]) / 2, (start[1] + end[1]) / 2), heading(start, end))


def taken_headings(drawing: Drawing, node: str, besides: Key | None = None) -> list[Point]:
    """The directions in which wires leave a node, as far as their anchors alone settle that."""
    taken = []
    for key in drawing.at_node(node):
        element = drawing[key]
        if key != besides and isinstance(element, Wired):
            points = anchors(drawing, element)
            start, following = points[:2] if element.nodes[0] == node else points[:-3:-1]
            if _aligned(start, following):
                taken.append(heading(start, following))
    return taken


def _aligned(first: Point, second: Point) -> bool:
    return first[0] == second[0] or first[1] == second[1]


def _free_route(drawing: Drawing, element: Wired, start: Point, end: Point) -> list[Point]:
    """The route with the fewest corners that leaves no node along its bar or along another wire."""
    blocked: list[list[Point]] = [[], []]
    for side, name in enumerate(element.nodes):
        if span := drawing.nodes[name].span:
            blocked[side] = [LEFT, RIGHT] if span[0] else [UP, DOWN]
        else:
            blocked[side] = taken_headings(drawing, name, element.key)
    middle_x, middle_y = snap(((start[0] + end[0]) / 2, (start[1] + end[1]) / 2))
    corners = (
        [(start[0], end[1])],
        [(end[0], start[1])],
        [(start[0], middle_y), (end[0], middle_y)],
        [(middle_x, start[1]), (middle_x, end[1])],
    )
    return min(
        (straightened([start, *between_ends, end]) for between_ends in corners),
        key=lambda path: (
            (heading(path[0], path[1]) in blocked[0]) + (heading(path[-1], path[-2]) in blocked[1])
        ),
    )
