"""What is painted over the drawing: selection, problems, previews, and a study's explanation with its key."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF

from gui.canvas.inks import Highlight
from gui.canvas.lettering import scalable_font
from gui.canvas.painting import as_qrect, paint_layers
from gui.canvas.scene import Scene, redrawn_keys
from gui.canvas.shapes import Shape
from gui.canvas.sketch import path_of
from gui.canvas.tiles import gathered
from gui.theme import Theme, resolved, translucent
from model.layout.geometry import grown
from model.network import Network
from model.network.elements import Key
from solvers.framework.result import Explanation

_MOST_GLOWING, _MOST_IN_HALO = 400, 12
# Grey would be lost among what is dimmed, and the theme's brown for warnings is too near its red.
_TONES = {"error": "error", "warning": "#e69f00", "valid": "valid", "accent": "accent", "muted": "ink"}
# For a mark whose tone an earlier one has taken: the theme's purple, sky blue and pink, and then any other.
_SPARE_COLOURS = ("6", "5", "3", "accent", "valid", "ink")
_PITCH, _PADDING, _SWATCH = 16, 5, 18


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
            self._built, shown = (scene, scene.revision), scene.stand_ins(self.keys)
            self._build(scene.shapes[key] for key in (() if is_many else shown))
            if is_many:
                self._wires = path_of(
                    scene.wires.stretches[np.isin(scene.wires.row, scene.rows.among(shown))]
                )
        # A wide translucent stroke over thousands of wires would take far longer than a frame.
        pen = QPen(QColor(colour), 0) if is_many else QPen(translucent(colour, 0.35), max(9, 9 / zoom))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.strokePath(self._wires, pen)
        painter.fillPath(self._boxes, translucent(colour, 0.25))

    def _build(self, shapes: Iterable[Shape]) -> None:
        self._wires, self._boxes = QPainterPath(), QPainterPath()
        self._boxes.setFillRule(Qt.FillRule.WindingFill)
        for shape in shapes:
            if shape.path[0] != shape.path[-1]:
                self._wires.moveTo(*shape.path[0])
                for point in shape.path[1:]:
                    self._wires.lineTo(*point)
            if shape.box or shape.path[0] == shape.path[-1]:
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


class Marks:
    """An explanation on the diagram. Each of its marks has a colour of its own, and all else is dimmed."""

    def __init__(self, explanation: Explanation | None) -> None:
        self.explanation = explanation
        self._marks = [mark for mark in (explanation.marks if explanation else ()) if mark.keys]
        self.colours: list[str] = []
        for mark in self._marks:
            unused = (one for one in (_TONES[mark.tone], *_SPARE_COLOURS) if one not in self.colours)
            self.colours.append(next(unused, _TONES[mark.tone]))
        self._halos = [Halo(mark.keys if len(mark.keys) <= _MOST_IN_HALO else ()) for mark in self._marks]

    def show_in(self, scene: Scene, selection: Sequence[Key] = ()) -> None:
        """What is being explained, or else the selection, is not dimmed even if no mark holds it."""
        subject = [self.explanation.subject] if self.explanation and self.explanation.subject else selection
        marks = [Highlight(colour, mark.keys) for colour, mark in zip(self.colours, self._marks, strict=True)]
        scene.set_highlights([*marks, Highlight("ink", subject)] if marks else [])

    def paint(self, painter: QPainter, scene: Scene, theme: Theme, zoom: float) -> None:
        """A glow around the marks of few elements, which colour alone would not make easy to find."""
        for colour, halo in zip(self.colours, self._halos, strict=True):
            halo.paint(painter, scene, resolved(colour, theme), zoom)

    def key_height(self, *, with_title: bool = True) -> float:
        return _PITCH * (len(self._halos) + with_title) + 2 * _PADDING

    def _rows(self, with_title: bool) -> list[tuple[str, str]]:
        title = [(self.explanation.title, "")] if self.explanation and with_title else []
        return title + [(mark.label, colour) for mark, colour in zip(self._marks, self.colours, strict=True)]

    def key_corners(self, area: QRectF, *, with_title: bool = True) -> list[QRectF]:
        """The places for the key in the corners of `area`, bottom left first."""
        widths = [
            QFontMetricsF(scalable_font(11, bold=not colour)).horizontalAdvance(text) + _SWATCH * bool(colour)
            for text, colour in self._rows(with_title)
        ]
        if not widths:
            return []
        width, height = (
            min(max(widths) + 2 * _PADDING + 2, area.width()),
            self.key_height(with_title=with_title),
        )
        return [
            QRectF(x, y, width, height)
            for y in (area.bottom() - height, area.top())
            for x in (area.left(), area.right() - width)
        ]

    def paint_key(self, painter: QPainter, box: QRectF, theme: Theme, *, with_title: bool = True) -> None:
        painter.save()
        if with_title:
            painter.setPen(QColor(theme.rule))
            painter.setBrush(translucent(theme.paper, 0.94))
            painter.drawRoundedRect(box, 4, 4)
        else:
            box = next(iter(self.key_corners(box, with_title=False)), box)
        painter.setPen(QColor(theme.ink))
        for row, (text, colour) in enumerate(self._rows(with_title)):
            x, y = box.left() + _PADDING, box.top() + _PADDING + row * _PITCH
            if colour:
                painter.fillRect(QRectF(x, y + 2, 12, 12), QColor(resolved(colour, theme)))
                x += _SWATCH
            painter.setFont(font := scalable_font(11, bold=not colour))
            painter.drawText(
                QPointF(x, y + 12),
                QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.right() - x),
            )
        painter.restore()
