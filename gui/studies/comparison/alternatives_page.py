"""The alternatives with their costs, and the changes of the one on show."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QModelIndex
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QWidget

from gui.document import Document
from gui.panels.alternatives import AlternativeCommands
from gui.panels.part_sheet import PartModel, PartSheet
from gui.panels.row_form import RowForm
from gui.panels.table_view import Index, Role, SortedModel, TableView, natural
from gui.text import plain_label, tooltip
from gui.widgets import bar, button, stack
from model.editing.changes import HEADINGS, RowChange, alternatives_of, described
from model.editing.data import set_text
from model.network.row_checks import cell_problems
from model.tables.alternatives import Alternative


class _ChangeModel(SortedModel):
    def __init__(self) -> None:
        super().__init__()
        self.changes: list[RowChange] = []

    def shown_rows(self) -> list[int]:
        return list(range(len(self.changes)))

    def sort_keys(self, column: int) -> Sequence[Any]:
        return [natural(change.cells[column]) for change in self.changes]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        text = self.changes[self.order[index.row()]].cells[index.column()]
        if role == Role.ToolTipRole:
            return tooltip(text)
        return text if role in (Role.DisplayRole, Role.EditRole) else None


class AlternativesPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, commands = document, AlternativeCommands(self, document)
        model = PartModel(document, Alternative, ("id", "investment", "annual_cost"), set_text)
        self.sheet = PartSheet(model, "Alternatives", 0)
        self.description = RowForm(document, Alternative, [["description"]], set_text)
        self.sheet.empty_hint = "No alternatives yet. Press New, and draw what should differ from the base."
        self._changes = _ChangeModel()
        self.changes, self._heading = TableView(self._changes), plain_label(wraps=True)
        self.changes.setAccessibleName("Changes")
        self.changes.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.changes.horizontalHeader().setStretchLastSection(True)
        self.changes.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._heading.setContentsMargins(6, 4, 6, 0)
        self._need_one = (
            button("Duplicate…", commands.duplicate, "A new alternative with the changes of the one on show"),
            button("Delete", commands.delete, "The alternative on show"),
            button("Show the base", lambda: document.show_alternative("")),
        )
        self.new = button("New…", commands.new, "A new alternative that starts as the base")
        stack(
            self,
            bar(self.new, *self._need_one),
            (self.sheet, 1),
            self.description,
            self._heading,
            (self.changes, 1),
        )
        self.sheet.clicked.connect(self._show_clicked)
        self.changes.clicked.connect(self._reveal)
        document.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project, name = self._document.project, self._document.alternative
        alternatives = alternatives_of(project.network)
        self.sheet.show_rows(list(alternatives.values()), list(cell_problems(alternatives.values())))
        row = self.sheet.current_row
        if not name:
            self.sheet.clearSelection()
        elif row is None or row.id != name or not self.sheet.selected_rows():
            self.sheet.go_to(alternatives[name].key)
        self.description.setVisible(bool(name))
        if name:
            self.description.show_row(alternatives[name])
        for needs_one in self._need_one:
            needs_one.setEnabled(bool(name))
        self._changes.changes = described(project.base, project.network) if project.base else []
        self._changes.reload(list(HEADINGS))
        self._heading.setText(f"Changes of “{name}”" if name else "The base is on show.")
        self.changes.empty_hint = (
            "Edit the diagram as usual. The base stays as it is."
            if name
            else "Click an alternative above to see and edit it."
        )

    def _show_clicked(self, index: QModelIndex) -> None:
        self._document.show_alternative(self.sheet.part.key_at(index.row()).id)

    def _reveal(self, index: QModelIndex) -> None:
        self._document.reveal([self._changes.changes[self._changes.order[index.row()]].key])
