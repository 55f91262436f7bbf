"""The menus, the toolbar and their shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import qtawesome
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from gui.commands import ALIGNMENTS
from gui.files import recent_files
from gui.help import show_about, show_shortcuts
from gui.text import menu_text
from gui.theme import THEME_NAMES, current_theme
from model.editing.pieces import PIECES
from model.elements import DEVICES
from model.formats import EXAMPLE_PREFIX, examples
from model.layout.geographic import has_map

if TYPE_CHECKING:
    from gui.window import MainWindow

Keys = QKeySequence.StandardKey
_TOOLBAR = (
    "start",
    "new",
    "open",
    "save",
    "",
    "undo",
    "redo",
    "",
    "feeder",
    "rotate",
    "layout",
    "",
    "fit",
    "",
    "report",
)
_CONTEXT = (
    "state",
    "rename",
    "properties",
    "",
    "cut",
    "copy",
    "paste",
    "duplicate",
    "delete",
    "",
    "rotate",
    "layout_selection",
)
_NEED_SELECTION = ("rename", "properties", "duplicate", "rotate", "layout_selection", "fit_selection")


class Menus:
    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        bar = window.menuBar()
        self._add_file(bar.addMenu("&File"))
        self._add_edit(bar.addMenu("&Edit"))
        self._add_insert(bar.addMenu("&Insert"))
        self._add_arrange(bar.addMenu("&Arrange"))
        self._add_view(bar.addMenu("&View"))
        menu = bar.addMenu("&Help")
        self._add(
            menu, "shortcuts", "&Mouse and keyboard", partial(show_shortcuts, window), Keys.HelpContents
        )
        self._add(menu, "about", "&About FuzzyFeeder", partial(show_about, window))
        self._add_toolbar()
        self.draw_icons()
        document = window.document
        for signal in (document.selection_changed, document.changed, document.undo_stack.indexChanged):
            signal.connect(self._enable)
        window.canvas.menu_requested.connect(self._show_context_menu)
        self._enable()

    def draw_icons(self) -> None:
        theme = current_theme()
        for name, icon in self._icons.items():
            self.actions[name].setIcon(
                qtawesome.icon(f"mdi6.{icon}", color=theme.ink, color_disabled=theme.dead)
            )

    def _add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        run: Callable[[], object],
        keys: Keys | str = "",
        icon: str = "",
    ) -> QAction:
        self.actions[name] = action = menu.addAction(text)
        action.setShortcuts(
            QKeySequence.keyBindings(keys)
            if isinstance(keys, Keys)
            else [QKeySequence(key) for key in keys.split()]
        )
        action.triggered.connect(lambda: run())
        if icon:
            self._icons[name] = icon
        return action

    def _add_file(self, menu: QMenu) -> None:
        window, files = self._window, self._window.files
        self._add(menu, "new", "&New", files.new, Keys.New, "file-outline")
        self._add(menu, "open", "&Open…", files.choose_and_open, Keys.Open, "folder-open-outline")
        self._add(menu, "open_folder", "Open a &folder of tables…", files.choose_and_open_folder)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        bundled = menu.addMenu("Open e&xample")
        for name in examples():
            self._add(bundled, f"example:{name}", name, partial(files.open, EXAMPLE_PREFIX + name))
        self._add(menu, "start", "S&tart page", window.show_start_page, icon="home-outline")
        menu.addSeparator()
        self._add(menu, "save", "&Save", files.save, Keys.Save, "content-save-outline")
        self._add(menu, "save_as", "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "report", "Export &PDF report…", files.export_report, Keys.Print, "file-pdf-box")
        self.export = export = menu.addMenu("&Export")
        self._add(export, "svg", "Diagram as &SVG…", partial(files.export_diagram, ".svg"))
        self._add(export, "png", "Diagram as &PNG…", partial(files.export_diagram, ".png"))
        self._add(export, "workbook", "Network as a &workbook…", files.export_workbook)
        self._add(export, "folder", "Network as a folder of &CSV files…", files.export_folder)
        menu.addSeparator()
        self._add(menu, "quit", "&Quit", window.close, "Ctrl+Q")

    def _add_edit(self, menu: QMenu) -> None:
        window, commands = self._window, self._window.commands
        self._add(menu, "undo", "&Undo", commands.undo, Keys.Undo, "undo")
        self._add(menu, "redo", "&Redo", window.document.undo_stack.redo, "Ctrl+Shift+Z Ctrl+Y", "redo")
        menu.addSeparator()
        self._add(menu, "cut", "Cu&t", commands.cut, Keys.Cut, "content-cut")
        self._add(menu, "copy", "&Copy", commands.copy, Keys.Copy, "content-copy")
        self._add(menu, "paste", "&Paste", commands.paste, Keys.Paste, "content-paste")
        self._add(menu, "duplicate", "Dup&licate", commands.duplicate, "Ctrl+D")
        self._add(menu, "delete", "&Delete", commands.delete, "Del Backspace", "delete-outline")
        self._add(menu, "select_all", "Select &all", commands.select_all, Keys.SelectAll)
        menu.addSeparator()
        self._add(menu, "rename", "Re&name", window.rename, "F2")
        self._add(menu, "properties", "Propert&ies", window.edit_properties)
        self._add(menu, "state", "&Open or close", commands.toggle_state, "Ctrl+T")
        self._add(menu, "find", "&Find by name", window.start_finding, Keys.Find, "magnify")
        self._add(menu, "types", "Equipment t&ypes", window.edit_types, "Ctrl+E")

    def _add_insert(self, menu: QMenu) -> None:
        self._add(
            menu, "feeder", "&New feeder…", self._window.commands.new_feeder, "Ctrl+Shift+N", "playlist-plus"
        )
        menu.addSeparator()
        for name, piece in PIECES.items():
            self._add(
                menu, f"insert:{name}", piece.title, partial(self._window.canvas.add_to_selection, piece)
            )

    def _add_arrange(self, menu: QMenu) -> None:
        commands = self._window.commands
        self._add(menu, "rotate", "&Rotate", commands.rotate, "Ctrl+R", "rotate-right")
        self._align = menu.addMenu("&Align")
        for name in ALIGNMENTS:
            self._add(self._align, f"align:{name.replace('&', '')}", name, partial(commands.align, name))
        menu.addSeparator()
        self._add(menu, "layout", "&Lay out all", commands.lay_out_all, "Ctrl+L", "sitemap-outline")
        self._add(menu, "layout_selection", "Lay out &selection", commands.lay_out_selection, "Ctrl+Shift+L")

    def _add_view(self, menu: QMenu) -> None:
        window, canvas = self._window, self._window.canvas
        self._add(menu, "zoom_in", "Zoom &in", partial(canvas.zoom_by, 1.25), "Ctrl++ Ctrl+=")
        self._add(menu, "zoom_out", "Zoom &out", partial(canvas.zoom_by, 0.8), "Ctrl+-")
        self._add(menu, "fit", "Zoom to &fit", canvas.fit_all, "Ctrl+0", "fit-to-screen-outline")
        self._add(menu, "fit_selection", "Zoom to s&election", canvas.fit_selection, "Ctrl+Shift+F")
        menu.addSeparator()
        views = QActionGroup(menu)
        for name in ("schematic", "geographic"):
            views.addAction(
                self._add(menu, name, f"&{name.capitalize()}", partial(window.commands.set_view, name))
            ).setCheckable(True)
        menu.addSeparator()
        themes, group = menu.addMenu("&Theme"), QActionGroup(menu)
        for name in THEME_NAMES:
            action = group.addAction(
                self._add(themes, f"theme:{name}", f"&{name}", partial(window.set_theme, name))
            )
            action.setCheckable(True)
            action.setChecked(name == QSettings().value("theme", THEME_NAMES[0]))
        menu.addSeparator()
        self._add(menu, "go:diagram", "&Diagram", window.focus_canvas, "Ctrl+1")
        for number, (name, dock) in enumerate(window.docks.items(), 2):
            self._add(
                menu,
                f"go:{name}",
                dock.objectName(),
                partial(window.focus_dock, name),
                f"Ctrl+{number}" * (number < 10),
            )
        self._add(menu, "reset", "&Reset the panels", window.reset_docks)

    def _add_toolbar(self) -> None:
        self.toolbar = toolbar = self._window.addToolBar("Toolbar")
        toolbar.setObjectName("Toolbar")
        toolbar.setMovable(False)
        for name in _TOOLBAR:
            if name:
                toolbar.addAction(self.actions[name])
            else:
                toolbar.addSeparator()
        for name, text in (("feeder", "New feeder"), ("report", "PDF report")):
            self.actions[name].setIconText(text)
            toolbar.widgetForAction(self.actions[name]).setProperty(
                "toolButtonStyle", Qt.ToolButtonStyle.ToolButtonTextBesideIcon
            )
        spring = QWidget()
        spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        toolbar.addWidget(spring)
        toolbar.addWidget(self._window.find_box)

    def _list_recent(self) -> None:
        self.recent.clear()
        for source in recent_files():
            path = Path(source)
            self.recent.addAction(
                menu_text(f"{path.name}  –  {path.parent}"), partial(self._window.files.open, source)
            )
        if self.recent.isEmpty():
            self.recent.addAction("No recent files").setEnabled(False)

    def _enable(self) -> None:
        document, actions = self._window.document, self.actions
        stack, selection = document.undo_stack, document.selection
        for name, is_possible, step in (
            ("undo", stack.canUndo(), stack.undoText()),
            ("redo", stack.canRedo(), stack.redoText()),
        ):
            actions[name].setEnabled(is_possible)
            actions[name].setText(f"&{name.capitalize()} {step.lower()}".strip())
        for name in _NEED_SELECTION:
            actions[name].setEnabled(bool(selection))
        self._align.setEnabled(len(selection) > 1)
        branches = [document.network.branches[key.id] for key in selection if key.table == "branches"]
        actions["state"].setEnabled(bool(branches))
        states = {branch.state for branch in branches}
        verb = "Cl&ose" if states == {"open"} else "&Open" if states == {"closed"} else "&Open or close"
        actions["state"].setText(
            f"{verb} the {branches[0].kind}" if len(branches) == 1 and branches[0].kind in DEVICES else verb
        )
        actions["geographic"].setEnabled(has_map(document.network))
        actions["geographic" if self._window.canvas.scene.straight else "schematic"].setChecked(True)

    def _show_context_menu(self, position: QPoint) -> None:
        menu = QMenu(self._window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name in (
            _CONTEXT
            if self._window.document.selection
            else ("paste", "select_all", "", "feeder", "layout", "fit")
        ):
            if not name:
                menu.addSeparator()
            elif self.actions[name].isEnabled():
                menu.addAction(self.actions[name])
        if self._align.isEnabled():
            menu.addMenu(self._align)
        menu.popup(position)
