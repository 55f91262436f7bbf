"""The output over one or two inputs, with the others at their trial values."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from gui.plots.plot import Plot
from gui.plots.surface import Surface, SurfacePainter
from gui.text import plain_label
from gui.theme import current_theme
from gui.widgets import Chooser, bar, configured, stack
from model.arrays import Floats
from model.numbers import show_percent
from solvers.engines.inference.engine import Engine
from solvers.framework.result import Curve, Quantity, Series

_NO_SECOND = "(none)"
_PIXELS_PER_RADIAN = 150


class SurfaceView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        configured(self, accessibleName="Output surface", toolTip="Drag, or press ← and →, to turn it")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.surface: Surface | None = None
        self.turn = self._grip = 0.0

    def show_surface(self, surface: Surface) -> None:
        """It stays turned as it is for as long as its axes stay the same."""
        before, self.surface = self.surface, surface
        if before is None or (before.across.name, before.along.name) != (
            surface.across.name,
            surface.along.name,
        ):
            self.turn = surface.best_turn
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(current_theme().paper))
            if self.surface:
                SurfacePainter(self.surface, QRectF(self.rect()), current_theme(), self.turn).paint(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = self.turn - event.position().x() / _PIXELS_PER_RADIAN

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.turn = self._grip + event.position().x() / _PIXELS_PER_RADIAN
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.turn += math.radians(15 if event.key() == Qt.Key.Key_Right else -15)
            self.update()
        else:
            super().keyPressEvent(event)


class SurfacePage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._engine: Engine | None = None
        self._point: list[float] = []
        self.first, self.second = Chooser("First input", 10), Chooser("Second input", 10)
        self.view, self.plot, self.note = (
            SurfaceView(),
            Plot(is_input=True),
            plain_label(wraps=True, muted=True),
        )
        self.note.setContentsMargins(6, 0, 6, 0)
        self._views = QStackedWidget()
        self._views.addWidget(self.view)
        self._views.addWidget(self.plot)
        stack(
            self,
            bar(plain_label("Over"), self.first, plain_label("and"), self.second),
            (self._views, 1),
            self.note,
        )
        for chooser in (self.first, self.second):
            chooser.textActivated.connect(self._draw)

    def show_engine(self, engine: Engine | None, point: list[float]) -> None:
        self._engine, self._point = engine, point
        self._draw()

    def _draw(self) -> None:
        engine = self._engine
        names = [variable.name for variable in engine.system.inputs] if engine else []
        first = self.first.offer(names)
        others = [name for name in names if name != first]
        self.second.want(self.second.wanted or next(iter(others), ""))
        second = self.second.offer([*others, _NO_SECOND])
        self._views.setCurrentWidget(self.view if second in others else self.plot)
        if engine is None:
            self.plot.show_message("The surface appears once the system has no errors.")
            self.note.clear()
            return
        if second in others:
            self.view.show_surface(
                surface := Surface.of(engine, self._point, names.index(first), names.index(second))
            )
            values = surface.values
        else:
            values = self._draw_curve(engine, names.index(first))
        gaps = float(np.isnan(values).mean())
        self.note.setText(
            f"No rule fires on {show_percent(max(gaps, 0.01))} of it, which is left blank."
            if gaps
            else "Some rule fires everywhere on it."
        )

    def _draw_curve(self, engine: Engine, place: int) -> Floats:
        variable, output = engine.system.inputs[place], engine.system.output
        x = np.linspace(variable.low, variable.high, 201)
        cases = np.tile(np.array(self._point), (len(x), 1))
        cases[:, place] = x
        values = engine.evaluate(cases).output
        if np.isnan(values).all():
            self.plot.show_message("")
        else:
            axes = Quantity("", variable.name, variable.unit), Quantity("", output.name, output.unit)
            self.plot.show_curve(Curve("", *axes, (Series("", x, values),)))
        return values
