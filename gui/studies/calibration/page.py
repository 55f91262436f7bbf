"""The recorded indices as a sheet, above the factors that they call for."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.document import Document
from gui.panels.part_sheet import PartModel, PartSheet
from gui.panels.table_view import TableView
from gui.studies.placement.applying import ApplyButtons
from gui.studies.result_model import ResultModel
from gui.text import plain_label
from gui.widgets import bar, button, stack
from model.editing.data import add_row, set_text
from model.editing.draft import Draft
from model.editing.scaling import apply_scalings
from model.editing.wiring import delete
from model.tables.recorded import RecordedIndices
from solvers.framework.result import ResultTable
from solvers.studies.calibration.details import Details, feeders_with_customers

_TABLE = RecordedIndices.table
_NO_FACTORS = ResultTable("", "", "", (), ())
_HINT = "Enter the SAIFI and SAIDI recorded in service. A row without a feeder is for the whole system."


class CalibrationPage(QWidget):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__()
        self._document, self._analysis = document, analysis
        records = PartModel(document, RecordedIndices, ("feeder", "saifi", "saidi"), set_text)
        records.add_row = partial(add_row, table=_TABLE)
        self.sheet = PartSheet(records, "Recorded indices", 0)
        self.sheet.empty_hint = "No records yet. Add the feeders, or paste rows of feeder, SAIFI and SAIDI."
        self.model, self.note = ResultModel(), plain_label(wraps=True)
        self.note.setContentsMargins(6, 2, 6, 2)
        self.factors = TableView(self.model, "The factors appear here.")
        self.factors.setAccessibleName("Factors")
        self.buttons = ApplyButtons(document, "Calibrate")
        self.add_feeders = button("Add the feeders", self._add_feeders, "A row for each feeder that has none")
        top = bar(
            self.add_feeders,
            button("Add a row", lambda: document.edit("Add record", partial(add_row, table=_TABLE))),
            button("Remove", self._remove),
        )
        stack(self, top, (self.sheet, 1), self.note, (self.factors, 1), self.buttons)
        for signal in (document.changed, analysis.state_changed):
            signal.connect(self._show)

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        self.sheet.show_rows(list(self._document.network.tables[_TABLE].values()), self._analysis.problems)
        result = self._analysis.result
        self.model.show(result.tables[0] if result else _NO_FACTORS, 0, is_stale=self._analysis.looks_stale)
        self.factors.horizontalHeader().setVisible(result is not None)
        self.factors.fit_columns()
        details = None if self._analysis.is_stale or not result else result.details
        if not isinstance(details, Details):
            self.note.setText(_HINT)
            self.buttons.offer(None)
        elif details.changes_anything:
            self.note.setText("With these factors the nominal indices meet the records.")
            self.buttons.offer(partial(apply_scalings, scalings=details.scalings), "Calibrated")
        else:
            self.note.setText("The data meets the records as it stands.")
            self.buttons.offer(None)

    def _add_feeders(self) -> None:
        network = self._document.network
        listed, served = (
            {row.feeder for row in network.tables[_TABLE].values()},
            feeders_with_customers(network),
        )

        def operation(draft: Draft) -> None:
            # Where no feeder has customers, the row for the whole system says what is missing.
            for name in served or [""]:
                if name not in listed:
                    draft.update(add_row(draft, _TABLE), feeder=name)

        self._document.edit("Add records", operation)

    def _remove(self) -> None:
        keys = self.sheet.selected_keys()
        self._document.edit("Remove records", lambda draft: delete(draft, keys))
