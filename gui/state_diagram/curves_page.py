"""A page beside the canvas with a study's curves at full size."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.plots.plot import Plot
from gui.state_diagram.page import chooser, refill
from gui.studies.analysis import Analysis
from gui.text import plain_label
from gui.widgets import configured
from solvers.framework.result import Curve


class CurvesPage(QWidget):
    def __init__(self, analysis: Analysis, curves: Callable[[], Sequence[Curve]], caption: str) -> None:
        super().__init__()
        self._make_curves = curves
        self._curves: Sequence[Curve] = ()
        self.choice, self.plot = chooser("Curve"), Plot()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 3, 0, 0)
        column.setSpacing(3)
        column.addWidget(self.choice)
        column.addWidget(self.plot, 1)
        column.addWidget(configured(plain_label(caption, wraps=True, muted=True), margin=4))
        self.choice.activated.connect(self._draw)
        analysis.result_changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self, *, from_the_top: bool = False) -> None:
        if from_the_top:
            self.choice.clear()
        if self.isVisible():
            self._curves = self._make_curves()
            refill(self.choice, [curve.title for curve in self._curves])
            self._draw()

    def _draw(self) -> None:
        if self._curves:
            self.plot.show_curve(self._curves[self.choice.currentIndex()])
        else:
            self.plot.show_message("Curves appear here once the study is solved.")
