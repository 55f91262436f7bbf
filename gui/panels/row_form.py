"""Some fields of one row, for the pages of studies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QGridLayout, QLineEdit, QWidget

from gui.document import Document
from gui.panels.field_editor import FieldEditor
from gui.text import plain_label
from model.editing.draft import Draft
from model.network.elements import Key, Record
from model.network.fields import PROSE, fields_of
from model.network.problems import Problem

# Like `set_text`: it returns the row's key, which a new id changes.
SetCell = Callable[[Draft, Key, str, str], Key]


class RowForm(QWidget):
    # The row's new id.
    renamed = Signal(str)

    def __init__(
        self,
        document: Document,
        record_type: type[Record],
        lines: Sequence[Sequence[str]],
        set_cell: SetCell,
        choices: Sequence[str] = (),
    ) -> None:
        """`lines` names the fields side by side. Those in `choices` are picked from what `show_row` offers."""
        super().__init__()
        self._document, self._set_cell, self._choices = document, set_cell, choices
        self._key: Key | None = None
        self.editors: dict[str, FieldEditor] = {}
        self._suggestions: dict[str, QStringListModel] = {}
        grid, width = QGridLayout(self), 2 * max(map(len, lines))
        grid.setContentsMargins(6, 4, 6, 4)
        grid.setVerticalSpacing(3)
        for row, names in enumerate(lines):
            for place, name in enumerate(names):
                field = fields_of(record_type)[name]
                # Half a name or word is a valid one, so all but prose waits for Enter, as wiring does.
                waiting = field if field.codec is PROSE else replace(field, role="wiring")
                self.editors[name] = editor = FieldEditor(waiting, is_choice=name in choices)
                editor.entered.connect(partial(self._enter, editor))
                if field.codec is PROSE:
                    editor.input.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 10)
                grid.addWidget(label := plain_label(field.heading), row, 2 * place, Qt.AlignmentFlag.AlignTop)
                label.setMinimumHeight(self.fontMetrics().height() + 8)
                span = width - 2 * place - 1 if name == names[-1] else 1
                grid.addWidget(editor, row, 2 * place + 1, 1, span, Qt.AlignmentFlag.AlignTop)
                grid.setColumnStretch(2 * place + 1, 1)
        document.flush_requested.connect(self.hand_in)

    def show_row(
        self,
        row: Record,
        problems: Sequence[Problem] = (),
        offers: Mapping[str, Sequence[str]] | None = None,
        placeholders: Mapping[str, str] | None = None,
    ) -> None:
        if row.key != self._key:
            # Text typed for one row must not go to the next.
            self.hand_in()
        self._key = row.key
        for name, editor in self.editors.items():
            text, offered = row.text(name), (offers or {}).get(name)
            placeholder = (placeholders or {}).get(name, "")
            if name in self._choices:
                editor.show_text(
                    text, "" if text else placeholder, list(dict.fromkeys([*(offered or ()), text]))
                )
            else:
                editor.show_text(text, placeholder)
                self._suggest(name, offered)
            own = (one.message for one in problems if (one.element, one.field) == (row.key, name))
            editor.show_complaint(next(own, ""))

    def hand_in(self) -> None:
        for editor in self.editors.values():
            editor.hand_in()

    def focus_field(self, name: str) -> None:
        widget = self.editors[name].input
        widget.setFocus()
        if isinstance(widget, QLineEdit):
            widget.selectAll()

    def _suggest(self, name: str, words: Sequence[str] | None) -> None:
        widget = self.editors[name].input
        if words is None or not isinstance(widget, QLineEdit):
            return
        if name not in self._suggestions:
            self._suggestions[name] = QStringListModel(self)
            completer = QCompleter(self._suggestions[name], widget)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.activated.connect(partial(self._pick, self.editors[name]))
            widget.setCompleter(completer)
        if self._suggestions[name].stringList() != list(words):
            self._suggestions[name].setStringList(list(words))

    def _pick(self, editor: FieldEditor, text: str) -> None:
        editor.type_text(text)
        editor.hand_in()

    def _enter(self, editor: FieldEditor, text: str) -> None:
        key = self._key
        if key is None or key not in self._document.network:
            return

        def operation(draft: Draft) -> None:
            self._key = self._set_cell(draft, key, editor.field.name, text)
            if self._key != key:
                self.renamed.emit(self._key.id)

        merge_key = (id(editor), editor.visit, key) if editor.field.codec is PROSE else None
        if refusal := self._document.edit(
            f"Set {editor.field.label.lower()}", operation, merge_key=merge_key
        ):
            editor.show_text(self._document.network[key].text(editor.field.name))
            editor.show_complaint(refusal)
