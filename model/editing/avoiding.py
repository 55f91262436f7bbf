"""Keeping new wires and pieces clear of what is drawn already."""

import math
from itertools import pairwise, product

from model.editing.arranging import mapped, outline
from model.editing.draft import Draft
from model.layout.geometry import (
    GRID,
    SYMBOL_ROOM,
    Rect,
    bounds,
    grown,
    heading,
    shifted,
    symbol_pose,
    wire_path,
)
from model.layout.plan import on_grid
from model.layout.routing import Obstacle, Obstacles, around, in_the_way, is_clear, route
from model.network import Network
from model.network.elements import DRAWN_TABLES, Branch, Key
from model.network.fields import Point
from model.tables.storm import Region

# A piece needs this much on either side of its wire and ahead of its end. It starts clear of what it hangs on.
_HALF_WIDTH, _AHEAD, _START = 14, 30, 12
# A lateral needs more, for its own label and for that of its neighbour.
_LATERAL_HALF_WIDTH = 54
# What starts this near to the feeder is a neighbouring lateral, which makes way sideways.
_NEIGHBOURING = 40
# Beyond this, moving half of the drawing would take longer than a drag may.
_MOST_NODES_MOVED = 3000


def steer(draft: Draft, key: Key, obstacles: Obstacles) -> None:
    """Leads an element's wire round whatever it would pass through, and slides its symbol to a free place."""
    path = wire_path(draft, draft.wired(key))
    near = [
        one
        for one in obstacles(around(path[0], path[-1]))
        if one.key != key and not _is_end(draft, one, path)
    ]
    if not is_clear(path, near) and (found := route(path[0], path[-1], near)):
        draft.update(key, bends=tuple(found[1:-1]))
        path = wire_path(draft, draft.wired(key))
    branch = draft[key]
    if isinstance(branch, Branch) and (branch.kind != "line" or branch.state == "open"):
        room, centre = SYMBOL_ROOM[branch.kind], symbol_pose(branch, path).centre
        places = (
            shifted(start, heading(start, end), along)
            for start, end in pairwise(path)
            for along in range(room // 2, int(math.dist(start, end)) - room // 2 + 1, GRID)
        )
        ranked = sorted([centre, *places], key=lambda place: math.dist(place, centre))
        free = next((one for one in ranked if not in_the_way(near, grown((*one, *one), _HALF_WIDTH))), centre)
        if free != centre:
            draft.update(key, position=free)


def _is_end(draft: Draft, obstacle: Obstacle, path: list[Point]) -> bool:
    """Whether it is the dot of a node at which the wire ends, or of one that the edit has taken away."""
    key = obstacle.key
    if key.table != "nodes" or obstacle.kind != "symbol":
        return False
    return key not in draft or draft.nodes[key.id].position in (path[0], path[-1])


def footprints(part: Network, step: Point = (0, 0)) -> list[Rect]:
    """The room that each of a drawn part's elements and busbars takes."""
    records = (*part.wired(), *(node for node in part.nodes.values() if node.span))
    return [
        grown(bounds(shifted(point, step) for point in outline(part, one)), _HALF_WIDTH) for one in records
    ]


def _lane(inlet: Point, direction: Point, length: float, half_width: float) -> Rect:
    """The room for a piece that runs straight from its inlet."""
    across = (direction[1], direction[0])
    return bounds(
        shifted(shifted(inlet, direction, along), across, side)
        for along, side in ((_START, -half_width), (length + _AHEAD, half_width))
    )


def way_out(
    draft: Draft,
    inlet: Point,
    directions: list[Point],
    length: float,
    obstacles: Obstacles,
    *,
    is_lateral: bool,
) -> Point:
    """The first direction in which a piece has room. If there is none, room is made in the first of all."""
    half_width = _LATERAL_HALF_WIDTH if is_lateral else _HALF_WIDTH
    may_move = len(draft.nodes) <= _MOST_NODES_MOVED
    for half, direction in product((half_width,) if may_move else (half_width, _HALF_WIDTH), directions):
        if not in_the_way(obstacles(wanted := _lane(inlet, direction, length, half)), wanted):
            return direction
    if may_move:
        _make_room(draft, inlet, directions[0], length, half_width, obstacles)
    return directions[0]


def _make_room(
    draft: Draft, inlet: Point, direction: Point, length: float, half_width: float, obstacles: Obstacles
) -> None:
    """Clears a lane by moving apart the drawing: neighbouring laterals sideways, and the next feeder farther off."""
    across, wanted = (direction[1], direction[0]), _lane(inlet, direction, length, half_width)
    blocking = [one.rect for one in in_the_way(obstacles(wanted), wanted)]

    def reach(rect: Rect, way: Point) -> list[float]:
        return sorted((x - inlet[0]) * way[0] + (y - inlet[1]) * way[1] for x, y in (rect[:2], rect[2:]))

    for side in (across, (-across[0], -across[1])):
        beside = [
            rect for rect in blocking if reach(rect, side)[0] > -_HALF_WIDTH and sum(reach(rect, side)) > 2
        ]
        if any(reach(rect, direction)[0] < _NEIGHBOURING for rect in beside):
            nearest = min(reach(rect, side)[0] for rect in beside)
            _move_beyond(draft, shifted(inlet, side, 1), side, on_grid(half_width + _HALF_WIDTH - nearest))
            # What crosses the lane has only been stretched, and is still in the way.
            blocking = [rect for rect in blocking if rect not in beside or reach(rect, side)[0] <= 1]
    nearest = min((reach(rect, direction)[0] for rect in blocking), default=0)
    if nearest > _START:
        # Labels stand to the left of a feeder, and need their room too.
        _move_beyond(
            draft, shifted(inlet, direction, nearest - 1), direction, on_grid(length + 2 * _AHEAD - nearest)
        )


def _move_beyond(draft: Draft, edge: Point, way: Point, distance: float) -> None:
    """Moves all that lies beyond a line. Wires and busbars that cross it stretch, and so stay straight."""

    def place(point: Point) -> Point:
        is_beyond = (point[0] - edge[0]) * way[0] + (point[1] - edge[1]) * way[1] > 0
        return shifted(point, way, distance) if is_beyond else point

    for table in DRAWN_TABLES:
        for record in list(draft.tables[table].values()):
            draft.put(mapped(record, place))
    for region in list(draft.tables[Region.table].values()):
        draft.put(region.replace(outline=tuple(map(place, region.outline))))
