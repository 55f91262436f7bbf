"""A system's output over two of its inputs, drawn in perspective for the window and the report."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from gui.canvas.lettering import scalable_font, shortened
from gui.plots.membership import heading_of
from gui.theme import Theme, translucent
from model.arrays import Floats
from model.tables.inference.system import Variable
from solvers.engines.inference.engine import Engine

_USUAL_TURN = math.radians(38)
_POINTS = 25
_TILT, _HEIGHT = 0.42, 0.62
_MARGIN_X, _MARGIN_Y = 70, 30


@dataclass(frozen=True, eq=False)
class Surface:
    across: Variable
    along: Variable
    output: Variable
    # By the step along each of the two. NaN where no rule fires.
    values: Floats

    @staticmethod
    def of(engine: Engine, point: list[float], first: int, second: int) -> "Surface":
        """The other inputs stay as they are in `point`."""
        across, along = engine.system.inputs[first], engine.system.inputs[second]
        cases = np.tile(np.array(point, dtype=float), (_POINTS, _POINTS, 1))
        cases[:, :, first] = np.linspace(across.low, across.high, _POINTS)[:, None]
        cases[:, :, second] = np.linspace(along.low, along.high, _POINTS)
        values = engine.evaluate(cases.reshape(_POINTS**2, -1)).output
        return Surface(across, along, engine.system.output, values.reshape(_POINTS, _POINTS))

    @property
    def span(self) -> tuple[float, float]:
        """The output's range, or more where a Sugeno function leaves it."""
        known = np.append(self.values[np.isfinite(self.values)], (self.output.low, self.output.high))
        return float(known.min()), float(known.max())

    @property
    def best_turn(self) -> float:
        """It puts the lowest quarter in front, where it hides nothing."""
        near, far = slice(None, _POINTS // 2), slice(_POINTS // 2 + 1, None)
        filled = np.nan_to_num(self.values, nan=self.span[0])
        heights = [filled[quarter].mean() for quarter in ((near, near), (near, far), (far, far), (far, near))]
        return _USUAL_TURN + int(np.argmin(heights)) * math.pi / 2


class SurfacePainter:
    """Works in a box whose floor runs from 0 to 1 both ways, and whose height does too."""

    def __init__(self, surface: Surface, area: QRectF, theme: Theme, turn: float | None = None) -> None:
        turn = surface.best_turn if turn is None else turn
        self._surface, self._theme, self._sine, self._cosine = surface, theme, math.sin(turn), math.cos(turn)
        room = area.adjusted(_MARGIN_X, _MARGIN_Y / 2, -_MARGIN_X, -_MARGIN_Y)
        self._rise = max(room.height(), 1) / (math.sqrt(2) * _TILT + _HEIGHT)
        self._width = min(max(room.width(), 1) / math.sqrt(2), 1.4 * self._rise)
        self._centre = room.center()

    def paint(self, painter: QPainter) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(scalable_font(10))
        self._paint_frame(painter)
        self._paint_mesh(painter)
        painter.restore()

    def _depth(self, x: float, y: float) -> float:
        return (x - 0.5) * self._sine + (y - 0.5) * self._cosine

    def _place(self, x: float, y: float, z: float = 0) -> QPointF:
        right = (x - 0.5) * self._cosine - (y - 0.5) * self._sine
        return self._centre + QPointF(
            right * self._width, -(self._depth(x, y) * _TILT + (z - 0.5) * _HEIGHT) * self._rise
        )

    def _paint_mesh(self, painter: QPainter) -> None:
        """From the back to the front, so that nearer cells cover farther ones."""
        (low, high), last = self._surface.span, _POINTS - 1
        heights = (self._surface.values - low) / (high - low)
        # Not the diagram's scale, on which dark means bad: a high output may well be good.
        colours = pg.colormap.get("viridis")
        painter.setPen(QPen(translucent("#000000", 0.3), 0.5))
        for row, column in sorted(product(range(last), repeat=2), key=lambda cell: -self._depth(*cell)):
            corners = ((row, column), (row + 1, column), (row + 1, column + 1), (row, column + 1))
            if math.isfinite(mean := sum(heights[corner] for corner in corners) / 4):
                painter.setBrush(colours.mapToQColor(mean))
                painter.drawPolygon(
                    QPolygonF([self._place(x / last, y / last, heights[x, y]) for x, y in corners])
                )

    def _paint_frame(self, painter: QPainter) -> None:
        surface, corners = self._surface, ((0, 0), (1, 0), (1, 1), (0, 1))
        near_x, near_y = min(corners, key=lambda corner: self._depth(*corner))
        behind = ((1 - near_x, near_y), (1 - near_x, 1 - near_y), (near_x, 1 - near_y))
        painter.setPen(QPen(QColor(self._theme.rule), 1))
        painter.setBrush(QColor(self._theme.stripe))
        painter.drawPolygon(QPolygonF([self._place(*corner) for corner in corners]))
        for z in (0.5, 1):
            painter.drawPolyline(QPolygonF([self._place(x, y, z) for x, y in behind]))
        for x, y in behind:
            painter.drawLine(self._place(x, y), self._place(x, y, 1))
        self._paint_axis(painter, surface.across, self._place(0, near_y), self._place(1, near_y))
        self._paint_axis(painter, surface.along, self._place(near_x, 0), self._place(near_x, 1))
        x, y = min(behind, key=lambda corner: self._place(*corner).x())
        for z, value in zip((0, 0.5, 1), np.linspace(*surface.span, 3), strict=True):
            self._write(painter, self._place(x, y, z) - QPointF(4, 4), f"{value:.4g}", 1, self._theme.muted)
        self._write(
            painter,
            self._place(x, y, 1) - QPointF(0, 20),
            shortened(heading_of(surface.output), 24),
            0.7,
            self._theme.ink,
        )

    def _paint_axis(self, painter: QPainter, variable: Variable, start: QPointF, end: QPointF) -> None:
        """Its texts lie outside the floor, on the side that the edge faces."""
        is_left = (start + end).x() / 2 < self._centre.x()
        outward = QPointF(-5 if is_left else 5, 9)
        for share in (0, 0.5, 1):
            value = variable.low + share * (variable.high - variable.low)
            self._write(
                painter, start + (end - start) * share + outward, f"{value:.4g}", is_left, self._theme.muted
            )
        place = (start + end) / 2 + QPointF(outward.x() * 4, 26)
        self._write(painter, place, shortened(heading_of(variable), 24), is_left, self._theme.ink)

    def _write(self, painter: QPainter, place: QPointF, text: str, share_left: float, colour: str) -> None:
        width = QFontMetricsF(painter.font()).horizontalAdvance(text)
        painter.setPen(QColor(colour))
        box = QRectF(place.x() - width * share_left, place.y() - 8, width + 1, 16)
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)
