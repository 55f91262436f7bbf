"""Glyphs and captions of a fixed size, pinned to points of the drawing so that none covers another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QTransform

from gui.canvas.glyphs import GLYPH_RADII, Glyph, paint_glyph, paint_leader
from gui.canvas.lettering import Label
from gui.canvas.painting import as_qrect, paint_labels
from gui.canvas.room import SIDES, Room
from gui.canvas.scene import Scene
from gui.theme import Theme
from model.layout.geometry import Rect, grown
from model.network.elements import Key
from model.network.fields import Point

# A caption that is farther than this from its point, in pixels, gets a leader.
TOUCHING = 2.0


class Pin(NamedTuple):
    """A glyph at a point of the drawing."""

    key: Key
    at: Point
    glyph: Glyph


class Caption(NamedTuple):
    key: Key
    at: Point
    # In pixels from `at`.
    box: Rect
    label: Label
    scale: float
    has_leader: bool


class Pinboard:
    """Places are found for one view. They can be painted under another transform until the view rests.

    `area` is in pixels, and `reserved` are the parts of it that something else covers.
    """

    def __init__(self, scene: Scene, transform: QTransform, area: QRectF, reserved: Sequence[QRectF]) -> None:
        self.scene, self.transform = scene, transform
        self.pins: dict[Key, Pin] = {}
        self.captions: dict[Key, Caption] = {}
        self.room = Room(scene, transform, area, reserved)

    def _box(self, at: Point, radius: float) -> QRectF:
        centre = self.transform.map(QPointF(*at))
        return QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)

    def is_free(self, at: Point, radius: float) -> bool:
        return self.room.is_free(self._box(at, radius))

    def keep_clear(self, at: Point, radius: float) -> None:
        self.room.take(self._box(at, radius))

    def pin(self, key: Key, at: Point, glyph: Glyph, needs: float = 0) -> bool:
        """`needs` is the share of its radius that must be free."""
        radius = glyph.radius or GLYPH_RADII[glyph.kind]
        if key in self.pins or (needs and not self.is_free(at, needs * radius)):
            return False
        self.keep_clear(at, radius)
        self.pins[key] = Pin(key, at, glyph)
        return True

    def caption(
        self,
        key: Key,
        at: Point,
        radius: float,
        label: Label,
        scale: float,
        gaps: Sequence[float],
        most_ink: float = 1,
        sides: Sequence[Point] = SIDES,
    ) -> bool:
        """Beside a symbol of this radius, at one of the gaps. No more than `most_ink` of it may lie on wires."""
        centre = self.transform.map(QPointF(*at))
        found = self.room.beside(
            centre, radius, label.width * scale, label.height * scale, gaps, most_ink, sides
        )
        if found:
            box, gap = found[0].translated(-centre), found[1]
            offsets = (box.left(), box.top(), box.right(), box.bottom())
            self.captions[key] = Caption(key, at, offsets, label, scale, gap > TOUCHING)
        return found is not None

    def most_of(self, rows: Sequence[int], place: Callable[[int], bool], least_share: float) -> bool:
        """Places the rows, but takes all back if fewer than this share of them find room."""
        before, misses = (self.room.checkpoint(), dict(self.pins), dict(self.captions)), 0
        for row in rows:
            misses += not place(row)
            if misses > (1 - least_share) * len(rows):
                self.room.go_back(before[0])
                self.pins, self.captions = before[1:]
                return False
        return True

    def key_at(self, position: QPointF) -> Key | None:
        """What a click on a glyph or its caption means."""
        for pin in self.pins.values():
            if not pin.glyph.radius and self._box(pin.at, GLYPH_RADII[pin.glyph.kind]).contains(position):
                return pin.key
        for caption in self.captions.values():
            if as_qrect(grown(caption.box, 1)).contains(position - self.transform.map(QPointF(*caption.at))):
                return caption.key
        return None

    def paint(self, painter: QPainter, theme: Theme, transform: QTransform | None = None) -> None:
        """`painter` is in pixels."""
        to_pixels = (transform or self.transform).map
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        by_scale: dict[float, list[tuple[Key, Label, Rect]]] = {}
        for key, at, box, label, scale, has_leader in self.captions.values():
            centre = to_pixels(QPointF(*at))
            placed = as_qrect(box).translated(centre)
            if has_leader:
                paint_leader(painter, centre, placed, theme)
            edges = (
                placed.left() / scale,
                placed.top() / scale,
                placed.right() / scale,
                placed.bottom() / scale,
            )
            by_scale.setdefault(scale, []).append((key, label, edges))
        for pin in reversed(self.pins.values()):
            paint_glyph(painter, to_pixels(QPointF(*pin.at)), pin.glyph, theme)
        for scale, labels in by_scale.items():
            painter.save()
            painter.scale(scale, scale)
            paint_labels(painter, self.scene, labels, theme, is_backed=True)
            painter.restore()
        painter.restore()
