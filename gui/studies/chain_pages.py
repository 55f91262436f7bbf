"""Pages beside the canvas for studies of chains and nets: their curves at full size, and their tables."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QWidget

from gui.analysis import Analysis
from gui.document import Document, Operation
from gui.panels.sheets import SheetPanel
from gui.plots.plot import Plot
from gui.text import plain_label
from gui.widgets import configured, drop_down, narrow_box, refill, stack
from solvers.framework.result import Curve


class CurvesPage(QWidget):
    def __init__(self, analysis: Analysis, curves: Callable[[], Sequence[Curve]], caption: str) -> None:
        super().__init__()
        self._make_curves = curves
        self._curves: Sequence[Curve] = ()
        self.choice, self.plot = narrow_box("Curve"), Plot()
        note = configured(plain_label(caption, wraps=True, muted=True), margin=4)
        stack(self, self.choice, (self.plot, 1), note, margins=(0, 3, 0, 0))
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


class TablesPage(QWidget):
    def __init__(self, document: Document, tables: Sequence[str], templates: Mapping[str, Operation]) -> None:
        """Each of the `templates` adds a model and returns the keys of its rows."""
        super().__init__()
        self._document = document
        self.sheets = SheetPanel(document, tables)
        self.templates = drop_down("Start from a template")
        self.templates.setMenu(menu := QMenu(self.templates))
        for title, operation in templates.items():
            menu.addAction(title, partial(self._add, title, operation))
        stack(self, (self.sheets, 1), self.templates, margins=(0, 0, 0, 3))

    def _add(self, title: str, operation: Operation) -> None:
        self._document.edit(f"Add {title.lower()}", operation)
        if self._document.selection:
            self.sheets.show_table(self._document.selection[0].table)
