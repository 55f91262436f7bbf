"""The simulation's estimates over the simulated years, against the bounds of the cut sets."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.analysis import Analysis
from gui.plots.plot import Plot
from gui.text import plain_label
from solvers.studies.adequacy.details import Details

_HINT = "To simulate, give a number of years in the study's settings and press Run (F5)."


class ConvergencePage(QWidget):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.plots, self.hint = (Plot(), Plot()), plain_label(_HINT, wraps=True, muted=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        for widget in (self.hint, *self.plots):
            column.addWidget(widget)
        analysis.state_changed.connect(self._draw)

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        result = self._analysis.current
        if not self.isVisible():
            return
        curves = result.details.convergence if result and isinstance(result.details, Details) else ()
        self.hint.setVisible(not curves)
        for plot in self.plots:
            plot.setVisible(bool(curves))
        for plot, curve in zip(self.plots, curves, strict=False):
            plot.show_curve(curve)
