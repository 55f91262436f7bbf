"""The commands on alternatives, and the toolbar's choice between them and the base."""

from PySide6.QtWidgets import QComboBox, QInputDialog, QWidget

from gui.document import Document
from gui.widgets import configured
from model.editing.alternatives import copy_alternative, remove_alternative, rename_alternative, revert
from model.editing.changes import alternatives_of
from model.editing.draft import Draft
from model.tables.alternatives import BASE


class AlternativeCommands:
    def __init__(self, parent: QWidget, document: Document) -> None:
        self._parent, self._document = parent, document

    @property
    def names(self) -> list[str]:
        return list(alternatives_of(self._document.network))

    def new(self) -> None:
        self._add("New alternative", "", f"Alternative {len(self.names) + 1}")

    def duplicate(self) -> None:
        self._add("Duplicate alternative", self._document.alternative, f"{self._document.alternative}, copy")

    def rename(self) -> None:
        old = self._document.alternative
        if (name := self._ask("Rename alternative", old)) is not None:
            self._document.edit("Rename alternative", lambda draft: rename_alternative(draft, old, name))

    def delete(self) -> None:
        name = self._document.alternative
        self._document.edit("Delete alternative", lambda draft: remove_alternative(draft, name))

    def revert_selection(self) -> None:
        document = self._document
        document.edit(
            "Take the base's values", lambda draft: revert(draft, document.alternative, document.selection)
        )

    def show_next(self) -> None:
        names = ["", *self.names]
        self._document.show_alternative(names[(names.index(self._document.alternative) + 1) % len(names)])

    def _add(self, title: str, original: str, proposal: str) -> None:
        name, made = self._ask(title, proposal), []

        def operation(draft: Draft) -> None:
            made.append(copy_alternative(draft, original, name or ""))

        if name is not None and not self._document.edit(title, operation):
            self._document.show_alternative(made[0])

    def _ask(self, title: str, proposal: str) -> str | None:
        self._document.flush()
        name, is_accepted = QInputDialog.getText(
            self._parent, title, "Name, such as “Tie to feeder 3” or “Cable in the forest”:", text=proposal
        )
        return name if is_accepted else None


NEW = "New alternative…"


class AlternativeChooser(QComboBox):
    def __init__(self, document: Document, commands: AlternativeCommands) -> None:
        super().__init__()
        configured(
            self,
            accessibleName="Alternative",
            toolTip="The network on show. What you draw in an alternative leaves the base as it is.",
            minimumContentsLength=15,
        )
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._document, self._commands = document, commands
        self.activated.connect(self._choose)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        names, shown = self._commands.names, self._document.alternative
        entries = [BASE, *names, NEW]
        if entries != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            self.addItems(entries)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 500))
        self.setCurrentIndex(names.index(shown) + 1 if shown else 0)

    def _choose(self, row: int) -> None:
        if row == self.count() - 1:
            self._commands.new()
        else:
            self._document.show_alternative(self.itemText(row) if row else "")
        self._refresh()
