"""The tree's drawing in the window: it scrolls under its header, zooms, and reports what is clicked."""

import math

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from gui.diagrams.tree_drawing import HEADER_HEIGHT, ROW_HEIGHT, TreeDrawing
from gui.diagrams.tree_layout import Spot
from gui.panels.part_sheet import claims_delete
from gui.text import tooltip
from gui.theme import current_theme
from gui.widgets import configured

_FITTED_ZOOMS, _ZOOMS = (0.85, 1.3), (0.4, 3.0)
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class TreeView(QAbstractScrollArea):
    picked = Signal(object)
    opened = Signal()
    fork_requested = Signal(object)
    removal_requested = Signal()
    menu_requested = Signal(QPoint)

    def __init__(self) -> None:
        super().__init__()
        configured(self, accessibleName="Event tree", frameShape=QFrame.Shape.NoFrame, minimumHeight=90)
        self.drawing: TreeDrawing | None = None
        self.chosen = Spot()
        self._message, self._is_stale = "", False
        self._hovered: Spot | None = None
        # Until the user zooms, the tree fits the width as far as it stays legible.
        self._own_zoom: float | None = None
        self.viewport().setMouseTracking(True)

    @property
    def zoom(self) -> float:
        fitted_zoom = self._room / self.drawing.width if self.drawing else 1
        return self._own_zoom or min(max(fitted_zoom, _FITTED_ZOOMS[0]), _FITTED_ZOOMS[1])

    def show_drawing(self, drawing: TreeDrawing | None, message: str = "", *, is_stale: bool = False) -> None:
        self.drawing, self._message, self._is_stale = drawing, message, is_stale
        if drawing is None or not drawing.layout.holds(self.chosen):
            self.chosen = Spot()
        self._fit_bars()

    def choose(self, spot: Spot) -> None:
        if self.drawing and self.drawing.layout.holds(spot):
            self.chosen, rect, bar = spot, self.drawing.rect_of(spot), self.verticalScrollBar()
            lowest = (rect.bottom() + HEADER_HEIGHT) * self.zoom - self.viewport().height()
            if spot.kind != "event":
                bar.setValue(math.ceil(min(max(bar.value(), lowest), rect.top() * self.zoom)))
            self.viewport().update()

    def zoom_by(self, factor: float) -> None:
        self._own_zoom = min(max(self.zoom * factor, _ZOOMS[0]), _ZOOMS[1])
        self._fit_bars()

    def fit(self) -> None:
        self._own_zoom = None
        self._fit_bars()

    def pixel_of(self, spot: Spot) -> QPoint:
        assert self.drawing
        centre = self.drawing.rect_of(spot).center() + QPointF(0, HEADER_HEIGHT)
        return (centre * self.zoom - self._scroll).toPoint()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area, zoom = current_theme(), self.viewport().rect(), self.zoom
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, QColor(theme.paper))
            if self.drawing is None:
                painter.setPen(QColor(theme.muted))
                painter.drawText(
                    area.adjusted(20, 0, -20, 0),
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    self._message,
                )
                return
            left, top = self._scroll.x() / zoom, self._scroll.y() / zoom
            last = math.ceil((top + area.height() / zoom) / ROW_HEIGHT)
            rows = range(int(top // ROW_HEIGHT), min(last, len(self.drawing.layout.paths)))
            painter.scale(zoom, zoom)
            painter.translate(-left, HEADER_HEIGHT - top)
            self.drawing.paint_rows(painter, theme, rows, self.chosen, is_stale=self._is_stale)
            self.drawing.paint_gaps(painter, theme, rows, self._hovered)
            painter.translate(0, top - HEADER_HEIGHT)
            self.drawing.paint_header(painter, theme, self.chosen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_bars()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(1.1 ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)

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

    @property
    def _room(self) -> float:
        return self.maximumViewportSize().width() - self.verticalScrollBar().sizeHint().width()

    @property
    def _scroll(self) -> QPointF:
        return QPointF(self.horizontalScrollBar().value(), self.verticalScrollBar().value())

    def _spot_at(self, pixel: QPointF) -> Spot | None:
        point = (pixel + self._scroll) / self.zoom
        is_in_header = pixel.y() < HEADER_HEIGHT * self.zoom
        return (
            self.drawing.spot_at(point.x(), -1 if is_in_header else point.y() - HEADER_HEIGHT)
            if self.drawing
            else None
        )

    def _fit_bars(self) -> None:
        if self.drawing:
            self.drawing.narrow_to(math.inf if self._own_zoom else self._room / _FITTED_ZOOMS[0])
        size = (self.drawing.width, self.drawing.height + HEADER_HEIGHT) if self.drawing else (0, 0)
        room = self.viewport().width(), self.viewport().height()
        for bar, needed, available in zip(
            (self.horizontalScrollBar(), self.verticalScrollBar()), size, room, strict=True
        ):
            bar.setRange(0, max(math.ceil(needed * self.zoom) - available, 0))
            bar.setPageStep(available)
            bar.setSingleStep(ROW_HEIGHT // 2)
        self.viewport().update()
