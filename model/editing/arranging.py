"""Edits that change only the drawing."""

import math
from collections.abc import Callable, Collection, Iterable

from model.editing.draft import Draft
from model.layout.automatic import laid_out
from model.layout.geometry import (
    GRID,
    ORIGIN,
    Drawing,
    Rect,
    between,
    bounds,
    grown,
    node_ends,
    overlap,
    shifted,
    snap,
    straightened,
    symbol_pose,
    wire_path,
)
from model.network import Network
from model.network.elements import WIRED_TABLES, Branch, Key, Node, Note, Record, Wired
from model.network.fields import Point

Mapper = Callable[[Point], Point]
_LABEL_MARGIN = 60


def outline(drawing: Drawing, record: Record) -> list[Point]:
    if isinstance(record, Wired):
        return wire_path(drawing, record)
    return (
        list(node_ends(record)) if isinstance(record, Node) else [getattr(record, "position", None) or ORIGIN]
    )


def centre_of(drawing: Drawing, key: Key) -> Point:
    record = drawing[key]
    points = outline(drawing, record)
    if isinstance(record, Wired):
        return symbol_pose(record, points).centre
    return shifted(points[0], between(points[0], points[-1]), 0.5)


def extent_of(drawing: Drawing, keys: Iterable[Key]) -> Rect:
    return bounds(point for key in keys for point in outline(drawing, drawing[key]))


def mapped(record: Record, place: Mapper) -> Record:
    """The record with every point of its drawing mapped."""
    if isinstance(record, Node):
        start, end = sorted(map(place, node_ends(record)))
        return record.replace(position=start, span=between(start, end) if record.span else None)
    if isinstance(record, Note):
        return record.replace(position=place(record.position or ORIGIN))
    if isinstance(record, Wired):
        return record.replace(
            position=record.position and place(record.position), bends=tuple(map(place, record.bends))
        )
    return record


def carried_with(draft: Draft, keys: Collection[Key]) -> set[Key]:
    """All that moves with a selection. A fork or a busbar stays put unless all that it joins moves."""
    selected = set(keys)
    nodes = {key.id for key in keys if key.table == "nodes"}
    for node in {node for key in keys for node in draft[key].nodes}:
        joined = draft.at_node(node)
        is_joint = len(joined) <= 2 and any(key.table == "branches" and key in selected for key in joined)
        is_bar = draft.nodes[node].span is not None
        if (selected.issuperset(joined) and (len(joined) > 1 or not is_bar)) or (is_joint and not is_bar):
            nodes.add(node)
    enclosed = {key for node in nodes for key in draft.at_node(node) if nodes.issuperset(draft[key].nodes)}
    return selected | enclosed | {Key("nodes", node) for node in nodes}


def transform(draft: Draft, keys: Collection[Key], place: Mapper) -> None:
    moving = carried_with(draft, keys)
    for key in keys:
        branch = draft[key]
        if isinstance(branch, Branch) and not any(Key("nodes", node) in moving for node in branch.nodes):
            # Both ends are held, so the symbol slides along its wire.
            draft.update(key, position=centre_of(draft, key))
    for key in moving:
        draft.put(mapped(draft[key], place))


def move(draft: Draft, keys: Collection[Key], step: Point) -> None:
    if step != ORIGIN:
        transform(draft, keys, lambda point: shifted(point, step))


def rotate(draft: Draft, keys: Collection[Key]) -> None:
    """A quarter turn clockwise: about the node by which the selection hangs, if there is just one."""
    selected = set(keys)
    ends = [(key, side) for key in keys for side in range(len(draft[key].nodes))]
    held = [
        wire_path(draft, draft.wired(key))[-side]
        for key, side in ends
        if not selected.issuperset(draft.at_node(draft[key].nodes[side]))
    ]
    left, top, right, bottom = extent_of(draft, keys)
    x, y = held[0] if len(set(held)) == 1 else snap(((left + right) / 2, (top + bottom) / 2))
    transform(draft, keys, lambda point: (x - (point[1] - y), y + (point[0] - x)))


def align(draft: Draft, keys: Collection[Key], axis: int, pick: Callable[[list[float]], float]) -> None:
    """Lines up the symbols' centres on the x (axis 0) or y that `pick` chooses from theirs."""
    line = round(pick([centre_of(draft, key)[axis] for key in keys]) / GRID) * GRID
    for key in sorted(keys):
        gap = round((line - centre_of(draft, key)[axis]) / GRID) * GRID
        move(draft, [key], (0.0, gap) if axis else (gap, 0.0))


