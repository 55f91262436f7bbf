"""What the menu, the chooser and the comparison's page do with alternatives."""

from PySide6.QtWidgets import QInputDialog, QWidget

from gui.document import Document
from model.editing.alternatives import copy_alternative, remove_alternative, rename_alternative, revert
from model.editing.changes import alternatives_of
from model.editing.draft import Draft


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
