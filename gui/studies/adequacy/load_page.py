"""The load curve, with what the cut set on show would leave unserved, above the table that it comes from."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QPushButton, QVBoxLayout, QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.panels.sheets import SheetPanel
from gui.plots.plot import Plot
from gui.text import plain_label, show_error
from model.editing.draft import Draft
from model.formats.hourly_load import read_hourly_load
from model.network.elements import Key
from model.network.problems import InputError
from model.numbers import count_of
from model.tables.load_curve import CURVE_TABLES, LoadHour
from solvers.studies.adequacy.details import Details, OutageExplanation

_HINT = "Click a cut set in the results to see what it would leave unserved."


class LoadPage(QWidget):
    def __init__(self, canvas: Canvas, analysis: Analysis) -> None:
        super().__init__()
        self._canvas, self._analysis, self._document = canvas, analysis, canvas.document
        self.plot, self.sheet = Plot(is_input=True), SheetPanel(self._document, CURVE_TABLES)
        self.note = plain_label(_HINT, wraps=True, muted=True)
        self.import_button = QPushButton("Import an hourly series…")
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.plot, 3)
        column.addWidget(self.note)
        column.addWidget(self.sheet, 2)
        column.addWidget(self.import_button)

        self.import_button.clicked.connect(self._import)
        canvas.explanation_changed.connect(self._draw)
        analysis.state_changed.connect(self._draw)
        self._document.replaced.connect(self._show_table_in_use)
        self._show_table_in_use()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        result, explanation = self._analysis.current, self._canvas.explanation
        if not self.isVisible():
            return
        if result and isinstance(explanation, OutageExplanation):
            self.plot.show_curve(explanation.make_curve())
        elif result and isinstance(result.details, Details):
            self.plot.show_curve(result.details.load_curve)
        else:
            self.plot.show_message("Solving…" if self._analysis.is_running else "Press Run (F5) to draw it.")

    def _show_table_in_use(self) -> None:
        tables = self._document.network.tables
        self.sheet.show_table(next((table for table in CURVE_TABLES if tables[table]), CURVE_TABLES[0]))
        self.note.setText(_HINT)

    def _import(self) -> None:
        chosen = QFileDialog.getOpenFileName(self, "Import an hourly series", "", "Text (*.csv *.txt *.tsv)")[
            0
        ]
        if not chosen:
            return
        try:
            hours, unit = read_hourly_load(Path(chosen))
        except InputError as error:
            show_error(self, str(error))
            return
        self._document.edit("Import hourly series", partial(_replace_curve, hours))
        self._show_table_in_use()
        self.note.setText(
            f"Read {count_of(len(hours), 'hour')} as {unit}, in place of any earlier load curve."
        )


def _replace_curve(hours: list[LoadHour], draft: Draft) -> None:
    for table in CURVE_TABLES:
        for name in list(draft.tables[table]):
            draft.remove(Key(table, name))
    for hour in hours:
        draft.put(hour)
