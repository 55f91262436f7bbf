"""The drawing at the nodes' map coordinates, with straight wires."""

import math
from collections import deque
from statistics import median
from typing import Any

from model.elements import Branch
from model.fields import Point
from model.layout.geometry import PENDANT_REACH, between, shifted
from model.network import Network, incidence

_TYPICAL_BRANCH = 90
_LARGEST_EXTENT = 1e6


def has_map(network: Network) -> bool:
    return len({(node.x, node.y) for node in network.nodes.values() if None not in (node.x, node.y)}) > 1


def on_the_map(network: Network) -> Network:
    """A copy of a drawn network whose places follow the map. It is for display, and is never saved."""
    neighbours: dict[str, list[str]] = {name: [] for name in network.nodes}
    for branch in network.branches.values():
        neighbours[branch.from_node].append(branch.to_node)
        neighbours[branch.to_node].append(branch.from_node)
    places = _scaled_places(network)
    _place_the_rest(places, neighbours)

    tables: dict[str, Any] = {table: dict(rows) for table, rows in network.tables.items()} | {"notes": {}}
    for name, node in network.nodes.items():
        tables["nodes"][name] = node.replace(position=places[name], span=None)
    angles: dict[str, list[float]] = {}
    for element in network.wired():
        position = None
        if not isinstance(element, Branch):
            here = places[element.node]
            taken = angles.setdefault(
                element.node,
                [math.atan2(*between(here, places[other])) for other in neighbours[element.node]],
            )
            taken.append(angle := _widest_gap(taken))
            position = shifted(here, (math.sin(angle), math.cos(angle)), PENDANT_REACH[element.table])
        tables[element.table][element.id] = element.replace(position=position, bends=())
    mapped = Network(tables)
    mapped.wiring_cache[incidence] = network.compiled(incidence)
    return mapped


def _scaled_places(network: Network) -> dict[str, Point]:
    known = {
        name: (node.x, -node.y)
        for name, node in network.nodes.items()
        if node.x is not None and node.y is not None
    }
    xs, ys = zip(*known.values(), strict=True)
    corner, extent = (min(xs), min(ys)), max(max(xs) - min(xs), max(ys) - min(ys))
    lengths = [
        length
        for branch in network.branches.values()
        if branch.from_node in known and branch.to_node in known
        if (length := math.dist(known[branch.from_node], known[branch.to_node]))
    ]
    scale = min(
        _TYPICAL_BRANCH / median(lengths or [extent / math.sqrt(len(known))]), _LARGEST_EXTENT / extent
    )
    return {name: shifted((0, 0), between(corner, place), scale) for name, place in known.items()}


def _place_the_rest(places: dict[str, Point], neighbours: dict[str, list[str]]) -> None:
    """A node without coordinates, such as the one behind a switch, goes between its neighbours."""
    free = [name for name in neighbours if name not in places]
    queue = deque(places)
    waiting = iter(free)
    while len(places) < len(neighbours):
        if not queue:
            queue.append(start := next(name for name in waiting if name not in places))
            places[start] = (-200.0, 100.0 * len(places) % 5000)
        name = queue.popleft()
        for index, other in enumerate(other for other in neighbours[name] if other not in places):
            places[other] = shifted(places[name], (math.cos(index + 0.5), math.sin(index + 0.5)), 40)
            queue.append(other)
    inner = [name for name in free if len(neighbours[name]) > 1]
    for _ in range(8):
        for name in inner:
            xs, ys = zip(*(places[other] for other in neighbours[name]), strict=True)
            places[name] = (sum(xs) / len(xs), sum(ys) / len(ys))


def _widest_gap(angles: list[float]) -> float:
    """The middle of the widest gap between directions, as an angle from straight down."""
    ordered = sorted(angle % math.tau for angle in angles) or [math.pi]
    gap, start = max(
        (end - start, start)
        for start, end in zip(ordered, [*ordered[1:], ordered[0] + math.tau], strict=True)
    )
    return start + gap / 2
