"""Some rows and columns of a table as a spreadsheet, such as the terms of one variable."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from gui.document import Document
from gui.panels.row_form import SetCell
from gui.panels.sheet_model import SheetModel
from gui.panels.sheets import SheetView
from gui.panels.table_view import Index, Role
from gui.text import sentence, tooltip
from gui.theme import current_theme
from model.editing.draft import Draft, EditRefused
from model.network.elements import Key, Record
from model.network.fields import Field, fields_of
from model.network.problems import Problem

Choices = Callable[[Record, Field], Sequence[str]]


def claims_delete(event: QEvent) -> bool:
    """Keeps the window's shortcut from deleting what is selected on the diagram."""
    if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.ShortcutOverride:
        return False
    if is_delete := event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
        event.accept()
    return is_delete


class PartModel(SheetModel):
    def __init__(
        self, document: Document, record_type: type[Record], names: Sequence[str], set_cell: SetCell
    ) -> None:
        super().__init__(document)
        self.document, self.table, self._set_cell = document, record_type.table, set_cell
        self.fields = [fields_of(record_type)[name] for name in names]
        self._problems: dict[tuple[Key | None, str], Problem] = {}
        # Makes the row for pasted cells that reach past the last one.
        self.add_row: Callable[[Draft], Key] | None = None

    def show_rows(self, records: Sequence[Record], problems: Sequence[Problem] = ()) -> None:
        self.records, self._problems = list(records), {(one.element, one.field): one for one in problems}
        self.reload([field.heading for field in self.fields])

    def problem_at(self, index: Index) -> Problem | None:
        return self._problems.get((self.key_at(index.row()), self.fields[index.column()].name))

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        problem = self.problem_at(index)
        if problem and role == Role.ForegroundRole:
            return QColor(getattr(current_theme(), problem.severity))
        return (
            tooltip(sentence(problem.message))
            if problem and role == Role.ToolTipRole
            else super().data(index, role)
        )

    def fill(self, title: str, cells: Sequence[tuple[int, int, str]]) -> str:
        keys = dict(enumerate(record.key for record in self.records))

        def operation(draft: Draft) -> None:
            for row, column, text in cells:
                if row not in keys and self.add_row:
                    keys[row] = self.add_row(draft)
                if row not in keys or column >= len(self.fields):
                    raise EditRefused("the pasted cells reach past the table's edge")
                # A column without a name holds results.
                if name := self.fields[column].name:
                    self._set_cell(draft, keys[row], name, text)

        return self._document.edit(title, operation)

    def merge(self, rows: Sequence[Sequence[str]]) -> bool:
        return False


class _ChoiceDelegate(QStyledItemDelegate):
    def __init__(self, view: "PartSheet") -> None:
        super().__init__(view)
        self._view = view

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model = self._view.part
        if not (choices := self._view.choices(model.records[index.row()], model.fields[index.column()])):
            return super().createEditor(parent, option, index)
        box = QComboBox(parent)
        box.addItems(choices)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box


class PartSheet(SheetView):
    def __init__(self, model: PartModel, name: str, widest: int, choices: Choices | None = None) -> None:
        """The column `widest` takes the spare room."""
        super().__init__(model)
        self.part = model
        self.choices: Choices = choices or (lambda _record, field: field.codec.choices)
        self.setAccessibleName(name)
        self.setSortingEnabled(False)
        self.setItemDelegate(_ChoiceDelegate(self))
        self.setMinimumHeight(60)
        model.show_rows(())
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(widest, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(50)
        model.document.flush_requested.connect(self._close_editor)

    @property
    def current_row(self) -> Record | None:
        row = self.currentIndex().row()
        return self.part.records[row] if 0 <= row < len(self.part.records) else None

    def show_rows(self, records: Sequence[Record], problems: Sequence[Problem] = ()) -> None:
        """Some row is always the current one."""
        row, column = self.currentIndex().row(), max(self.currentIndex().column(), 0)
        self.part.show_rows(records, problems)
        if records and not self.currentIndex().isValid():
            self.setCurrentIndex(self.part.index(min(max(row, 0), len(records) - 1), column))

    def go_to(self, key: Key) -> None:
        for row, record in enumerate(self.part.records):
            if record.key == key:
                self.setCurrentIndex(self.part.index(row, 0))

    def selected_keys(self) -> list[Key]:
        return [self.part.key_at(row) for row in self.selected_rows()]

    def event(self, event: QEvent) -> bool:
        return claims_delete(event) or super().event(event)

    def _close_editor(self) -> None:
        if self.state() == SheetView.State.EditingState:
            current = self.currentIndex()
            self.setCurrentIndex(QModelIndex())
            self.setCurrentIndex(current)
