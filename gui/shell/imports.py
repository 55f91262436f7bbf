"""Opening a file of another format: reading it off the GUI thread, its summary, and the choices it leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QScrollArea,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

from gui.document import Document
from gui.tasks import run_task
from gui.text import plain_label, tooltip
from gui.widgets import configured
from model.formats import input_name, read_input
from model.formats.code_pages import CODE_PAGES
from model.formats.headings import heading_choices
from model.formats.reading import Options, Reading, UnknownColumn
from model.formats.units import KM_PER
from model.layout.views import viewable
from model.network.problems import InputError, Problem, errors_in
from model.numbers import quoted
from model.progress import Cancelled, Progress, part_of
from model.project import Project

_MOST_COLUMNS = 100
# Option → its label, and the text of each value.
_LISTS = {
    "length_unit": ("Lengths without a unit are in", {"": "Not chosen"} | {unit: unit for unit in KM_PER}),
    "decimal": (
        "Decimal mark",
        {
            "": "Not chosen",
            "point": "Point: 1,200 is twelve hundred",
            "comma": "Comma: 1.200 is twelve hundred",
        },
    ),
    "encoding": ("Encoding", {"": "As guessed"} | CODE_PAGES),
}


class Choices(QWidget):
    changed = Signal()

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self._given = given = reading.options
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        self.library_types = QCheckBox("Use &library types in place of OpenDSS's default rates")
        self.library_types.setChecked(given.library_types)
        self.library_types.toggled.connect(self.changed)
        if "library_types" in reading.open_options:
            form.addRow(self.library_types)
        self.lists = {
            name: self._add_list(label, values, getattr(given, name))
            for name, (label, values) in _LISTS.items()
            if name in reading.open_options or getattr(given, name)
        }
        self.columns = {
            (column.table, column.heading): self._add_column(column)
            for column in reading.unknown_columns[:_MOST_COLUMNS]
        }

    @property
    def is_empty(self) -> bool:
        return not self._form.rowCount()

    def options(self) -> Options:
        columns = {
            key: box.currentData() for key, box in self.columns.items() if box.currentData() is not None
        }
        chosen = {name: box.currentData() for name, box in self.lists.items()}
        return replace(self._given, columns=columns, library_types=self.library_types.isChecked(), **chosen)

    def _add_column(self, column: UnknownColumn) -> QComboBox:
        values = {None: "Not chosen", "": "Leave it out"} | {
            heading: heading for heading in heading_choices(column.table)
        }
        samples = f" ({', '.join(quoted(sample, 12) for sample in column.samples)})" if column.samples else ""
        label = f"{column.table}: {quoted(column.heading, 30)}{samples} is"
        box = self._add_list(label, values, self._given.columns.get((column.table, column.heading)))
        box.setToolTip(tooltip(column.heading))
        return box

    def _add_list(self, label: str, values: Mapping[Any, str], current: str | None) -> QComboBox:
        box = configured(
            QComboBox(), accessibleName=label, maxVisibleItems=20, focusPolicy=Qt.FocusPolicy.StrongFocus
        )
        for value, text in values.items():
            box.addItem(text, value)
        box.setCurrentIndex(list(values).index(current) if current in values else 0)
        box.currentIndexChanged.connect(self.changed)
        self._form.addRow(plain_label(label), box)
        return box


_MOST_NOTES = 200
_TALLEST_FORM = 220


class ImportSummary(QDialog):
    """It is not modal, so that the diagram can be checked against it."""

    reread_requested = Signal(Options)

    def __init__(self, parent: QWidget, name: str, reading: Reading, errors: Sequence[Problem] = ()) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import summary")
        self._given = reading.options
        headline = plain_label(
            f"The {reading.format} {quoted(name)} {'could not be opened' if errors else 'was imported'}.",
            wraps=True,
        )
        font = headline.font()
        font.setBold(True)
        headline.setFont(font)
        self.notes = configured(QTextEdit(), readOnly=True, accessibleName="Summary", tabChangesFocus=True)
        self.notes.document().setDocumentMargin(10)
        self.notes.document().setIndentWidth(18)
        self.notes.setHtml(_as_html(reading, errors))
        self.choices = Choices(reading)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.reread = buttons.addButton("&Read again", QDialogButtonBox.ButtonRole.ActionRole)
        self.reread.setEnabled(False)
        self.reread.setVisible(not self.choices.is_empty)

        column = QVBoxLayout(self)
        column.setSpacing(10)
        column.addWidget(headline)
        column.addWidget(self.notes, 1)
        if not self.choices.is_empty:
            form = configured(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
            form.setWidget(self.choices)
            form.setFixedHeight(min(self.choices.sizeHint().height(), _TALLEST_FORM))
            column.addWidget(form)
        column.addWidget(buttons)
        self.resize(max(760, self.choices.sizeHint().width() + 60), 560)

        buttons.rejected.connect(self.reject)
        self.choices.changed.connect(self._follow_choices)
        self.reread.clicked.connect(lambda: self.reread_requested.emit(self.choices.options()))

    def _follow_choices(self) -> None:
        self.reread.setEnabled(self.choices.options() != self._given)
        self.reread.setDefault(self.reread.isEnabled())


def _as_html(reading: Reading, errors: Sequence[Problem]) -> str:
    warned = set(map(str, reading.notices))
    sections = (
        {"Errors": list(map(str, errors)), "Left out": reading.left_out} if errors else reading.sections()
    )
    parts = []
    for title, notes in sections.items():
        # Warnings lead, as they are what may change the results.
        shown = sorted(notes, key=lambda note: note not in warned)[:_MOST_NOTES]
        items = [f"{'<b>Check:</b> ' if note in warned else ''}{escape(note)}" for note in shown]
        if len(notes) > len(shown):
            items.append(f"and {len(notes) - len(shown):,} more")
        listing = "".join(f"<li style='margin-bottom:3px'>{item}</li>" for item in items or ["nothing"])
        parts.append(
            f"<p style='margin-bottom:0'><b>{title}</b></p><ul style='margin-top:3px'>{listing}</ul>"
        )
    return "".join(parts)


# The rest of the time goes into the layout.
_READING_SHARE = 0.6


class Imports(QObject):
    reported = Signal(str)
    reread_requested = Signal(str, Options)

    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self._window = window
        self._source, self._reading = "", Reading()
        self.summary: ImportSummary | None = None
        document.replaced.connect(self._forget)

    def read(self, source: str, options: Options) -> Project:
        """The input, laid out. Raises InputError, or Cancelled if the user stopped it or is being asked."""
        self._source, self._reading = source, (reading := Reading(options))

        def work(progress: Progress) -> Project:
            reading.progress = part_of(progress, 0, _READING_SHARE)
            project = read_input(source, reading)
            progress(_READING_SHARE)
            return viewable(project)

        try:
            return run_task(self._window, f"Opening {input_name(source)}…", work)
        except InputError as error:
            if not reading.unknown_columns and "decimal" not in reading.open_options:
                raise
            self._summarise(errors_in(error.problems))
            self.show_summary()
            raise Cancelled from error

    def conclude(self) -> None:
        """Tells of the input that was last read, once it is open."""
        reading = self._reading
        if not reading.format:
            return
        self._summarise([])
        if reading.assumed or reading.left_out or reading.open_options or len(reading.read) > 1:
            self.show_summary()
        else:
            self.reported.emit(f"Read {reading.read[0]}. Nothing was assumed or left out.")

    def show_summary(self) -> None:
        if self.summary:
            self.summary.show()
            self.summary.raise_()

    def _summarise(self, errors: list[Problem]) -> None:
        self._forget()
        source = self._source
        self.summary = ImportSummary(self._window, input_name(source), self._reading, errors)
        self.summary.reread_requested.connect(lambda options: self.reread_requested.emit(source, options))

    def _forget(self) -> None:
        if self.summary:
            self.summary.close()
            self.summary.deleteLater()
        self.summary = None
