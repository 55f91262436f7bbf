"""A small map of the whole drawing, with the part in view framed."""

from PySide6.QtCore import QPointF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QTransform
from PySide6.QtWidgets import QWidget

from gui.canvas.export import fitted_zoom
from gui.canvas.marks import paint_band
from gui.canvas.painting import as_qrect
from gui.canvas.sketch import paint_sketch
from gui.canvas.viewport import Viewport
from gui.theme import current_theme
from model.layout.geometry import grown

_REFRESH_MS = 250


class Overview(QWidget):
    def __init__(self, canvas: Viewport) -> None:
        super().__init__()
        self._canvas = canvas
        self._picture, self._transform = QPixmap(), QTransform()
        self._pictured: object = None
        # Redrawing the whole network can wait until an edit has been shown on the canvas.
        self._timer = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._take_picture)
        self.setMinimumSize(100, 70)
        self.setToolTip("Click or drag to move the view")
        canvas.view_changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(170, 120)

    def to_screen(self, point: tuple[float, float]) -> QPointF:
        return self._transform.map(QPointF(*point))

    def _state(self) -> object:
        return self._canvas.scene, self._canvas.scene.revision, self.size(), current_theme()

    def _take_picture(self) -> None:
        scene, theme, ratio = self._canvas.scene, current_theme(), self.devicePixelRatioF()
        self._pictured = self._state()
        self._picture = QPixmap(self.size() * ratio)
        self._picture.setDevicePixelRatio(ratio)
        self._picture.fill(QColor(theme.paper))
        extent = grown(scene.wires.extent(), 20) if len(scene.rows) else (-1000, -1000, 1000, 1000)
        zoom, centre = (
            fitted_zoom(extent, self.width() - 8, self.height() - 8, 0.2),
            as_qrect(extent).center(),
        )
        self._transform = QTransform(
            zoom, 0, 0, zoom, self.width() / 2 - centre.x() * zoom, self.height() / 2 - centre.y() * zoom
        )
        with QPainter(self._picture) as painter:
            painter.setTransform(self._transform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            paint_sketch(painter, scene, extent, zoom, theme, weight=0.4)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._pictured != self._state() and not self._timer.isActive():
            self._timer.start()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().paper))
            painter.drawPixmap(0, 0, self._picture)
            frame = self._transform.mapRect(as_qrect(self._canvas.visible_rect()))
            if self._canvas.scene.shapes:
                paint_band(
                    painter, frame.intersected(self.rect().toRectF().adjusted(0, 0, -1, -1)), current_theme()
                )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            centre = self._transform.inverted()[0].map(event.position())
            self._canvas.look_at((centre.x(), centre.y()))
