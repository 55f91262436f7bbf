"""What is on the canvas. It follows the network and never changes it."""

import math
from collections.abc import Iterable, Iterator, Mapping

from gui.canvas.grid_index import GridIndex
from gui.canvas.labels import LABEL_REACH, Labels, PlacedLabel
from gui.canvas.lettering import Label, element_label
from gui.canvas.readings import Readings
from gui.canvas.shapes import Shape
from gui.canvas.tiles import Tiles
from model.editing.wiring import Spot, is_free_end
from model.layout.geometry import Rect, bounds, grown, nearest_on_path, snap
from model.network import Network, differences
from model.network.elements import DRAWN_TABLES, Key
from model.network.fields import Point

_MOST_LABELS_KEPT_APART = 60
_FREE_END_PULL = 32


def redrawn_keys(old: Network, new: Network) -> set[Key]:
    """The rows whose drawing may differ between two versions of a network."""
    keys: set[Key] = set()
    nodes: set[str] = set()
    for key, was, now in differences(old, new):
        if key.table in DRAWN_TABLES:
            keys.add(key)
            if key.table == "nodes" and was and now:
                keys.update(new.at_node(key.id))
            nodes.update(*(record.nodes for record in (was, now) if record))
    nodes.update(node for key in keys if key in new for node in new[key].nodes)
    # A wire avoids the directions that its neighbours take at a junction.
    for node in nodes & new.nodes.keys():
        keys.add(Key("nodes", node))
        keys.update(() if new.nodes[node].span else new.at_node(node))
    return keys


class Scene:
    def __init__(self, network: Network | None = None, *, straight: bool = False) -> None:
        self.network = Network()
        # Straight wires, as on a map.
        self.straight = straight
        self.shapes: dict[Key, Shape] = {}
        self.tiles = Tiles()
        self.tints: Mapping[Key, str] = {}
        self.readings = Readings()
        self.feeder_breakers: frozenset[str] = frozenset()
        self.revision = 0
        self._index = GridIndex()
        self.labels = Labels(self._index, self._label_of)
        if network:
            self.show(network)

    def show(self, network: Network) -> None:
        keys = redrawn_keys(self.network, network)
        self.network = network
        is_local = len(keys) <= _MOST_LABELS_KEPT_APART
        if not is_local:
            self.labels.clear()
            self.revision += 1
        for key in keys:
            old = self.shapes.get(key)
            new = Shape(network, network[key], straight=self.straight) if key in network else None
            if old and new and old.look == new.look and self._label_of(old) == self._label_of(new):
                # Most edits of data change nothing that is drawn.
                old.record = new.record
                continue
            self.revision += 1
            self.labels.forget([key])
            if old:
                del self.shapes[key]
                self._index.remove(key)
                self.tiles.remove(old)
            if new:
                self.shapes[key] = new
                self._index.add(key, list(new.obstacles()) or [grown(bounds(new.path), 1)])
                self.tiles.add(new)
            for shape in (old, new) if is_local else ():
                for rect in shape.obstacles() if shape else ():
                    self.labels.forget(
                        [*self.labels.index.touching(rect), *self._index.touching(grown(rect, 40))]
                    )

    def set_tints(self, tints: Mapping[Key, str]) -> None:
        """The colours of the rows that are not drawn in plain ink."""
        if tints != self.tints:
            changed = {key for key, _ in tints.items() ^ self.tints.items()}
            self.tiles.recolour(self.shapes[key] for key in changed if key in self.shapes)
            self.tints = tints
            self.revision += 1

    def set_readings(self, readings: Readings) -> None:
        if tables := readings.tables | self.readings.tables:
            self.tiles.recolour_tables(tables)
            self.labels.forget_tables(tables)
            self.revision += 1
        self.readings = readings

    def set_feeder_breakers(self, names: frozenset[str]) -> None:
        self.labels.forget(Key("branches", name) for name in names ^ self.feeder_breakers)
        self.revision += names != self.feeder_breakers
        self.feeder_breakers = names

    def _label_of(self, shape: Shape) -> Label | None:
        heads_feeder = shape.key.table == "branches" and shape.key.id in self.feeder_breakers
        return element_label(shape.record, self.readings.get(shape.key), heads_feeder=heads_feeder)

    def shapes_in(self, rect: Rect) -> list[Shape]:
        return [self.shapes[key] for key in set(self._index.touching(rect))]

    def labels_in(self, rect: Rect, *, with_minor: bool = True) -> Iterator[tuple[Key, PlacedLabel]]:
        return self.labels.of(self.shapes_in(grown(rect, LABEL_REACH)), with_minor=with_minor)

    def extent(self, keys: Iterable[Key] | None = None) -> Rect:
        """With room for the labels."""
        if keys is None and len(self.shapes) > 3000:
            return grown(self.tiles.extent(), 100)
        shapes = (
            list(self.shapes.values())
            if keys is None
            else [self.shapes[key] for key in keys if key in self.shapes]
        )
        rects = [rect for shape in shapes for rect in (bounds(shape.path), shape.box) if rect]
        if len(shapes) <= 3000:
            rects += [placed.rect for _, placed in self.labels.of(shapes, with_minor=True)]
        return (
            grown(bounds(corner for rect in rects for corner in (rect[:2], rect[2:])), 12)
            if rects
            else (-300, -100, 300, 400)
        )

    def item_at(self, point: Point, reach: float) -> Key | None:
        """What a click means: a terminal before a symbol, a symbol before a wire, and last a label."""
        found = []
        for shape in self.shapes_in(grown((*point, *point), reach)):
            distance = math.dist(nearest_on_path(shape.path, point)[1], point)
            if shape.key.table == "nodes":
                found += [(0, distance, shape.key)] if distance <= min(reach, 7) else []
            elif (
                shape.box
                and shape.box[0] <= point[0] <= shape.box[2]
                and shape.box[1] <= point[1] <= shape.box[3]
            ):
                found.append((1, distance, shape.key))
            else:
                found.append((2, distance, shape.key))
        return min(found)[2] if found else next(self.labels.index.touching((*point, *point)), None)

    def spot_at(self, point: Point, reach: float, besides: Iterable[Key] = (), *, pull: bool = False) -> Spot:
        """Where a wire or a dropped piece would connect. With `pull`, a free end draws it from farther off."""
        excluded, found = set(besides), []
        far = max(reach, _FREE_END_PULL * pull)
        for shape in self.shapes_in(grown((*point, *point), far)):
            if shape.key in excluded or shape.key.table == "notes":
                continue
            nearest = nearest_on_path(shape.path, point)[1]
            distance, key = math.dist(nearest, point), shape.key
            if key.table == "nodes" and distance <= min(reach, 9):
                found.append((0, distance, key, nearest))
            elif key.table == "nodes" and distance <= (far if is_free_end(self.network, key.id) else reach):
                found.append((2, distance, key, nearest))
            elif key.table == "branches" and distance <= reach and not self._is_beyond_end(shape, nearest):
                found.append((1, distance, key, nearest))
            elif key.table not in ("nodes", "branches") and distance <= reach:
                node = Key("nodes", shape.record.nodes[0])
                found += [] if node in excluded else [(3, distance, node, shape.path[0])]
        if not found:
            return Spot(snap(point))
        _, _, key, nearest = min(found)
        return Spot(nearest_on_path(self.shapes[key].path, snap(nearest))[1], key)

    @staticmethod
    def _is_beyond_end(shape: Shape, nearest: Point) -> bool:
        return nearest in (shape.path[0], shape.path[-1])
