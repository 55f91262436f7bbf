"""The drawing at the nodes' map coordinates, with straight wires."""

import math
from collections import Counter, deque
from statistics import median
from typing import Any

from model.layout.geometry import PENDANT_REACH, between, shifted
from model.network import Network, differences, incidence
from model.network.elements import WIRED_TABLES, Branch
from model.network.fields import Point

_TYPICAL_BRANCH = 90
# A map of few nodes is read with all its labels, which need more room.
_FEW_NODES, _ROOMY_BRANCH = 60, 150
_PARALLEL_GAP = 30
_WIDEST_DEGREES = 3
_LARGEST_EXTENT = 1e6


def has_map(network: Network) -> bool:
    return len({(node.x, node.y) for node in network.nodes.values() if None not in (node.x, node.y)}) > 1


def on_the_map(network: Network) -> Network:
    """A copy of a drawn network whose places follow the map. It is for display, and is never saved."""
    before, mapped = network.wiring_cache.get(on_the_map, (None, None))
    mapped = (before and _with_new_data(before, network, mapped)) or _mapped_afresh(network)
    network.wiring_cache[on_the_map] = network, mapped
    return mapped


def _with_new_data(before: Network, network: Network, mapped: Network) -> Network | None:
    """The earlier map with the rows that have changed since, unless a node has."""
    if before.nodes is not network.nodes:
        return None
    changed = [
        record for key, _, record in differences(before, network) if record and key.table in WIRED_TABLES
    ]
    tables: dict[str, Any] = dict(mapped.tables) | {"types": network.types}
    for table in {record.table for record in changed}:
        tables[table] = dict(tables[table])
    for record in changed:
        drawn = tables[record.table][record.id]
        tables[record.table][record.id] = record.replace(position=drawn.position, bends=drawn.bends)
    patched = Network(tables)
    patched.wiring_cache = mapped.wiring_cache
    return patched


def _mapped_afresh(network: Network) -> Network:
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
    circuits: Counter[frozenset[str]] = Counter()
    for element in network.wired():
        position, bends = None, tuple[Point, ...]()
        if isinstance(element, Branch):
            bends = _beside(
                places[element.from_node], places[element.to_node], circuits[frozenset(element.nodes)]
            )
            circuits[frozenset(element.nodes)] += 1
        else:
            here = places[element.node]
            taken = angles.setdefault(
                element.node,
                [math.atan2(*between(here, places[other])) for other in neighbours[element.node]],
            )
            taken.append(angle := _widest_gap(taken))
            position = shifted(here, (math.sin(angle), math.cos(angle)), PENDANT_REACH[element.table])
        tables[element.table][element.id] = element.replace(position=position, bends=bends)
    mapped = Network(tables)
    mapped.wiring_cache[incidence] = network.compiled(incidence)
    return mapped


def _scaled_places(network: Network) -> dict[str, Point]:
    known = {
        name: (node.x, -node.y)
        for name, node in network.nodes.items()
        if node.x is not None and node.y is not None
    }
    # Of nodes on one spot, such as the two sides of a transformer, the first stays and the others move aside.
    first_at = {place: name for name, place in reversed(known.items())}
    known = _true_to_scale({name: place for name, place in known.items() if first_at[place] == name})
    xs, ys = zip(*known.values(), strict=True)
    corner, extent = (min(xs), min(ys)), max(max(xs) - min(xs), max(ys) - min(ys))
    lengths = [
        length
        for branch in network.branches.values()
        if branch.from_node in known and branch.to_node in known
        if (length := math.dist(known[branch.from_node], known[branch.to_node]))
    ]
    typical = _ROOMY_BRANCH if len(known) <= _FEW_NODES else _TYPICAL_BRANCH
    scale = min(typical / median(lengths or [extent / math.sqrt(len(known))]), _LARGEST_EXTENT / extent)
    return {name: shifted((0, 0), between(corner, place), scale) for name, place in known.items()}


def _true_to_scale(places: dict[str, Point]) -> dict[str, Point]:
    """Away from the equator, a degree of longitude is shorter than one of latitude."""
    xs, ys = zip(*places.values(), strict=True)
    spans_few_degrees = max(max(xs) - min(xs), max(ys) - min(ys)) < _WIDEST_DEGREES
    if not (spans_few_degrees and max(map(abs, xs)) <= 180 and 10 < abs(ys[0]) < 85):
        return places
    shrink = math.cos(math.radians(median(ys)))
    return {name: (x * shrink, y) for name, (x, y) in places.items()}


def _beside(start: Point, end: Point, earlier: int) -> tuple[Point, ...]:
    """The bends that take a circuit past the earlier ones between the same nodes, on alternate sides."""
    if not earlier or start == end:
        return ()
    along = between(start, end)
    side = (-1) ** earlier * (1 if start < end else -1)
    aside = side * math.ceil(earlier / 2) * _PARALLEL_GAP / math.hypot(*along)
    return tuple(shifted(shifted(start, along, share), (-along[1], along[0]), aside) for share in (0.2, 0.8))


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
