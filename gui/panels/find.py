"""Finding an element by name."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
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
        # The match that Enter last went to. Typing shows the best one, and the first Enter stays on it.
        self._entered: Key | None = None
        self.textEdited.connect(lambda: self._go(is_entered=False))
        self.returnPressed.connect(lambda: self._go(is_entered=True))

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._entered = None
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismissed.emit()
        else:
            super().keyPressEvent(event)

    def _go(self, *, is_entered: bool) -> None:
        last, self._entered = self._entered if is_entered else None, None
        wanted, tables = self.text().strip().casefold(), self._document.network.tables
        if not wanted:
            return
        matches = [
            Key(table, name)
            for table in (*WIRED_TABLES, "nodes")
            for name in tables[table]
            if wanted in name.casefold()
        ]
        # The name as typed first, then in any case, then names that begin so.
        matches.sort(
            key=lambda key: (
                key.id != self.text().strip(),
                key.id.casefold() != wanted,
                not key.id.casefold().startswith(wanted),
            )
        )
        if not matches:
            self.reported.emit(f"No element is named like {quoted(self.text())}.")
            return
        place = (matches.index(last) + 1) % len(matches) if last in matches else 0
        self._entered = matches[place] if is_entered else None
        self._document.reveal([matches[place]])
        further = " Enter goes to the next." * (is_entered and len(matches) > 1)
        self.reported.emit(f"Match {place + 1:,} of {len(matches):,}.{further}")
