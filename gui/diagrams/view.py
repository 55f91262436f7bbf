"""The view that state diagrams and event trees share: it scrolls, zooms, and fits its drawing to the room."""

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsScene, QGraphicsView

from gui.theme import Theme, current_theme
from gui.widgets import configured


class ZoomView(QGraphicsView):
    """The scene holds no items. A subclass sets the scene's rectangle, and gives `paint` and `refit`."""

    def __init__(self, name: str, zooms: tuple[float, float], wheel_step: float) -> None:
        super().__init__()
        self.setScene(QGraphicsScene(self))
        configured(self, accessibleName=name, frameShape=QFrame.Shape.NoFrame)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self._zooms, self._wheel_step = zooms, wheel_step
        # Until the user zooms, the drawing fits the room as far as it stays legible.
        self.keeps_fitted, self.is_stale = True, False

    def paint(self, painter: QPainter, theme: Theme) -> None:
        raise NotImplementedError

    def refit(self) -> None:
        """Follows a change of the room or of `keeps_fitted`."""
        raise NotImplementedError

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def room(self) -> float:
        """The width in pixels beside a scroll bar, so that a fit holds whether or not one appears."""
        return self.maximumViewportSize().width() - self.verticalScrollBar().sizeHint().width()

    def set_zoom(self, zoom: float, least: float, most: float) -> None:
        zoom = min(max(zoom, least), most)
        self.setTransform(QTransform.fromScale(zoom, zoom))

    def zoom_by(self, factor: float) -> None:
        self.keeps_fitted = False
        self.set_zoom(self.zoom * factor, *self._zooms)
        self.refit()

    def fit(self) -> None:
        self.keeps_fitted = True
        self.refit()

    def sizeHint(self) -> QSize:
        """A graphics view would ask for its whole scene, at the cost of the docks."""
        return QSize(300, 200)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.fillRect(rect, QColor(current_theme().paper))
        self.paint(painter, current_theme())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(self._wheel_step ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)
