"""Where the buses are: in the table `bus_geodata` before version 3, and in the column `geo` since."""

import json
from typing import Any

from model.formats.pandapower.frames import Element, Frames

Place = dict[str, float | None]


def listed_places(frames: Frames) -> dict[Any, Place]:
    return {row.index: {axis: row.optional(axis) for axis in "xy"} for row in frames.elements("bus_geodata")}


def own_place(bus: Element) -> Place:
    """Raises ValueError if the bus has a place that cannot be read."""
    geometry = bus.values.get("geo")
    try:
        geometry = json.loads(geometry) if isinstance(geometry, str) else geometry
        if not geometry:
            return {}
        # A busbar may be drawn as a line.
        points = geometry["coordinates"] if geometry["type"] == "LineString" else [geometry["coordinates"]]
        return {axis: sum(point[index] for point in points) / len(points) for index, axis in enumerate("xy")}
    except (ArithmeticError, LookupError, RecursionError, TypeError) as error:
        raise ValueError from error
