"""Splits a large diagram into sheets on which its labels can be read, a few feeders to each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gui.canvas.colouring import feeder_names
from gui.canvas.lettering import shortened
from gui.canvas.scene import Scene
from model.layout.geometry import Rect, bounds, grown
from model.network import Network
from model.network.elements import Key
from model.network.fields import Point
from model.network.zones import zones_of

_SHEET_ZOOM = 0.5
# Room for labels, and for seeing where a sheet joins the next.
_MARGIN = 70
_MOST_SHEETS = 120


class Room(NamedTuple):
    width: float
    height: float


class Sheet(NamedTuple):
    title: str
    part: Rect
    room: Room


def sheets_by_feeder(scene: Scene, network: Network, rooms: Sequence[Room]) -> list[Sheet]:
    """Neighbouring feeders share a sheet if they fit; a longer one runs over several. None if there are too many."""
    extents = _feeder_extents(scene, network)
    groups: list[tuple[list[str], Rect]] = []
    for name, extent in sorted(extents.items(), key=lambda entry: (bool(entry[0]), entry[1])):
        if groups and name and groups[-1][0][0]:
            names, so_far = groups[-1]
            together = bounds([so_far[:2], so_far[2:], extent[:2], extent[2:]])
            if _fewest(together, rooms) <= max(_fewest(so_far, rooms), _fewest(extent, rooms)):
                groups[-1] = [*names, name], together
                continue
        groups.append(([name], extent))
    if sum(_fewest(extent, rooms) for _, extent in groups) > 20 * _MOST_SHEETS:
        return []
    sheets = [
        sheet
        for names, extent in groups
        for sheet in _tiles(scene, _title(names, len(groups)), extent, rooms)
    ]
    return sheets if len(sheets) <= _MOST_SHEETS else []


def _feeder_extents(scene: Scene, network: Network) -> dict[str, Rect]:
    """By the feeder's name. What is in no feeder has a sheet only if it holds load points or transformers."""
    zones, names = zones_of(network), [*network.compiled(feeder_names), ""]
    topology = zones.topology
    of_node = zones.feeder[zones.of_node]
    of_branch = np.where(topology.closed, of_node[topology.branch_ends.max(axis=1)], -2)
    points: dict[str, list[Point]] = defaultdict(list)
    for table, feeders in (("branches", of_branch), ("loads", of_node[topology.load_nodes])):
        for record, feeder in zip(network.tables[table].values(), feeders.tolist(), strict=True):
            if feeder >= 0 or (feeder == -1 and getattr(record, "kind", "transformer") == "transformer"):
                points[names[feeder]] += scene.shapes[Key(table, record.id)].path
    return {name: bounds(path) for name, path in points.items()} or {"": scene.extent()}


def _grid(extent: Rect, room: Room) -> tuple[int, int]:
    width, height = (side / _SHEET_ZOOM - 2 * _MARGIN for side in room)
    return math.ceil((extent[2] - extent[0]) / width) or 1, math.ceil((extent[3] - extent[1]) / height) or 1


def _fewest(extent: Rect, rooms: Sequence[Room]) -> int:
    return min(math.prod(_grid(extent, room)) for room in rooms)


def _title(names: list[str], group_count: int) -> str:
    if not names[0]:
        return "Outside the feeders" if group_count > 1 else "Enlarged"
    first, last = shortened(names[0], 16), shortened(names[-1], 16)
    return (
        f"Feeder {first}"
        if len(names) == 1
        else f"Feeders {first} {'and' if len(names) == 2 else 'to'} {last}"
    )


def _tiles(scene: Scene, title: str, extent: Rect, rooms: Sequence[Room]) -> list[Sheet]:
    room = min(rooms, key=lambda room: math.prod(_grid(extent, room)))
    columns, rows = _grid(extent, room)
    width, height = (extent[2] - extent[0]) / columns, (extent[3] - extent[1]) / rows
    sheets = []
    for row, column in np.ndindex(rows, columns):
        x, y = extent[0] + column * width, extent[1] + row * height
        place = f", row {row + 1} of {rows}" * (rows > 1) + f", column {column + 1} of {columns}" * (
            columns > 1
        )
        if scene.shapes_in(grown(part := (x, y, x + width, y + height), 1)):
            sheets.append(Sheet(title + place, grown(part, _MARGIN), room))
    return sheets
