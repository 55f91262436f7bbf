"""The Alternatives menu, with the chooser and the marks that belong to it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gui.alternatives.chooser import AlternativeChooser
from gui.alternatives.commands import AlternativeCommands
from gui.alternatives.marks import AlternativeMarks
from solvers.framework.registry import STUDIES

if TYPE_CHECKING:
    from gui.menus import Menus
    from gui.window import MainWindow


class AlternativesMenu:
    def __init__(self, menus: Menus, window: MainWindow) -> None:
        self._actions, self._document = menus.actions, window.document
        self._commands = commands = AlternativeCommands(window, window.document)
        self.chooser, self.marks = (
            AlternativeChooser(window.document, commands),
            AlternativeMarks(window.canvas),
        )
        menu = window.menuBar().addMenu("A&lternatives")
        menus.add(menu, "alternative:new", "&New…", commands.new, "Ctrl+Shift+A")
        menus.add(menu, "alternative:duplicate", "D&uplicate…", commands.duplicate)
        menus.add(menu, "alternative:rename", "&Rename…", commands.rename)
        menus.add(menu, "alternative:delete", "&Delete", commands.delete)
        menu.addSeparator()
        menus.add(menu, "alternative:next", "Show the ne&xt", commands.show_next, "F7")
        menus.add(menu, "revert", "Take the base's &values", commands.revert_selection)
        marking = menus.add(menu, "alternative:marks", "&Mark the changes", self._toggle_marks)
        marking.setCheckable(True)
        marking.setChecked(True)
        menu.addSeparator()
        menus.add(
            menu, "alternative:compare", "&Compare", lambda: window.analysis.choose(STUDIES["comparison"])
        )

    def enable(self) -> None:
        is_shown = bool(self._document.alternative)
        for name in ("duplicate", "rename", "delete"):
            self._actions[f"alternative:{name}"].setEnabled(is_shown)
        self._actions["alternative:next"].setEnabled(bool(self._commands.names))
        self._actions["revert"].setEnabled(is_shown and bool(self._document.selection))

    def _toggle_marks(self) -> None:
        self.marks.set_marking(self._actions["alternative:marks"].isChecked())
