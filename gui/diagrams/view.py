"""A picture that can be scrolled, zoomed and clicked."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsScene, QGraphicsView, QToolTip

from gui.diagrams.state_picture import Picture
from gui.text import tooltip
from gui.theme import current_theme, translucent
from gui.widgets import configured

_LEAST_ZOOM, _MOST_ZOOM = 0.1, 4.0
# Below this, text is hard to read, and scrolling is better.
_LEAST_FITTED_ZOOM, _MOST_FITTED_ZOOM = 0.75, 1.25
_STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1}


class PictureView(QGraphicsView):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setScene(QGraphicsScene(self))
        configured(self, accessibleName="State diagram", frameShape=QFrame.Shape.NoFrame)
        self.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.AnchorUnderMouse)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.picture: Picture | None = None
        self.selected: int | None = None
        self.is_stale, self._keeps_fitted, self._pressed_at = False, True, QPointF()

    def sizeHint(self) -> QSize:
        """A graphics view would ask for its whole scene, at the cost of the docks."""
        return QSize(300, 200)

    def show_picture(self, picture: Picture | None) -> None:
        """The same diagram with new values keeps the view and the selection."""
        before, self.picture = self.picture, picture
        names = [[vertex.name for vertex in one.diagram.vertices] if one else [] for one in (before, picture)]
        self.setSceneRect(picture.extent if picture else QRectF(0, 0, 1, 1))
        if picture and names[0] != names[1]:
            self.fit()
            self.centerOn(picture.boxes[0].center().x(), picture.extent.top())
        name = None if self.selected is None else names[0][self.selected]
        self.selected = names[1].index(name) if name in names[1] else None
        self.viewport().update()

    def fit(self, least_zoom: float = _LEAST_FITTED_ZOOM) -> None:
        self._keeps_fitted = least_zoom == _LEAST_FITTED_ZOOM
        room, extent = self.maximumViewportSize(), self.sceneRect()
        across = (room.width() - self.verticalScrollBar().sizeHint().width() - 4) / extent.width()
        zoom = min(across, max((room.height() - 4) / extent.height(), 1 if self._keeps_fitted else 0))
        zoom = min(max(zoom, least_zoom), _MOST_FITTED_ZOOM)
        self.setTransform(QTransform.fromScale(zoom, zoom))

    def show_all(self) -> None:
        self.fit(_LEAST_ZOOM)

    def zoom_by(self, factor: float) -> None:
        self._keeps_fitted, zoom = False, self.transform().m11()
        factor = min(max(zoom * factor, _LEAST_ZOOM), _MOST_ZOOM) / zoom
        self.scale(factor, factor)

    def mark(self, vertex: int | None) -> None:
        self.selected = vertex
        if self.picture and vertex:
            self.ensureVisible(self.picture.boxes[vertex], 10, 10)
        self.viewport().update()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        theme = current_theme()
        painter.fillRect(rect, QColor(theme.paper))
        if self.picture:
            self.picture.paint(painter, theme, self.selected)
        if self.is_stale:
            painter.fillRect(rect, translucent(theme.paper, 0.6))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._keeps_fitted and self.picture:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(1.2 ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self.picture and (event.position() - self._pressed_at).manhattanLength() < 4:
            self._choose(self.picture.vertex_at(self.mapToScene(event.position().toPoint())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.picture and event.key() in _STEPS:
            vertex = 0 if self.selected is None else self.selected + _STEPS[event.key()]
            self._choose(vertex % len(self.picture.boxes))
        elif event.key() == Qt.Key.Key_Escape:
            self._choose(None)
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and self.picture):
            return super().viewportEvent(event)
        number = self.picture.vertex_at(self.mapToScene(event.pos()))
        vertex = None if number is None else self.picture.diagram.vertices[number]
        QToolTip.showText(
            event.globalPos(), tooltip("\n".join((vertex.name, *vertex.lines)) if vertex else "")
        )
        return True

    def _choose(self, vertex: int | None) -> None:
        self.mark(vertex)
        self.chosen.emit()
