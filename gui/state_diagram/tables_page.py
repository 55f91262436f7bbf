"""A page beside the canvas on which chains and nets are entered."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from gui.document import Document, Operation
from gui.panels.sheets import SheetPanel
from gui.widgets import drop_down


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
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 3)
        column.setSpacing(3)
        column.addWidget(self.sheets, 1)
        column.addWidget(self.templates)

    def _add(self, title: str, operation: Operation) -> None:
        self._document.edit(f"Add {title.lower()}", operation)
        if self._document.selection:
            self.sheets.show_table(self._document.selection[0].table)
