"""Shapes gathered into a few paths per patch of the drawing, so that a repaint makes few calls into Qt."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath

from gui.canvas.shapes import Shape
from gui.canvas.symbols import Stroke
from model.layout.geometry import Rect, bounds, grown, overlap
from model.network.elements import Key

_SIZE = 640

Layers = dict[tuple[Stroke, str], QPainterPath]
ColourOf = Callable[[Key, Stroke], str]


def gathered(shapes: Iterable[Shape], colour_of: ColourOf) -> Layers:
    layers: Layers = defaultdict(QPainterPath)
    for shape in shapes:
        for stroke, path in shape.strokes():
            layers[stroke, colour_of(shape.key, stroke)].addPath(path)
    for layer in layers.values():
        # By the other rule, two dots on one spot would cancel out.
        layer.setFillRule(Qt.FillRule.WindingFill)
    return layers


def sketched(shapes: Iterable[Shape], colour_of: ColourOf) -> Layers:
    """From far away: the wires, and a dot for each load point."""
    layers: Layers = defaultdict(QPainterPath)
    for shape in shapes:
        first, *rest = shape.path
        if shape.key.table == "loads":
            dots = layers["value", colour_of(shape.key, "value")]
            dots.moveTo(*rest[-1])
            dots.lineTo(rest[-1][0] + 1, rest[-1][1])
        elif first != rest[-1]:
            stroke: Stroke = "bar" if getattr(shape.record, "busbar", False) else "wire"
            path = layers[stroke, colour_of(shape.key, stroke)]
            path.moveTo(*first)
            for point in rest:
                path.lineTo(*point)
    return layers


class _Tile:
    def __init__(self) -> None:
        self.shapes: dict[Key, Shape] = {}
        self.rect: Rect | None = None
        self.layers: dict[bool, Layers] = {}

    def extent(self) -> Rect:
        if self.rect is None:
            shapes = self.shapes.values()
            corners = [shape.box[2:] for shape in shapes if shape.key.table == "notes" and shape.box]
            self.rect = grown(bounds([*corners, *(point for shape in shapes for point in shape.path)]), 20)
        return self.rect


class Tiles:
    """Load points have tiles of their own, so that new results leave all other tiles as they are."""

    def __init__(self) -> None:
        self._tiles: dict[tuple[bool, float, float], _Tile] = {}

    @staticmethod
    def _home(shape: Shape) -> tuple[bool, float, float]:
        return shape.key.table == "loads", shape.path[0][0] // _SIZE, shape.path[0][1] // _SIZE

    def add(self, shape: Shape) -> None:
        home = self._home(shape)
        tile = self._tiles.get(home) or self._tiles.setdefault(home, _Tile())
        tile.shapes[shape.key], tile.rect, tile.layers = shape, None, {}

    def remove(self, shape: Shape) -> None:
        tile = self._tiles[self._home(shape)]
        del tile.shapes[shape.key]
        tile.rect, tile.layers = None, {}
        if not tile.shapes:
            del self._tiles[self._home(shape)]

    def recolour(self, shapes: Iterable[Shape]) -> None:
        for shape in shapes:
            self._tiles[self._home(shape)].layers = {}

    def recolour_tables(self, tables: Collection[str]) -> None:
        for (holds_loads, _, _), tile in self._tiles.items():
            if holds_loads or set(tables) != {"loads"}:
                tile.layers = {}

    def extent(self) -> Rect:
        rects = [tile.extent() for tile in self._tiles.values()]
        return bounds(corner for rect in rects for corner in (rect[:2], rect[2:]))

    def layers_in(self, rect: Rect, colour_of: ColourOf, *, in_detail: bool) -> Iterator[Layers]:
        for tile in self._tiles.values():
            if overlap(tile.extent(), rect):
                if in_detail not in tile.layers:
                    tile.layers[in_detail] = (gathered if in_detail else sketched)(
                        tile.shapes.values(), colour_of
                    )
                yield tile.layers[in_detail]
