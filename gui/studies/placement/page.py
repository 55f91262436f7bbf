"""The proposal for each number of devices: its places on the diagram, its benefit, and applying it."""

from functools import partial

from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QHideEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.panels.table_view import TableView
from gui.plots.plot import Plot
from gui.studies.placement.applying import ApplyButtons
from gui.studies.placement.preview import paint_measures
from gui.studies.result_model import ResultModel
from gui.text import plain_label
from gui.theme import Theme
from gui.widgets import bar, button, configured, stack
from model.editing.measures import apply_measures
from solvers.framework.result import ResultTable
from solvers.studies.placement.details import Details, Proposal

_NO_PLACES = ResultTable("", "", "", (), ())
_HINT = "Choose the device, the number or budget and the objective in the Study panel, then press Run (F5)."
_SMALLER = " The colours and the results below are still those of the whole plan."


class PlacementPage(QWidget):
    def __init__(self, canvas: Canvas, analysis: Analysis) -> None:
        super().__init__()
        self._canvas, self._analysis, self._document = canvas, analysis, canvas.document
        self._details: Details | None = None
        self.count = configured(QSpinBox(), accessibleName="Devices shown", toolTip="Shows a smaller plan")
        self.note, self.plot, self.model = plain_label(wraps=True), Plot(), ResultModel()
        self.note.setContentsMargins(6, 2, 6, 2)
        self.places = TableView(self.model, "The proposed places appear here.")
        self.places.setAccessibleName("Places")
        self.places.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.buttons = ApplyButtons(self._document, "Place devices")
        self.run = button("Find places", self._run, "Runs the study (F5)")
        top = bar(self.run, plain_label("  Show the plan for"), self.count)
        stack(self, top, self.note, (self.places, 1), (self.plot, 1), self.buttons)

        self.count.valueChanged.connect(self._show)
        self.places.clicked.connect(self._reveal)
        analysis.state_changed.connect(self._follow)
        self._show()

    @property
    def proposal(self) -> Proposal | None:
        return self._details.proposals[self.count.value()] if self._details else None

    def showEvent(self, event: QShowEvent) -> None:
        if self._paint not in self._canvas.layers:
            self._canvas.layers.append(self._paint)
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._paint in self._canvas.layers:
            self._canvas.layers.remove(self._paint)
            self._canvas.update()

    def _run(self) -> None:
        self._document.flush()
        self._analysis.start()

    def _follow(self) -> None:
        """A stale proposal is neither shown nor applied: its lines may be gone."""
        result = self._analysis.current
        details = result.details if result and isinstance(result.details, Details) else None
        if details is not self._details:
            self._details, most = details, len(details.proposals) - 1 if details else 0
            self.count.blockSignals(True)
            self.count.setMaximum(most)
            self.count.setValue(most)
            self.count.blockSignals(False)
        self._show()

    def _show(self) -> None:
        proposal = self.proposal
        self.count.setEnabled(self.count.maximum() > 0)
        self.count.setSuffix(" device" if self.count.value() == 1 else " devices")
        self.model.show(proposal.table if proposal else _NO_PLACES, 0, is_stale=False)
        self.places.horizontalHeader().setVisible(proposal is not None)
        self.places.fit_columns()
        if proposal:
            self.note.setText(proposal.outcome + _SMALLER * (self.count.value() < self.count.maximum()))
        else:
            self.note.setText("Searching…" if self._analysis.is_running else _HINT)
        if self._details and self.count.maximum():
            self.plot.show_curve(self._details.benefit)
        else:
            self.plot.show_message("The benefit of each number of devices appears here.")
        if proposal and proposal.measures:
            self.buttons.offer(partial(apply_measures, measures=proposal.measures), proposal.title)
        else:
            self.buttons.offer(None)
        self._canvas.update()

    def _reveal(self, index: QModelIndex) -> None:
        if key := self.model.table.key(self.model.order[index.row()]):
            self._document.reveal([key])

    def _paint(self, painter: QPainter, theme: Theme) -> None:
        if proposal := self.proposal:
            paint_measures(painter, self._canvas.scene, proposal.measures, theme, self._canvas.zoom)
