"""What is painted over the drawing: selection, problems, previews and notices."""

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from gui.canvas.painting import as_qrect, paint_layers
from gui.canvas.scene import Scene, redrawn_keys
from gui.canvas.shapes import Shape
from gui.canvas.tiles import gathered
from gui.theme import Theme, translucent
from model.layout.geometry import grown
from model.network import Network
from model.network.elements import Key

_MOST_GLOWING = 400


class Halo:
    """A glow around some elements. Its paths are built once per change, not once per repaint."""

    def __init__(self, keys: Sequence[Key] = ()) -> None:
        self.keys = keys
        self._built: object = None
        self._wires, self._boxes = QPainterPath(), QPainterPath()

    def paint(self, painter: QPainter, scene: Scene, colour: str, zoom: float) -> None:
        if not self.keys:
            return
        is_many = len(self.keys) > _MOST_GLOWING
        if self._built != (scene, scene.revision):
            self._built = scene, scene.revision
            self._build(
                (scene.shapes[key] for key in self.keys if key in scene.shapes), with_boxes=not is_many
            )
        # A wide translucent stroke over thousands of wires would take far longer than a frame.
        pen = QPen(QColor(colour), 0) if is_many else QPen(translucent(colour, 0.35), max(8, 6 / zoom))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.strokePath(self._wires, pen)
        painter.fillPath(self._boxes, translucent(colour, 0.25))

    def _build(self, shapes: Iterable[Shape], *, with_boxes: bool) -> None:
        self._wires, self._boxes = QPainterPath(), QPainterPath()
        self._boxes.setFillRule(Qt.FillRule.WindingFill)
        for shape in shapes:
            if shape.path[0] != shape.path[-1]:
                self._wires.moveTo(*shape.path[0])
                for point in shape.path[1:]:
                    self._wires.lineTo(*point)
            if with_boxes and (shape.box or shape.path[0] == shape.path[-1]):
                box = shape.box or grown((*shape.path[0], *shape.path[0]), 2)
                self._boxes.addRoundedRect(as_qrect(grown(box, 4)), 4, 4)


class Preview:
    """An edit as it would turn out: what it replaces fades, and the outcome shows in the accent colour."""

    def __init__(self, scene: Scene, edited: Network) -> None:
        keys = redrawn_keys(scene.network, edited)
        fresh = {key: Shape(edited, edited[key]) for key in keys if key in edited}
        same = {
            key
            for key, shape in fresh.items()
            if key in scene.shapes and scene.shapes[key].look == shape.look
        }
        self._old = [scene.shapes[key] for key in keys - same if key in scene.shapes]
        self._new = [shape for key, shape in fresh.items() if key not in same]

    def paint(self, painter: QPainter, theme: Theme) -> None:
        painter.setOpacity(0.8)
        paint_layers(painter, [gathered(self._old, lambda _key, _stroke: "paper")], theme)
        painter.setOpacity(1)
        paint_layers(painter, [gathered(self._new, lambda _key, _stroke: "accent")], theme)
        for shape in self._new:
            if shape.key.table == "notes" and shape.box:
                paint_band(painter, as_qrect(shape.box), theme)


def paint_band(painter: QPainter, rect: QRectF, theme: Theme) -> None:
    painter.setPen(QPen(QColor(theme.accent), 0))
    painter.setBrush(translucent(theme.accent, 0.1))
    painter.drawRect(rect)


def paint_rings(
    painter: QPainter, centres: Iterable[QPointF], radius: float, colour: str, fill: float
) -> None:
    painter.setPen(QPen(QColor(colour), 1.5))
    painter.setBrush(translucent(colour, fill))
    for centre in centres:
        painter.drawEllipse(centre, radius, radius)


def paint_grips(painter: QPainter, centres: Iterable[QPointF], theme: Theme) -> None:
    painter.setPen(QPen(QColor(theme.accent), 1.3))
    painter.setBrush(QColor(theme.paper))
    for centre in centres:
        painter.drawPolygon(QPolygonF(QRectF(centre.x() - 3.5, centre.y() - 3.5, 7, 7)))


def paint_notice(painter: QPainter, area: QRectF, text: str, colour: str, theme: Theme) -> None:
    """A few lines of text in a pill at the top of the canvas. The advice comes last, so they wrap."""
    room, flags = area.adjusted(24, 12, -24, 0), Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, 2 * int(room.width()))
    pill = painter.boundingRect(room, flags, text).adjusted(-12, -4, 12, 4)
    painter.setPen(QPen(QColor(colour), 1))
    painter.setBrush(translucent(theme.paper, 0.92))
    painter.drawRoundedRect(pill, 6, 6)
    painter.drawText(room, flags, text)
