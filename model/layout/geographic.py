"""The drawing at the nodes' map coordinates, with straight wires."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, nearest_marked, sums_by
from model.layout.geometry import PENDANT_REACH, between, shifted
from model.layout.rows import rows_of
from model.network import Network
from model.network.elements import Branch, Key, Node, Record, Wired
from model.network.fields import Point
from model.network.topology import topology_of

_TYPICAL_BRANCH = 90
# A map of few nodes is read with all its labels, which need more room.
_FEW_NODES, _ROOMY_BRANCH = 60, 150
_PARALLEL_GAP, _ASIDE = 30, 40
_WIDEST_DEGREES = 3
_LARGEST_EXTENT = 1e6
_KM_PER_DEGREE = 111.2
# Metres, feet, kilometres and miles.
_KM_PER_UNIT = (0.001, 0.0003048, 1.0, 1.609344)
# A line winds and sags, so it is longer than the way between its ends.
_LEAST_DETOUR, _MOST_DETOUR = 0.9, 1.5
_MOST_LENGTHS_READ = 2000


def has_map(network: Network) -> bool:
    places = ((node.x, node.y) for node in network.nodes.values() if None not in (node.x, node.y))
    first = next(places, None)
    return any(place != first for place in places)


def is_mostly_mapped(network: Network) -> bool:
    """Whether most primary nodes have coordinates. What lies behind a service transformer seldom has any."""
    if not has_map(network):
        return False
    rows, known = rows_of(network), ~np.isnan(_coordinates(network)[:, 0])
    topology = rows.topology
    is_service = rows.fed_through("transformer") & (topology.sums_below(known) == 0)
    # Where only the substations have coordinates, their transformers are not such ones.
    is_service &= rows.loads_below <= max(len(network.loads) / 10, 1)
    return bool(known[~is_service[nearest_marked(topology.parent, is_service)]].mean() > 0.5)


class Ruler(NamedTuple):
    """What one unit of the drawing measures on the ground."""

    length: float
    # False where the unit of the coordinates is unknown. `length` is then in that unit.
    is_km: bool


class Map:
    """A network's rows with places that follow the map. They are made on demand for display, and never saved."""

    def __init__(self, network: Network) -> None:
        self.network = network
        known = network.wiring_cache.get(Map)
        if known is None or known[0] is not network.nodes:
            known = network.wiring_cache[Map] = network.nodes, *_places(network)
        # By node number.
        self.places: Floats = known[1]
        self._scale: float = known[2]
        self.nodes = _MappedNodes(self)

    def at_node(self, node: str) -> tuple[Key, ...]:
        return self.network.at_node(node)

    def place(self, node: str) -> Point:
        x, y = self.places[topology_of(self.network).node_number[node]].tolist()
        return x, y

    def __getitem__(self, key: Key) -> Record:
        network, record = self.network, self.network[key]
        if not isinstance(record, Wired):
            return record.replace(position=self.place(key.id), span=None)
        node = record.nodes[0]
        joined = [network[other] for other in self.at_node(node)]
        if isinstance(record, Branch):
            circuits = [other.id for other in joined if {*other.nodes} == {*record.nodes}]
            bends = _beside(self.place(node), self.place(record.to_node), sorted(circuits).index(record.id))
            return record.replace(position=None, bends=bends)
        here = self.place(node)
        ends = (end for other in joined for end in other.nodes if end != node)
        taken = [math.atan2(*between(here, self.place(end))) for end in ends]
        for pendant in (other for other in joined if not isinstance(other, Branch)):
            taken.append(_widest_gap(taken))
            if pendant is record:
                break
        position = shifted(here, (math.sin(taken[-1]), math.cos(taken[-1])), PENDANT_REACH[key.table])
        return record.replace(position=position, bends=())

    def moved_since(self, earlier: "Map") -> list[str]:
        """The nodes that had another place on an earlier version of the map."""
        if earlier.places is self.places:
            return []
        names = topology_of(self.network).node_names
        before = rows_of(earlier.network).numbers("nodes", names)
        is_moved = (before >= 0) & (np.abs(earlier.places[before] - self.places).max(axis=1) > 0.01)
        return [names[node] for node in np.flatnonzero(is_moved).tolist()]

    def ruler(self) -> Ruler:
        """No file names the unit of its coordinates. It is the usual one with which the lines' lengths agree."""
        network = self.network
        given, ends = _coordinates(network), topology_of(network).branch_ends
        is_degrees = _may_be_degrees(given[~np.isnan(given[:, 0])])
        flat = _true_to_scale(given)
        apart = np.hypot(*(flat[ends[:, 0]] - flat[ends[:, 1]]).T)
        lengths = network.column("branches", "length_km")
        measured = np.flatnonzero(lengths.given & (apart > 0))
        # The longest spans say most: short ones are often drawn aside for clarity.
        measured = measured[np.argsort(-apart[measured])[: min(len(measured) // 2 + 1, _MOST_LENGTHS_READ)]]
        km = np.array([lengths.values[code].nominal for code in lengths.codes[measured].tolist()])
        for unit in (*[_KM_PER_DEGREE] * is_degrees, *_KM_PER_UNIT):
            detour = km / (apart[measured] * unit)
            if 2 * np.count_nonzero((detour > _LEAST_DETOUR) & (detour < _MOST_DETOUR)) > len(km):
                return Ruler(unit / self._scale, True)
        # A small patch far from the origin is in degrees, whatever the lengths say.
        if is_degrees and np.nanmin(np.abs(given[:, 1])) > _WIDEST_DEGREES:
            return Ruler(_KM_PER_DEGREE / self._scale, True)
        return Ruler(1 / self._scale, False)


class _MappedNodes(Mapping[str, Node]):
    def __init__(self, on_map: Map) -> None:
        self._rows, self._place = on_map.network.nodes, on_map.place

    def __getitem__(self, name: str) -> Node:
        return self._rows[name].replace(position=self._place(name), span=None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def _coordinates(network: Network) -> Floats:
    """By node number, with y downward. NaN for a node without both."""

    def read() -> Floats:
        topology, nodes = topology_of(network), network.nodes.values()
        given = np.full((len(topology.parent), 2), np.nan)
        read = np.array([[node.x for node in nodes], [node.y for node in nodes]], dtype=float).T * (1, -1)
        given[topology.numbers_of(network.nodes)] = np.where(
            np.isnan(read).any(axis=1)[:, None], np.nan, read
        )
        return given

    return network.kept("coordinates", (network.nodes,), read)


def _places(network: Network) -> tuple[Floats, float]:
    """Each node's place in the drawing, and the drawing units to one unit of the coordinates."""
    places, ends = _true_to_scale(_coordinates(network)), topology_of(network).branch_ends
    # Of nodes on one spot, such as the two sides of a transformer, the first stays and the others move aside.
    # They go by the table's order, which unlike their numbers stays the same when a switch is opened.
    known = topology_of(network).numbers_of(network.nodes)
    known = known[~np.isnan(places[known, 0])]
    known = known[np.unique(places[known] @ (1, 1j), return_index=True)[1]]
    is_placed = np.zeros(len(places), dtype=bool)
    is_placed[known] = True
    corner, extent = places[known].min(axis=0), float(np.ptp(places[known], axis=0).max())
    spans = ends[is_placed[ends].all(axis=1) & (ends[:, 0] != ends[:, 1])]
    lengths = np.hypot(*(places[spans[:, 0]] - places[spans[:, 1]]).T)
    usual = float(np.median(lengths)) if len(lengths) else extent / math.sqrt(len(known))
    scale = min(
        (_ROOMY_BRANCH if len(known) <= _FEW_NODES else _TYPICAL_BRANCH) / usual, _LARGEST_EXTENT / extent
    )
    # Rounded, so that an edit of one branch does not move the whole map.
    scale = float(f"{scale:.2g}")
    places = (places - corner) * scale
    _place_the_rest(places, is_placed, np.concatenate([ends, ends[:, ::-1]]))
    return places, scale


def _may_be_degrees(known: Floats) -> bool:
    return bool(
        np.ptp(known, axis=0).max() < _WIDEST_DEGREES and (np.abs(known).max(axis=0) <= (180, 85)).all()
    )


def _true_to_scale(places: Floats) -> Floats:
    """Away from the equator, a degree of longitude is shorter than one of latitude."""
    known = places[~np.isnan(places[:, 0])]
    is_shrunk = _may_be_degrees(known) and abs(known[0, 1]) > 10
    return places * (math.cos(math.radians(np.median(known[:, 1]))) if is_shrunk else 1, 1)


def _beside(start: Point, end: Point, earlier: int) -> tuple[Point, ...]:
    """The bends that take a circuit past the earlier ones between the same nodes, on alternate sides."""
    if not earlier or start == end:
        return ()
    along = between(start, end)
    side = (-1) ** earlier * (1 if start < end else -1)
    aside = side * math.ceil(earlier / 2) * _PARALLEL_GAP / math.hypot(*along)
    return tuple(shifted(shifted(start, along, share), (-along[1], along[0]), aside) for share in (0.2, 0.8))


def _place_the_rest(places: Floats, is_placed: Mask, links: Ints) -> None:
    """A node without coordinates, such as the one behind a switch, goes between its neighbours."""
    waiting = links = links[~is_placed[links[:, 1]]]
    while not is_placed.all():
        reached, first = np.unique((ready := waiting[is_placed[waiting[:, 0]]])[:, 1], return_index=True)
        if len(reached):
            order = np.lexsort((first, ready[first, 0]))
            reached, origin = reached[order], ready[first, 0][order]
            angle = np.arange(len(origin)) - np.searchsorted(origin, origin) + 0.5
            places[reached] = places[origin] + _ASIDE * np.column_stack([np.cos(angle), np.sin(angle)])
        else:
            # A part without any coordinates stands to the left of the map.
            reached = np.flatnonzero(~is_placed)[:1]
            places[reached] = -200.0, 100.0 * is_placed.sum() % 5000
        is_placed[reached] = True
        waiting = waiting[~is_placed[waiting[:, 1]]]
    degree = np.bincount(links[:, 1], minlength=len(places))
    inner = np.flatnonzero(degree > 1)
    for _ in range(12):
        for axis in (0, 1):
            mean = sums_by(links[:, 1], places[links[:, 0], axis], len(places))[inner] / degree[inner]
            places[inner, axis] += 0.8 * (mean - places[inner, axis])


def _widest_gap(angles: list[float]) -> float:
    """The middle of the widest gap between directions, as an angle from straight down."""
    ordered = sorted(angle % math.tau for angle in angles) or [math.pi]
    gap, start = max(
        (end - start, start)
        for start, end in zip(ordered, [*ordered[1:], ordered[0] + math.tau], strict=True)
    )
    return start + gap / 2
