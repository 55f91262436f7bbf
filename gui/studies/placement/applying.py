"""The two buttons that put a study's proposal into the project."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from gui.document import Document, Operation
from gui.widgets import configured
from model.editing.alternatives import add_alternative
from model.editing.draft import Draft


class ApplyButtons(QWidget):
    def __init__(self, document: Document, title: str, report: Callable[[str], None]) -> None:
        """`title` names the undo step. `report` is told what was done."""
        super().__init__()
        self._document, self._title, self._report = document, title, report
        self._operation: Operation | None = None
        self._name = ""
        self.apply = configured(QPushButton("Apply"), toolTip="Changes the network, as one undo step")
        self.as_alternative = configured(
            QPushButton("Apply as an alternative"), toolTip="Leaves the network as it is, to compare the two"
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 6, 4)
        row.addWidget(self.apply)
        row.addWidget(self.as_alternative)
        row.addStretch()
        self.apply.clicked.connect(self._apply)
        self.as_alternative.clicked.connect(self._add_alternative)
        self.offer(None)

    def offer(self, operation: Operation | None, name: str = "") -> None:
        """`name` is what an alternative would be called."""
        self._operation, self._name = operation, name
        self.setEnabled(operation is not None)

    def _apply(self) -> None:
        # A value that is still being typed makes the proposal stale.
        self._document.flush()
        if self._operation and not self._document.edit(self._title, self._operation):
            self._report("Applied. Edit ▸ Undo takes it back.")

    def _add_alternative(self) -> None:
        self._document.flush()
        operation, wanted, names = self._operation, self._name, []

        def add(draft: Draft) -> None:
            names.append(add_alternative(draft, wanted, operation))

        if operation and not self._document.edit("Add alternative", add):
            self._report(f"Added the alternative “{names[0]}”.")
