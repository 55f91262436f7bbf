"""The plots beside the result tables. Only the one on show is drawn."""

from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabBar, QWidget

from gui.plots.plot import MOST_BARS, Plot
from gui.widgets import configured, narrow_box, refill, stack
from solvers.framework.figures import credibility_curve, membership_curve
from solvers.framework.result import Curve, Explanation, Figure, Overlay, Result

MEMBERSHIP, CREDIBILITY, RANGES, CURVES = "Membership", "Credibility", "Ranges", "Curves"
_BAR_PIXELS = 12


class ResultPlots(QWidget):
    element_clicked = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._figure: Figure | None = None
        self._overlay: Overlay | None = None
        self._subject, self._alpha, self._selected = "", 0.0, frozenset[str]()
        self.tabs, self.plot = QTabBar(documentMode=True, expanding=False), Plot()
        for name in (MEMBERSHIP, CREDIBILITY, RANGES, CURVES):
            self.tabs.addTab(name)
        self._result: Result | None = None
        # The selection's own curves take the place of the result's.
        self._own_curves: tuple[Curve, ...] = ()
        self.curves = configured(narrow_box("Curve"), visible=False)
        self.curves.activated.connect(self._draw)
        stack(self, self.tabs, self.curves, self.plot, spacing=0)
        self.setMinimumSize(220, 170)
        # The diagram is repainted first, and several changes make one redraw.
        self._soon = QTimer(self, singleShot=True, interval=30)
        self._soon.timeout.connect(self._draw)
        self.tabs.currentChanged.connect(self._draw)
        self.plot.bar_clicked.connect(
            lambda name: self._overlay and self.element_clicked.emit(self._overlay.element_table, name)
        )

    def show_result(self, result: Result | None, explanation: Explanation | None) -> None:
        is_other_study = result and (not self._result or self._result.study != result.study)
        self._result, self._own_curves = result, explanation.curves if explanation else ()
        if result and is_other_study:
            for tab in range(self.tabs.count() - 1):
                self.tabs.setTabVisible(tab, result.has_alpha_levels)
            self.tabs.setCurrentIndex(self.tabs.count() - 1 if result.leads_with_curves else 0)

    def show_figure(self, figure: Figure | None, subject: str) -> None:
        self._figure, self._subject = figure, subject
        self._soon.start()

    def show_overlay(self, overlay: Overlay | None, alpha: float, selected: frozenset[str]) -> None:
        self._overlay, self._alpha, self._selected = overlay, alpha, selected
        self._soon.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._soon.start()

    def _draw(self) -> None:
        wanted, figure = self.tabs.tabText(self.tabs.currentIndex()), self._figure
        if not self.isVisible():
            return
        curves = self._own_curves or self._result.curves if self._result and wanted == CURVES else ()
        self.curves.setVisible(bool(curves))
        if curves:
            refill(self.curves, [curve.title for curve in curves], self.curves.currentIndex())
            self.plot.show_curve(replace(curves[self.curves.currentIndex()], title=""))
        elif wanted == RANGES and self._overlay:
            most = min(max((self.width() - 70) // _BAR_PIXELS, 5), 3 * MOST_BARS)
            self.plot.show_ranges(self._overlay, self._alpha, self._selected, most)
        elif figure and wanted in (MEMBERSHIP, CREDIBILITY) and figure.value.is_defined:
            self.plot.show_curve(
                (membership_curve if wanted == MEMBERSHIP else credibility_curve)(figure, self._subject)
            )
        elif figure and wanted in (MEMBERSHIP, CREDIBILITY):
            self.plot.show_message(f"{figure.quantity.symbol} is undefined here.")
        else:
            self.plot.show_message(
                "This result has no curves." if wanted == CURVES else "Select a result to plot it."
            )