def stretch_bar(draft: Draft, name: str, end: int, to: Point) -> None:
    node = draft.nodes[name]
    fixed = node_ends(node)[1 - end]
    moved = (to[0], fixed[1]) if node.span and node.span[0] else (fixed[0], to[1])
    if math.dist(fixed, moved) >= 2 * GRID:
        start, stop = sorted((fixed, moved))
        draft.update(node.key, position=start, span=between(start, stop))


def move_segment(draft: Draft, key: Key, segment: int, to: Point) -> None:
    """Shifts one stretch of a wire sideways. A stretch at an end gets a new corner there."""
    path = wire_path(draft, draft.wired(key))
    start, end = path[segment : segment + 2]
    moved = [(x, to[1]) if start[1] == end[1] else (to[0], y) for x, y in (start, end)]
    corners = straightened([path[0], *path[1:segment], *moved, *path[segment + 2 : -1], path[-1]])
    draft.update(key, bends=tuple(corners[1:-1]))


def fragment(draft: Draft, keys: Iterable[Key]) -> Network:
    """The selection as a network of its own, with the nodes that it touches, in the project's order."""
    wanted = {*keys}
    wanted |= {Key("nodes", node) for key in wanted for node in draft[key].nodes}
    tables = {key.table for key in wanted}
    return Network(
        {
            table: {name: row for name, row in draft.tables[table].items() if (table, name) in wanted}
            for table in tables
        }
    )


def lay_out(draft: Draft, keys: Collection[Key] = ()) -> None:
    """Lays out the selection, or everything. A selection stays where it is if it finds room there."""
    everything = [record.key for table in ("nodes", *WIRED_TABLES) for record in draft.tables[table].values()]
    part = fragment(draft, [key for key in keys if key.table != "notes"] or everything)
    if not part.nodes:
        return
    fresh = laid_out(part)
    top = min(fresh.nodes, key=lambda name: node_ends(fresh.nodes[name])[0][::-1])
    step = snap(between(centre_of(fresh, Key("nodes", top)), centre_of(draft, Key("nodes", top))))
    # A node that also serves the rest of the network is not the selection's to move.
    held = {name for name in part.nodes if any(key not in part for key in draft.at_node(name))}
    held = {name for name in held if name == top or part.nodes[name].busbar}
    records = [record for rows in fresh.tables.values() for record in rows.values()]
    records = [record for record in records if not (isinstance(record, Node) and record.id in held)]
    others = [
        extent_of(draft, [key])
        for key in everything
        if key not in part
        and not any(node in part.nodes for node in draft[key].nodes)
        and not getattr(draft[key], "bends", ())
    ]
    if body := [key for record in records if not held.intersection(record.nodes) for key in [record.key]]:
        step = _clear_of(others, extent_of(fresh, body), step)
    for record in records:
        draft.put(mapped(record, lambda point: shifted(point, step)))


def _clear_of(obstacles: list[Rect], extent: Rect, step: Point) -> Point:
    """The step, made longer to the right until the extent meets no obstacle."""
    left, top, right, bottom = grown(extent, 15)
    for obstacle in sorted(obstacles):
        if overlap(grown(obstacle, 5), (left + step[0], top + step[1], right + step[0], bottom + step[1])):
            step = snap((obstacle[2] + _LABEL_MARGIN - left, step[1]))
    return step


def set_beside(draft: Draft, keys: Collection[Key], node: str, left: float) -> None:
    """Lays out what newly hangs on a node to the right of `left`. A level busbar stretches to meet it."""
    part, bar = laid_out(fragment(draft, keys)), draft.nodes[node]
    (start_x, y), (end_x, _) = node_ends(bar)
    step = snap(between(centre_of(part, bar.key), (left, y)))
    for key in keys:
        draft.put(mapped(part[key], lambda point: shifted(point, step)))
    if not bar.span or bar.span[0]:
        start_x -= 0 if bar.span else 2 * GRID
        end_x = max(end_x, centre_of(part, bar.key)[0] + step[0] + 2 * GRID)
        draft.update(bar.key, busbar=True, position=(start_x, y), span=(end_x - start_x, 0.0))
