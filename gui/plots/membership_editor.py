"""The membership function of the value being edited, with handles that change it."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from gui.plots.plot import Plot
from model.fuzzy import Fuzzy, OutageHistory
from model.network.fields import Field
from solvers.framework.figures import membership_outline
from solvers.framework.result import Curve, Quantity, Series

_GRAB_PIXELS = 10
# The membership of each point, by how many points the shape has.
_HEIGHTS = {1: (1,), 2: (1, 1), 3: (0, 1, 0), 4: (0, 1, 1, 0)}


class MembershipEditor(Plot):
    dragged = Signal(str)
    released = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._field: Field | None = None
        self._points: list[float] = []
        self._held: int | None = None
        self._text_before = ""
        self.setFixedHeight(130)

    def show_value(self, field: Field, value: Fuzzy) -> None:
        """While a handle is held the axis stays put, or the handle would run from the pointer."""
        span = self.viewRange()[0]
        curve = Curve(
            "",
            Quantity("", field.label, field.unit),
            Quantity("", ""),
            (Series("", *membership_outline(value)),),
            is_degree=True,
            filled=True,
        )
        self.show_curve(curve)
        self._redraw = lambda: self.show_value(field, value)
        if self._held is None:
            self._field, self._text_before = field, value.text
            self._points = [] if isinstance(value, OutageHistory) else list(value.points)
            low, high = value.cut(0)
            margin = (high - low) * 0.35 or abs(high) * 0.5 or 1
            span = (low - margin, high + margin)
        self.setXRange(*span, padding=0)
        self.setYRange(-0.1, 1.1, padding=0)
        if self._points:
            pen = pg.mkPen(self.theme.accent, width=1.5)
            self.addItem(
                pg.ScatterPlotItem(
                    self._points, _HEIGHTS[len(self._points)], size=9, pen=pen, brush=self.theme.paper
                )
            )

    def show_message(self, text: str) -> None:
        self._points = []
        super().show_message(text)

    def handle_positions(self) -> list[QPointF]:
        places = zip(self._points, _HEIGHTS.get(len(self._points), ()), strict=True)
        return [self.plotItem.vb.mapViewToScene(QPointF(x, y)) for x, y in places]

    def cancel_drag(self) -> bool:
        if self._held is None:
            return False
        self._held = None
        self.dragged.emit(self._text_before)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = [(handle - event.position()).manhattanLength() for handle in self.handle_positions()]
        if gaps and min(gaps) <= _GRAB_PIXELS and event.button() == Qt.MouseButton.LeftButton:
            self._held = gaps.index(min(gaps))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None or self._field is None:
            return
        left, right = self.viewRange()[0]
        value = round(
            self.plotItem.vb.mapSceneToView(event.position()).x(), 2 - math.floor(math.log10(right - left))
        )
        limits = [self._field.minimum or 0, *self._points, self._field.maximum or math.inf]
        self._points[self._held] = min(max(value, limits[self._held]), limits[self._held + 2])
        self.dragged.emit(" ".join(f"{point:.10g}" for point in self._points))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            self._held = None
            self.released.emit()
