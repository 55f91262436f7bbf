"""The editor of one field, whichever record or setting it belongs to."""

import re
from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPalette, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLabel, QLineEdit, QPlainTextEdit, QWidget

from gui.terms import explained
from gui.text import plain_label, sentence, tooltip
from gui.theme import current_theme
from gui.widgets import configured, stack
from model.fuzzy import Fuzzy
from model.network.fields import PROSE, Field
from model.numbers import read_number

_PAUSE_MS = 500
_MINUTES = re.compile(r"\s*([\d\s.,]+?)\s*min(?:utes?)?(\s*(?:±|\+/?-).*%|)\s*")


def complaint_about(field: Field, text: str) -> str:
    try:
        field.read_checked(text)
    except ValueError as error:
        return str(error)
    return ""


def show_in_red(note: QLabel, text: str) -> None:
    palette = note.palette()
    palette.setColor(QPalette.ColorRole.WindowText, QColor(current_theme().error))
    note.setPalette(palette)
    note.setText(sentence(text))
    note.setVisible(bool(text))


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the panel must not change the value under the pointer.
        event.ignore()


class FieldEditor(QWidget):
    """Hands its text in on Enter, on leaving, and after a pause in typing if the text is valid."""

    entered = Signal(str)
    typed = Signal()
    focused = Signal()

    def __init__(self, field: Field, *, is_choice: bool = False) -> None:
        super().__init__()
        self.field = field
        self._is_pending = False
        self._stored = ""
        # Whether it stands for several values that differ. Then a mere pause must not replace them all.
        self.is_mixed = False
        # Counts visits, so that what is typed in one visit is one undo step.
        self.visit = 0
        self.input: QLineEdit | QComboBox | QPlainTextEdit
        if is_choice or field.codec.choices:
            self.input = _Choice(minimumContentsLength=6)
            self.input.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            self.input.addItems(field.codec.choices)
            for row, meaning in enumerate(field.meanings):
                self.input.setItemData(row, tooltip(meaning), Qt.ItemDataRole.ToolTipRole)
            self.input.textActivated.connect(self.entered)
        elif field.codec is PROSE:
            self.input = configured(QPlainTextEdit(), tabChangesFocus=True, maximumHeight=110)
            self.input.textChanged.connect(self._note_typing)
        else:
            self.input = QLineEdit()
            self.input.textEdited.connect(self._note_typing)
            self.input.returnPressed.connect(self.hand_in)
        self.input.setAccessibleName(field.heading)
        self.input.setToolTip(tooltip(explained(field.label, field.help)))
        self.input.installEventFilter(self)
        self.note = plain_label(wraps=True)
        self.note.hide()
        self.hint = configured(plain_label(wraps=True, muted=True), visible=False)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._hand_in_if_valid)
        stack(self, self.input, self.note, self.hint, spacing=1)
        self.setFocusProxy(self.input)

    def text(self) -> str:
        widget = self.input
        return (
            widget.text()
            if isinstance(widget, QLineEdit)
            else widget.currentText()
            if isinstance(widget, QComboBox)
            else widget.toPlainText()
        )

    def show_text(self, text: str, placeholder: str = "", choices: Sequence[str] | None = None) -> None:
        """What the user is in the middle of typing stays as it is."""
        widget, self._stored = self.input, text
        widget.setPlaceholderText(placeholder)
        if isinstance(widget, QComboBox):
            if choices is not None and list(choices) != [
                widget.itemText(row) for row in range(widget.count())
            ]:
                widget.clear()
                widget.addItems(choices)
            widget.setCurrentIndex(-1 if placeholder else widget.findText(text))
        elif not self._is_pending and not (
            widget.hasFocus() and text.split() == self.text().replace(",", ".").split()
        ):
            self._set_text(text)

    def value_text(self) -> str:
        """The text, with a time that was typed in minutes turned into hours."""
        text = self.text()
        if self.field.unit == "h" and (minutes := _MINUTES.fullmatch(text)):
            with suppress(ValueError):
                Fuzzy.parse(minutes[1] + minutes[2])
                hours = (f"{read_number(number) / 60:.6g}" for number in minutes[1].split())
                return " ".join([*hours, *minutes[2].split()])
        return text

    def show_hint(self, text: str) -> None:
        self.hint.setText(text)
        self.hint.setVisible(bool(text))

    def show_complaint(self, text: str) -> None:
        show_in_red(self.note, text)

    def complaint(self) -> str:
        return complaint_about(self.field, self.value_text())

    def type_text(self, text: str) -> None:
        """As if typed, but not handed in until asked."""
        self._set_text(text)
        self._is_pending = True
        self.typed.emit()

    def hand_in(self) -> None:
        self._pause.stop()
        if self._is_pending:
            self._is_pending = False
            self.entered.emit(self.value_text())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self.visit += 1
            self.focused.emit()
        elif event.type() == QEvent.Type.FocusOut:
            # Emptied again, it looks as it did. Only Enter clears all the values.
            self._is_pending &= bool(self.text()) or not self.is_mixed
            self.hand_in()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape and self._is_pending:
                self._is_pending = False
                self._set_text(self._stored)
                self.show_complaint(self.complaint())
                self.typed.emit()
                return True
        elif (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and not self._is_pending
        ):
            # With nothing typed, undo and redo belong to the project.
            return event.matches(QKeySequence.StandardKey.Undo) or event.matches(
                QKeySequence.StandardKey.Redo
            )
        return False

    def _set_text(self, text: str) -> None:
        if text != self.text():
            self.input.blockSignals(True)
            if isinstance(self.input, QLineEdit):
                self.input.setText(text)
                self.input.setCursorPosition(0)
            elif isinstance(self.input, QPlainTextEdit):
                self.input.setPlainText(text)
            self.input.blockSignals(False)

    def _note_typing(self) -> None:
        self._is_pending = True
        self.typed.emit()
        self._pause.start()

    def _hand_in_if_valid(self) -> None:
        complaint = self.complaint()
        self.show_complaint(complaint)
        # Half a name is a valid name, so names wait for Enter.
        is_name = self.field.role == "wiring" or self.field.name in ("id", "name", "word")
        if not (complaint or is_name or self.is_mixed):
            self.hand_in()
