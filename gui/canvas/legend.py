"""The key to the diagram's colours."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gui.canvas.colouring import Colouring, feeder_names
from gui.canvas.lettering import scalable_font, shortened
from gui.canvas.painting import resolved
from gui.canvas.readings import SHADES, Scale
from gui.theme import Theme
from model.network import Network

LEGEND_HEIGHT = 32
LEGEND_WIDTH = 330
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def paint_legend(
    painter: QPainter, rect: QRectF, colouring: Colouring, network: Network, theme: Theme
) -> None:
    font = scalable_font(11)
    metrics = QFontMetricsF(font)
    painter.setFont(font)
    painter.setPen(QColor(theme.ink))
    title = metrics.elidedText(colouring.title, Qt.TextElideMode.ElideLeft, rect.width())
    painter.drawText(QRectF(rect.x(), rect.y(), rect.width(), 15), _LEFT, title)
    x, y = rect.x(), rect.y() + 17

    def write(text: str) -> None:
        nonlocal x
        painter.drawText(QRectF(x, y, metrics.horizontalAdvance(text) + 2, 13), _LEFT, text)
        x += metrics.horizontalAdvance(text) + 6

    if colouring.overlay:
        scale = colouring.scale or Scale.of(colouring.overlay)
        top = f"{'≥ ' if scale.is_capped else ''}{scale.high:.6g}"
        if colouring.beside_scale:
            top += f" (lines: {colouring.beside_scale.high:.6g})"
        write(f"{scale.low:.6g}")
        width = min(rect.right() - x - metrics.horizontalAdvance(top) - 8, 200) / SHADES
        for step in reversed(range(SHADES)) if scale.is_reversed else range(SHADES):
            # Each shade reaches under the next, so that no seam shows.
            painter.fillRect(
                QRectF(x, y + 1, width + 0.6, 11),
                QColor(theme.rule if colouring.is_stale else scale.colour(step)),
            )
            x += width
        x += 6
        write(top)
    elif colouring.grouping == "feeder":
        for number, name in enumerate(map(shortened, network.compiled(feeder_names))):
            if x + metrics.horizontalAdvance(name) + 28 > rect.right():
                write("…")
                break
            painter.fillRect(QRectF(x, y + 1, 11, 11), QColor(resolved(str(number), theme)))
            x += 14
            write(name)
