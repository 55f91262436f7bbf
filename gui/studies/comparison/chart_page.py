"""A page of one or two large charts, with a choice of the index."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.plots.plot import Plot
from gui.text import plain_label
from gui.widgets import Chooser, bar, stack
from solvers.framework.result import Curve

_BARS_FOR_THE_AXES = 5
_LEAST_PLOT_HEIGHT = 115


class ChartPage(QWidget):
    """It shows the page of that title among the `Charts` that are the result's details."""

    def __init__(self, analysis: Analysis, study: str, title: str, hint: str) -> None:
        super().__init__()
        self._analysis, self._study, self._title = analysis, study, title
        self.choice, self.plots = Chooser("Index", 8), (Plot(), Plot())
        for plot in self.plots:
            plot.setMinimumHeight(_LEAST_PLOT_HEIGHT)
        self.hint = plain_label(hint, wraps=True, muted=True)
        self.hint.setContentsMargins(12, 12, 12, 12)
        stack(self, bar(self.choice), self.hint, *self.plots)
        self.choice.textActivated.connect(self._draw)
        analysis.result_changed.connect(self._draw)

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        result = self._analysis.result
        if not self.isVisible():
            return
        details = result.details if result and result.study == self._study else None
        charts: dict[str, tuple[Curve, ...]] = details[self._title] if isinstance(details, dict) else {}
        curves = charts.get(self.choice.offer(list(charts)), ())
        self.choice.setVisible(len(charts) > 1)
        self.hint.setVisible(not curves)
        for place, plot in enumerate(self.plots):
            plot.setVisible(place < len(curves))
        for plot, curve in zip(self.plots, curves, strict=False):
            policy = plot.sizePolicy()
            policy.setVerticalStretch(len(curve.categories) + _BARS_FOR_THE_AXES)
            plot.setSizePolicy(policy)
            plot.show_curve(curve)
