"""What the tree page's buttons, menus and keys do. Each is one undo step."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from gui.diagrams.tree_layout import Spot, branch_spot
from gui.diagrams.tree_view import TreeView
from gui.document import Document
from gui.text import menu_text
from gui.widgets import Chooser
from model.editing import event_trees as edits
from model.editing.draft import Draft
from model.editing.event_trees import adopt_safety_rules, write_consequence_rules
from model.network import Network
from model.network.elements import Key
from model.tables.event_trees.records import FAULT_TABLES
from model.tables.event_trees.rows import TreeRows
from model.tables.event_trees.structure import Step
from solvers.studies.event_tree.from_drawing import build_from_drawing


class TreeActions(QObject):
    # What to choose after an edit, and whether to go on to its field.
    led_to = Signal(object, bool)
    # The name of an inference system.
    rules_requested = Signal(str)

    def __init__(self, document: Document, trees: Chooser, view: TreeView) -> None:
        super().__init__(view)
        self._document, self._trees, self._view = document, trees, view

    @property
    def _tree(self) -> str:
        return self._trees.currentText()

    def build(self) -> None:
        self._document.flush()
        selection, network = self._document.selection, self._document.network
        if len(selection) == 1:
            self._add_tree("Build event tree", lambda draft: build_from_drawing(draft, network, selection[0]))
        else:
            self._document.refused.emit(
                "select one element on the diagram first: the one whose fault starts the tree"
            )

    def add_blank(self) -> None:
        faults = [key.id for key in self._document.selection if key.table in FAULT_TABLES]
        self._add_tree(
            "Add event tree", lambda draft: edits.add_tree(draft, faults[0] if len(faults) == 1 else "")
        )

    def fork(self, spot: Spot) -> None:
        events: list[str] = []
        if not self._edit(
            "Add fork", lambda draft: events.append(edits.add_fork(draft, self._tree, spot.steps, spot.event))
        ):
            is_new = not spot.event
            self.led_to.emit(
                Spot("event", event=events[0])
                if is_new
                else branch_spot((*spot.steps, Step(spot.event, False))),
                is_new,
            )

    def remove(self) -> None:
        spot = self._view.chosen
        if spot.kind == "event":
            self._edit("Remove event", lambda draft: edits.remove_event(draft, self._tree, spot.event))
        elif not self._edit(
            "Remove branch", lambda draft: edits.remove_branch(draft, self._tree, spot.steps)
        ):
            self.led_to.emit(branch_spot(spot.steps[:-1]), False)

    def offer_for_tree(self, menu: QMenu) -> None:
        menu.addAction("New tree", self.add_blank)
        if not self._tree:
            return
        menu.addAction(
            "Copy of this tree",
            lambda: self._add_tree("Copy event tree", partial(edits.copy_tree, name=self._tree)),
        )
        menu.addAction(
            "Delete this tree",
            lambda: self._edit("Delete event tree", partial(edits.delete_tree, name=self._tree)),
        )
        menu.addSeparator()
        head = TreeRows.of(self._document.network, self._tree).head
        menu.addAction(
            "Edit consequence rules",
            partial(self._edit_rules, head.consequence_rules, write_consequence_rules),
        )
        menu.addAction("Edit safety rules", partial(self._edit_rules, head.safety_rules, adopt_safety_rules))

    def offer_forks(self, menu: QMenu) -> None:
        steps = self._view.chosen.steps
        menu.addAction("Fork on a new event\tIns", partial(self.fork, Spot("gap", steps)))
        for event in edits.free_events(TreeRows.of(self._document.network, self._tree), steps):
            menu.addAction(menu_text(f"Fork on {event}"), partial(self.fork, Spot("gap", steps, event)))

    def offer_for_spot(self, menu: QMenu) -> None:
        self.offer_forks(menu)
        if (spot := self._view.chosen) != Spot():
            menu.addSeparator()
            menu.addAction(f"Remove this {spot.kind}\tDel", self.remove)

    def _edit(self, title: str, operation: Callable[[Draft], object]) -> str:
        self._document.flush()
        return self._document.edit(title, operation)

    def _add_tree(self, title: str, make: Callable[[Draft], str]) -> None:
        def operation(draft: Draft) -> list[Key]:
            self._trees.want(make(draft))
            # The selection's colour would hide that of the fault on the diagram.
            return []

        if not self._edit(title, operation):
            self.led_to.emit(Spot(), False)

    def _edit_rules(self, system: str, make: Callable[[Draft, Network, str], str]) -> None:
        """A tree that has none yet gets them first."""
        names = [system]
        if system or not self._edit(
            "Add rules", lambda draft: names.append(make(draft, self._document.network, self._tree))
        ):
            self.rules_requested.emit(names[-1])
