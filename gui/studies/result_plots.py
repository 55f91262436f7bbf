"""The plots beside the result tables. Only the one on show is drawn."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabBar, QVBoxLayout, QWidget

from gui.plots.plot import MOST_BARS, Plot
from solvers.curves import credibility_curve, membership_curve
from solvers.result import Figure, Overlay

MEMBERSHIP, CREDIBILITY, RANGES = "Membership", "Credibility", "Ranges"
_BAR_PIXELS = 12


class ResultPlots(QWidget):
    element_clicked = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._figure: Figure | None = None
        self._overlay: Overlay | None = None
        self._subject, self._alpha, self._selected = "", 0.0, frozenset[str]()
        self.tabs, self.plot = QTabBar(documentMode=True, expanding=False), Plot()
        for name in (MEMBERSHIP, CREDIBILITY, RANGES):
            self.tabs.addTab(name)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.tabs)
        column.addWidget(self.plot)
        self.setMinimumWidth(220)
        # The diagram is repainted first, and several changes make one redraw.
        self._soon = QTimer(self, singleShot=True, interval=30)
        self._soon.timeout.connect(self._draw)
        self.tabs.currentChanged.connect(self._draw)
        self.plot.bar_clicked.connect(
            lambda name: self._overlay and self.element_clicked.emit(self._overlay.element_table, name)
        )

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
        if wanted == RANGES and self._overlay:
            most = min(max((self.width() - 70) // _BAR_PIXELS, 5), 3 * MOST_BARS)
            self.plot.show_ranges(self._overlay, self._alpha, self._selected, most)
        elif figure and wanted != RANGES and figure.value.is_defined:
            self.plot.show_curve(
                (membership_curve if wanted == MEMBERSHIP else credibility_curve)(figure, self._subject)
            )
        elif figure and wanted != RANGES:
            self.plot.show_message(f"{figure.quantity.symbol} is undefined here.")
        else:
            self.plot.show_message("Select a result to plot it.")
