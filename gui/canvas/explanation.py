"""A study's explanation as marks on the diagram, with a key to them."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gui.canvas.lettering import scalable_font
from gui.canvas.marks import Halo
from gui.canvas.scene import Scene
from gui.theme import Theme, translucent
from solvers.framework.result import Explanation

_PITCH, _PADDING, _SWATCH = 16, 5, 18


class Marks:
    def __init__(self, explanation: Explanation | None) -> None:
        self.explanation = explanation
        self._halos = [
            (mark, Halo(mark.keys)) for mark in (explanation.marks if explanation else ()) if mark.keys
        ]

    def paint(self, painter: QPainter, scene: Scene, theme: Theme, zoom: float) -> None:
        for mark, halo in self._halos:
            halo.paint(painter, scene, getattr(theme, mark.tone), zoom)

    def key_height(self, *, with_title: bool = True) -> float:
        return _PITCH * (len(self._halos) + with_title) + 2 * _PADDING

    def _rows(self, with_title: bool) -> list[tuple[str, str]]:
        title = [(self.explanation.title, "")] if self.explanation and with_title else []
        return title + [(mark.label, mark.tone) for mark, _ in self._halos]

    def key_corners(self, area: QRectF, *, with_title: bool = True) -> list[QRectF]:
        """The places for the key in the corners of `area`, bottom left first."""
        widths = [
            QFontMetricsF(scalable_font(11, bold=not tone)).horizontalAdvance(text) + _SWATCH * bool(tone)
            for text, tone in self._rows(with_title)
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
        for row, (text, tone) in enumerate(self._rows(with_title)):
            x, y = box.left() + _PADDING, box.top() + _PADDING + row * _PITCH
            if tone:
                painter.fillRect(QRectF(x, y + 2, 12, 12), translucent(getattr(theme, tone), 0.55))
                x += _SWATCH
            painter.setFont(font := scalable_font(11, bold=not tone))
            painter.drawText(
                QPointF(x, y + 12),
                QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.right() - x),
            )
        painter.restore()
