"""Finding an element by name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from gui.document import Document
from gui.widgets import configured
from model.network.elements import WIRED_TABLES, Key
from model.numbers import quoted


class FindBox(QLineEdit):
    reported = Signal(str)
    dismissed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        configured(
            self,
            placeholderText="Find by name",
            clearButtonEnabled=True,
            maximumWidth=200,
            accessibleName="Find by name",
        )
        self._document = document
        self._visited = -1
        self.textEdited.connect(lambda: self._go(0))
        self.returnPressed.connect(lambda: self._go(self._visited + 1))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismissed.emit()
        else:
            super().keyPressEvent(event)

    def _go(self, number: int) -> None:
        wanted, tables = self.text().strip().casefold(), self._document.network.tables
        if not wanted:
            return
        matches = [
            Key(table, name)
            for table in (*WIRED_TABLES, "nodes")
            for name in tables[table]
            if wanted in name.casefold()
        ]
        # The whole name first, then names that begin so.
        matches.sort(key=lambda key: (key.id.casefold() != wanted, not key.id.casefold().startswith(wanted)))
        if not matches:
            self.reported.emit(f"No element is named like {quoted(self.text())}.")
            return
        self._visited = number % len(matches)
        self._document.reveal([matches[self._visited]])
        self.reported.emit(f"Match {self._visited + 1:,} of {len(matches):,}. Enter goes to the next.")
