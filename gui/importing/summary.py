"""What an import read, assumed and left out, with the choices for reading it again."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFrame, QScrollArea, QTextEdit, QVBoxLayout, QWidget

from gui.importing.choices import Choices
from gui.text import plain_label
from gui.widgets import configured
from model.formats.reading import Options, Reading
from model.network.problems import Problem
from model.numbers import quoted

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
