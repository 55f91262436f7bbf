"""Shapes gathered into a few paths per patch of the drawing, so that a repaint makes few calls into Qt."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath

from gui.canvas.inks import Inks
from gui.canvas.shapes import Shape
from gui.canvas.symbols import Stroke
from model.layout.geometry import Rect, bounds, grown, overlap
from model.network.elements import Key

_SIZE = 640

Layers = dict[tuple[Stroke, str], QPainterPath]
ColourOf = Callable[[Key, Stroke], str]


def gathered(
    shapes: Iterable[Shape], colour_of: ColourOf, is_heavy: Callable[[Key], bool] | None = None
) -> Layers:
    layers: Layers = defaultdict(QPainterPath)
    for shape in shapes:
        for stroke, path in shape.strokes():
            drawn = "trunk" if stroke in ("lead", "line") and is_heavy and is_heavy(shape.key) else stroke
            layers[drawn, colour_of(shape.key, stroke)].addPath(path)
    for layer in layers.values():
        # By the other rule, two dots on one spot would cancel out.
        layer.setFillRule(Qt.FillRule.WindingFill)
    return layers


class _Tile:
    def __init__(self) -> None:
        self.shapes: dict[Key, Shape] = {}
        self.rect: Rect | None = None
        self.layers: Layers | None = None

    def extent(self) -> Rect:
        if self.rect is None:
            shapes = self.shapes.values()
            corners = [shape.box[2:] for shape in shapes if shape.key.table == "notes" and shape.box]
            self.rect = grown(bounds([*corners, *(point for shape in shapes for point in shape.path)]), 20)
        return self.rect


class Tiles:
    def __init__(self) -> None:
        self._tiles: dict[tuple[float, float], _Tile] = {}
        self._inks: Inks | None = None

    @staticmethod
    def _home(shape: Shape) -> tuple[float, float]:
        return shape.path[0][0] // _SIZE, shape.path[0][1] // _SIZE

    def add(self, shape: Shape) -> None:
        home = self._home(shape)
        tile = self._tiles.get(home) or self._tiles.setdefault(home, _Tile())
        tile.shapes[shape.key], tile.rect, tile.layers = shape, None, None

    def remove(self, shape: Shape) -> None:
        tile = self._tiles[self._home(shape)]
        del tile.shapes[shape.key]
        tile.rect, tile.layers = None, None
        if not tile.shapes:
            del self._tiles[self._home(shape)]

    def layers_in(self, rect: Rect, inks: Inks) -> Iterator[Layers]:
        if inks is not self._inks:
            self._inks = inks
            for tile in self._tiles.values():
                tile.layers = None
        for tile in self._tiles.values():
            if overlap(tile.extent(), rect):
                if tile.layers is None:
                    tile.layers = gathered(tile.shapes.values(), inks.colour, inks.is_heavy_at)
                yield tile.layers
