"""The File menu."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from gui.files import Files, recent_files
from gui.text import menu_text
from model.formats import EXAMPLE_PREFIX, examples

if TYPE_CHECKING:
    from gui.menus import Menus
    from gui.window import MainWindow

Keys = QKeySequence.StandardKey


def add_file_menu(menus: Menus, window: MainWindow) -> None:
    menu, files = window.menuBar().addMenu("&File"), window.files
    menus.add(menu, "new", "&New", files.new, Keys.New, "file-outline")
    menus.add(menu, "open", "&Open…", files.choose_and_open, Keys.Open, "folder-open-outline")
    menus.add(menu, "open_folder", "Open a &folder of tables…", files.choose_and_open_folder)
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, files))
    bundled = menu.addMenu("Open e&xample")
    for name in examples():
        menus.add(bundled, f"example:{name}", name, partial(files.open, EXAMPLE_PREFIX + name))
    summary = menus.add(menu, "import_summary", "&Import summary…", files.imports.show_summary)
    menu.aboutToShow.connect(lambda: summary.setEnabled(files.imports.summary is not None))
    menus.add(menu, "start", "S&tart page", window.show_start_page, icon="home-outline")
    menu.addSeparator()
    menus.add(menu, "save", "&Save", files.save, Keys.Save, "content-save-outline")
    menus.add(menu, "save_as", "Save &as…", files.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    menus.add(menu, "preview", "&PDF report…", files.preview_report, Keys.Print, "file-pdf-box")
    menus.add(menu, "report", "PDF of this stud&y, without preview…", files.export_report, "Ctrl+Shift+P")
    export = menu.addMenu("&Export")
    menus.add(export, "svg", "Diagram as &SVG…", partial(files.export_diagram, ".svg"))
    menus.add(export, "png", "Diagram as &PNG…", partial(files.export_diagram, ".png"))
    menus.add(export, "workbook", "Network as a &workbook…", files.export_workbook)
    menus.add(export, "folder", "Network as a folder of &CSV files…", files.export_folder)
    export.addSeparator()
    for name, text, as_workbook in (
        ("results_workbook", "&Results as a workbook…", True),
        ("results_folder", "Results as a &folder of CSV files…", False),
    ):
        menus.add(export, name, text, partial(files.export_results, as_workbook=as_workbook))
    export.addSeparator()
    menus.add(export, "template", "&Template workbook to fill in…", files.export_template)
    menu.addSeparator()
    menus.add(menu, "quit", "&Quit", window.close, "Ctrl+Q")


def _list_recent(menu: QMenu, files: Files) -> None:
    menu.clear()
    for source in recent_files():
        path = Path(source)
        menu.addAction(menu_text(f"{path.name}  –  {path.parent}"), partial(files.open, source))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
