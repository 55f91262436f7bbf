"""The open project, its undo history and the selection. Every edit goes through here."""

from collections.abc import Callable, Hashable, Iterable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from model.editing.draft import Change, Draft, EditRefused
from model.elements import Key
from model.network import Network
from model.problems import Problem
from model.project import Project

# It may return the keys to select afterwards, as a list.
Operation = Callable[[Draft], object]

_UNDO_STEPS = 1000


class Document(QObject):
    # Whether the change bears on results.
    changed = Signal(bool)
    replaced = Signal()
    selection_changed = Signal()
    # Asks editors to hand in what has been typed and not yet entered.
    flush_requested = Signal()
    refused = Signal(str)
    reveal_requested = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.path: Path | None = None
        self.name = "Untitled"
        # What the reader said about the input. It stays in view until the project is saved.
        self.notices: tuple[Problem, ...] = ()
        self.selection: tuple[Key, ...] = ()
        self.undo_stack = QUndoStack(self, undoLimit=_UNDO_STEPS)

    @property
    def network(self) -> Network:
        return self.project.network

    @property
    def is_modified(self) -> bool:
        return not self.undo_stack.isClean()

    def replace(self, project: Project, name: str, path: Path | None = None) -> None:
        self.select([])
        self.project, self.notices = Project(project.network, project.settings), project.notices
        self.name, self.path = name, path
        self.undo_stack.clear()
        self.replaced.emit()
        self.changed.emit(False)

    def edit(self, title: str, operation: Operation, *, merge_key: Hashable = None) -> str:
        """One undo step. Returns why it was refused, if it was. Steps with the same `merge_key` become one."""
        draft = Draft(self.project)
        try:
            to_select = operation(draft)
        except EditRefused as refusal:
            self.refused.emit(str(refusal))
            return str(refusal)
        edited = draft.project()
        selection = tuple(to_select) if isinstance(to_select, list) else self.selection
        if change := Change.between(self.project, edited):
            self.undo_stack.push(_Step(self, title, change, (self.selection, selection), edited, merge_key))
        return ""

    def select(self, keys: Iterable[Key]) -> None:
        selection = tuple(key for key in dict.fromkeys(keys) if key in self.network)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def reveal(self, keys: Iterable[Key]) -> None:
        """Selects, and brings the selection into view."""
        self.select(keys)
        self.reveal_requested.emit()

    def flush(self) -> None:
        self.flush_requested.emit()

    def advance(self, project: Project, selection: Iterable[Key], *, affects_results: bool) -> None:
        """For undo steps only."""
        before = self.selection
        self.project = project
        self.selection = tuple(key for key in selection if key in project.network)
        self.changed.emit(affects_results)
        if self.selection != before:
            self.selection_changed.emit()


class _Step(QUndoCommand):
    def __init__(
        self,
        document: Document,
        title: str,
        change: Change,
        selections: tuple[tuple[Key, ...], tuple[Key, ...]],
        edited: Project,
        merge_key: Hashable,
    ) -> None:
        super().__init__(title)
        self._document, self._selections, self.merge_key = document, selections, merge_key
        self.changes = [change]
        self._edited: Project | None = edited

    def id(self) -> int:
        return -1 if self.merge_key is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Step) or other.merge_key != self.merge_key:
            return False
        self.changes += other.changes
        return True

    def redo(self) -> None:
        project, self._edited = self._edited, None
        if project is None:
            project = self._document.project
            for change in self.changes:
                project = change.applied(project)
        self._show(project, self._selections[1])

    def undo(self) -> None:
        project = self._document.project
        for change in reversed(self.changes):
            project = change.applied(project, undo=True)
        self._show(project, self._selections[0])

    def _show(self, project: Project, selection: tuple[Key, ...]) -> None:
        affects_results = any(change.affects_results for change in self.changes)
        self._document.advance(project, selection, affects_results=affects_results)
