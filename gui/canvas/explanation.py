"""A study's explanation as marks on the diagram, with a key to them."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gui.canvas.lettering import scalable_font
from gui.canvas.marks import Halo
from gui.canvas.scene import Scene
from gui.theme import Theme, translucent
from solvers.result import Explanation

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

    def paint_key(self, painter: QPainter, area: QRectF, theme: Theme, *, with_title: bool = True) -> None:
        """In the bottom left corner of `area`."""
        if self.explanation is None:
            return
        rows = [(self.explanation.title, "")] * with_title + [
            (mark.label, mark.tone) for mark, _ in self._halos
        ]
        metrics, height = QFontMetricsF(scalable_font(11, bold=True)), self.key_height(with_title=with_title)
        width = min(
            max(metrics.horizontalAdvance(text) for text, _ in rows or [("", "")]) + _SWATCH + 2 * _PADDING,
            area.width(),
        )
        painter.save()
        painter.fillRect(
            QRectF(area.left(), area.bottom() - height, width, height), translucent(theme.paper, 0.9)
        )
        painter.setPen(QColor(theme.ink))
        for row, (text, tone) in enumerate(rows):
            x, y = area.left() + _PADDING, area.bottom() - height + _PADDING + row * _PITCH
            if tone:
                painter.fillRect(QRectF(x, y + 2, 12, 12), translucent(getattr(theme, tone), 0.55))
            painter.setFont(scalable_font(11, bold=not tone))
            shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width - _SWATCH)
            painter.drawText(QPointF(x + _SWATCH * bool(tone), y + 12), shown)
        painter.restore()
