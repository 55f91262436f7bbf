"""The tree's drawing in the window: it scrolls under its header, zooms, and reports what is clicked."""

import math

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
)

from gui.diagrams.tree_drawing import HEADER_HEIGHT, ROW_HEIGHT, TreeDrawing
from gui.diagrams.tree_layout import Spot
from gui.diagrams.view import ZoomView
from gui.panels.part_sheet import claims_delete
from gui.text import tooltip
from gui.theme import Theme
from gui.widgets import configured

_FITTED_ZOOMS, _ZOOMS = (0.85, 1.3), (0.4, 3.0)
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class TreeView(ZoomView):
    picked = Signal(object)
    opened = Signal()
    fork_requested = Signal(object)
    removal_requested = Signal()
    menu_requested = Signal(QPoint)

    def __init__(self) -> None:
        super().__init__("Event tree", _ZOOMS, 1.1)
        configured(self, minimumHeight=90, acceptDrops=False)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.setTransformationAnchor(ZoomView.ViewportAnchor.NoAnchor)
        self.drawing: TreeDrawing | None = None
        self.chosen, self._message = Spot(), ""
        self._hovered: Spot | None = None
        self.viewport().setMouseTracking(True)

    def show_drawing(self, drawing: TreeDrawing | None, message: str = "", *, is_stale: bool = False) -> None:
        self.drawing, self._message, self.is_stale = drawing, message, is_stale
        if drawing is None or not drawing.layout.holds(self.chosen):
            self.chosen = Spot()
        self.refit()

    def choose(self, spot: Spot) -> None:
        if self.drawing and self.drawing.layout.holds(spot):
            self.chosen, rect, bar = spot, self.drawing.rect_of(spot), self.verticalScrollBar()
            lowest = (rect.bottom() + HEADER_HEIGHT) * self.zoom - self.viewport().height()
            if spot.kind != "event":
                bar.setValue(math.ceil(min(max(bar.value(), lowest), rect.top() * self.zoom)))
            self.viewport().update()

    def refit(self) -> None:
        drawing = self.drawing
        if drawing:
            drawing.narrow_to(self.room / _FITTED_ZOOMS[0] if self.keeps_fitted else math.inf)
            if self.keeps_fitted:
                self.set_zoom(self.room / drawing.width, *_FITTED_ZOOMS)
        self.setSceneRect(0, 0, *((drawing.width, drawing.height + HEADER_HEIGHT) if drawing else (1, 1)))
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.setSingleStep(ROW_HEIGHT // 2)
        self.viewport().update()

    def pixel_of(self, spot: Spot) -> QPoint:
        assert self.drawing
        return self.mapFromScene(self.drawing.rect_of(spot).center() + QPointF(0, HEADER_HEIGHT))

    def paint(self, painter: QPainter, theme: Theme) -> None:
        area = self.viewport().rect()
        if self.drawing is None:
            painter.resetTransform()
            painter.setPen(QColor(theme.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(area.adjusted(20, 0, -20, 0), flags, self._message)
            return
        top = self.mapToScene(0, 0).y()
        last = math.ceil((top + area.height() / self.zoom) / ROW_HEIGHT)
        rows = range(int(top // ROW_HEIGHT), min(last, len(self.drawing.layout.paths)))
        painter.translate(0, HEADER_HEIGHT)
        self.drawing.paint_rows(painter, theme, rows, self.chosen, is_stale=self.is_stale)
        self.drawing.paint_gaps(painter, theme, rows, self._hovered)
        painter.translate(0, top - HEADER_HEIGHT)
        self.drawing.paint_header(painter, theme, self.chosen)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (spot := self._spot_at(event.position())) != self._hovered:
            self._hovered = spot
            self.viewport().setCursor(
                Qt.CursorShape.PointingHandCursor if spot else Qt.CursorShape.ArrowCursor
            )
            self.setToolTip(tooltip(f"Fork here on {spot.event}") if spot and spot.kind == "gap" else "")
            self.viewport().update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        spot = self._spot_at(event.position()) or Spot()
        if spot.kind != "gap":
            self.picked.emit(spot)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.fork_requested.emit(spot)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.drawing:
            self.menu_requested.emit(event.globalPos())

    def event(self, event: QEvent) -> bool:
        return claims_delete(event) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if self.drawing and key in _ARROWS:
            self.picked.emit(self.drawing.layout.neighbour(self.chosen, *_ARROWS[Qt.Key(key)]))
        elif self.drawing and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.removal_requested.emit()
        elif self.drawing and key == Qt.Key.Key_Insert:
            self.fork_requested.emit(Spot("gap", self.chosen.steps))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.opened.emit()
        else:
            super().keyPressEvent(event)

    def _spot_at(self, pixel: QPointF) -> Spot | None:
        point = self.mapToScene(pixel.toPoint())
        y = -1 if pixel.y() < HEADER_HEIGHT * self.zoom else point.y() - HEADER_HEIGHT
        return self.drawing.spot_at(point.x(), y) if self.drawing else None
