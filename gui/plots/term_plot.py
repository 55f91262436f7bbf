"""The membership functions of a variable, with handles on one of them."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from gui.canvas.lettering import scalable_font, shortened
from gui.plots.plot import Plot
from gui.theme import Theme, translucent
from model.arrays import Floats
from model.numbers import show_number, write_number
from model.tables.inference.system import SET_SHAPES, Term, Variable
from solvers.framework.result import Quantity

_GRAB_PIXELS = 12
_MOST_NAMES = 9


def heading_of(variable: Variable) -> str:
    return Quantity("", variable.name, variable.unit).heading


class TermPlot(Plot):
    # The parameters that a handle was dragged to, as text.
    reshaped = Signal(str)

    def __init__(self, theme: Theme | None = None) -> None:
        super().__init__(theme)
        self._variable: Variable | None = None
        self._term: Term | None = None
        # The handle in hand, and the term as it was before.
        self._held: tuple[int, Term] | None = None
        self.setMinimumHeight(110)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def show_message(self, text: str) -> None:
        self._term = None
        super().show_message(text)

    def show_variable(self, variable: Variable, chosen: Term | None = None) -> None:
        """`chosen` is drawn with handles, in place of the term of its name."""
        self._start("", heading_of(variable), "Membership")
        self._variable, self._term, theme = variable, chosen, self.theme
        self._redraw = lambda: self.show_variable(variable, chosen)
        for number, stored in enumerate(variable.terms):
            is_chosen = chosen is not None and stored.name == chosen.name
            term, colour = (
                chosen if chosen and is_chosen else stored,
                theme.categories[number % len(theme.categories)],
            )
            area = {"fillLevel": 0, "brush": translucent(colour, 0.2)} if is_chosen else {}
            self.addItem(
                pg.PlotCurveItem(
                    *_outline(term, variable), pen=pg.mkPen(colour, width=1.6), antialias=True, **area
                )
            )
            if is_chosen or len(variable.terms) <= _MOST_NAMES:
                self._add_name(term, variable, colour, number)
        if chosen and chosen.shape in SET_SHAPES:
            pen = pg.mkPen(theme.ink, width=1.2)
            self.addItem(
                pg.ScatterPlotItem(*zip(*_handles(chosen), strict=True), size=9, pen=pen, brush=theme.paper)
            )
        self.setXRange(variable.low, variable.high, padding=0.03)
        self.setYRange(-0.05, 1.4, padding=0)
        self.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])

    def show_conclusion(self, output: Variable, grid: Floats, union: Floats, value: float) -> None:
        """The output's terms, with the set that the rules conclude and its crisp value."""
        self.show_variable(output)
        self._redraw = lambda: self.show_conclusion(output, grid, union, value)
        pen = pg.mkPen(self.theme.ink, width=1.8)
        self.addItem(
            pg.PlotCurveItem(grid, union, pen=pen, fillLevel=0, brush=translucent(self.theme.ink, 0.25))
        )
        if math.isfinite(value):
            dashed = pg.mkPen(self.theme.error, width=1.8, style=Qt.PenStyle.DashLine)
            self.addItem(pg.PlotCurveItem([value, value], [0, 1], pen=dashed, name=show_number(value)))

    def handle_positions(self) -> list[QPointF]:
        handles = _handles(self._term) if self._term and self._term.shape in SET_SHAPES else []
        return [self.plotItem.vb.mapViewToScene(QPointF(x, y)) for x, y in handles]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        gaps = [(handle - event.position()).manhattanLength() for handle in self.handle_positions()]
        if self._term and gaps and min(gaps) <= _GRAB_PIXELS and event.button() == Qt.MouseButton.LeftButton:
            self._held = gaps.index(min(gaps)), self._term

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held and self._variable:
            digits = 2 - math.floor(math.log10(self._variable.high - self._variable.low))
            x = round(self.plotItem.vb.mapSceneToView(event.position()).x(), digits)
            handle, before = self._held
            term = _moved(before, handle, min(max(x, self._variable.low), self._variable.high))
            if not term.complaint(0):
                self.show_variable(self._variable, term)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held and self._term and self._term != held[1]:
            self.reshaped.emit(" ".join(map(write_number, self._term.parameters)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held and self._variable:
            self.show_variable(self._variable, self._held[1])
            self._held = None
        else:
            event.ignore()

    def _add_name(self, term: Term, variable: Variable, colour: str, number: int) -> None:
        """Neighbours take turns at two heights, and those at the ends lean inward."""
        x = float(np.clip(term.core, variable.low, variable.high).mean())
        label = pg.TextItem(
            shortened(term.name, 16),
            colour,
            anchor=((x - variable.low) / (variable.high - variable.low), 0.8),
        )
        label.setFont(scalable_font(10))
        label.setPos(x, 1.04 + 0.16 * (number % 2))
        self.addItem(label)


def _outline(term: Term, variable: Variable) -> tuple[Floats, Floats]:
    levels = np.geomspace(1e-3, 1, 40) ** np.linspace(1, 0, 40) if term.is_gaussian else np.array([0.0, 1.0])
    left, right = term.cuts(levels)
    x, y = np.concatenate([left, right[::-1]]), np.concatenate([levels, levels[::-1]])
    inside = np.clip(x, variable.low, variable.high)
    return inside, np.where(inside == x, y, term.membership(inside))


def _handles(term: Term) -> list[tuple[float, float]]:
    """One per parameter. That of σ sits on the flank, one σ from the centre."""
    numbers = term.parameters
    if not term.is_gaussian:
        return [(x, float(0 < place < len(numbers) - 1)) for place, x in enumerate(numbers)]
    flank = math.exp(-0.5)
    left = [(numbers[0], 1), (numbers[0] - numbers[1], flank)] if len(numbers) == 4 else []
    return [*left, (numbers[-2], 1), (numbers[-2] + numbers[-1], flank)]


def _moved(term: Term, handle: int, x: float) -> Term:
    numbers = list(term.parameters)
    if term.is_gaussian:
        numbers[handle] = float(f"{abs(x - numbers[handle - 1]):.6g}") if handle % 2 else x
    else:
        limits = [-math.inf, *numbers, math.inf]
        numbers[handle] = min(max(x, limits[handle]), limits[handle + 2])
    return Term(term.name, term.shape, tuple(numbers))
