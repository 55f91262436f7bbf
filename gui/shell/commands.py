"""What the Edit, Insert and Arrange menus do to the selection."""

from collections.abc import Callable, Collection
from contextlib import suppress
from statistics import median_low

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from gui.canvas.editor import Canvas
from gui.canvas.gestures import main_rows
from gui.canvas.keyboard import next_spot
from gui.panels.feeder_dialog import FeederDialog
from gui.panels.sheets import SheetView
from gui.panels.table_view import TableView
from gui.tasks import run_task
from model.editing import arranging, clipboard
from model.editing.avoiding import footprints
from model.editing.data import toggle_state
from model.editing.draft import Draft
from model.editing.dropping import drop
from model.editing.wiring import Spot, delete
from model.formats.ffn import decode_project, encode_project
from model.layout.automatic import drawn, laid_out
from model.layout.geometry import between, shifted, snap
from model.layout.routing import step_aside
from model.layout.views import View, has_schematic
from model.network import Network
from model.network.elements import DRAWN_TABLES, Key
from model.network.fields import Point
from model.network.problems import InputError
from model.progress import Cancelled
from model.project import Project

CLIPBOARD_MIME = "application/x-fuzzyfeeder"
ALIGNMENTS: dict[str, tuple[int, Callable[[list[float]], float]]] = {
    "&Left": (0, min),
    "In one &column": (0, median_low),
    "&Right": (0, max),
    "&Top": (1, min),
    "In one ro&w": (1, median_low),
    "&Bottom": (1, max),
}


class Commands:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._document = canvas, canvas.document

    def drawn_selection(self) -> list[Key]:
        return [key for key in self._document.selection if key.table in DRAWN_TABLES]

    def undo(self) -> None:
        self._document.flush()
        self._document.undo_stack.undo()

    def select_all(self) -> None:
        if isinstance(table := QApplication.focusWidget(), TableView):
            table.selectAll()
        else:
            self._document.select(
                record.key
                for table in DRAWN_TABLES
                for record in self._document.network.tables[table].values()
            )

    def delete(self, title: str = "Delete") -> None:
        if isinstance(sheet := QApplication.focusWidget(), SheetView):
            sheet.clear_cells()
        else:
            keys = self._document.selection
            self._document.edit(title, lambda draft: delete(draft, keys))

    def copy(self) -> None:
        if isinstance(table := QApplication.focusWidget(), TableView):
            table.copy()
        elif keys := self.drawn_selection():
            mime = QMimeData()
            mime.setData(
                CLIPBOARD_MIME, encode_project(Project(clipboard.copied(Draft(self._document.project), keys)))
            )
            QGuiApplication.clipboard().setMimeData(mime)

    def cut(self) -> None:
        self.copy()
        # Rows of results can be copied, but cutting one must not delete its element.
        if isinstance(focus := QApplication.focusWidget(), SheetView) or not isinstance(focus, TableView):
            self.delete("Cut")

    def paste(self) -> None:
        if isinstance(sheet := QApplication.focusWidget(), SheetView):
            sheet.paste()
            return
        mime = QGuiApplication.clipboard().mimeData()
        if not mime or not mime.hasFormat(CLIPBOARD_MIME):
            self._document.refused.emit("the clipboard holds no part of a network")
            return
        try:
            text = bytes(mime.data(CLIPBOARD_MIME).data()).decode(errors="replace")
            part = drawn(decode_project(text, "the clipboard")).network
        except InputError as error:
            self._document.refused.emit(str(error))
            return
        if keys := [record.key for table in DRAWN_TABLES for record in part.tables[table].values()]:
            left, top, right, bottom = arranging.extent_of(part, keys)
            target = self._canvas.pointer or self._canvas.centre
            self._add_copy("Paste", part, between(((left + right) / 2, (top + bottom) / 2), target))

    def duplicate(self) -> None:
        if keys := self.drawn_selection():
            left, _, right, _ = arranging.extent_of(self._document.network, keys)
            self._add_copy(
                "Duplicate", clipboard.copied(Draft(self._document.project), keys), (right - left + 80, 0)
            )

    def _add_copy(self, title: str, part: Network, step: Point) -> None:
        if self._canvas.can_draw():
            self._canvas.hold_still()
            if taken := footprints(part, step := snap(step)):
                step = shifted(step, step_aside(taken, self._canvas.scene.obstacles_in))
            self._document.edit(
                title, lambda draft: clipboard.paste(draft, part, lambda point: shifted(point, step))
            )

    def toggle_state(self) -> None:
        keys = self._document.selection

        def operation(draft: Draft) -> None:
            for key in keys:
                toggle_state(draft, key)

        self._document.edit("Open or close", operation)

    def rotate(self) -> None:
        self._arrange("Rotate", arranging.rotate)

    def align(self, name: str) -> None:
        self._arrange(
            "Align", lambda draft, keys: arranging.align(draft, main_rows(list(keys)), *ALIGNMENTS[name])
        )

    def lay_out_selection(self) -> None:
        self._arrange("Lay out selection", arranging.lay_out)

    def lay_out_all(self) -> None:
        if self._canvas.can_draw():
            self._document.edit("Lay out all", arranging.lay_out)
            self._canvas.fit_all()

    def _arrange(self, title: str, arrange: Callable[[Draft, Collection[Key]], None]) -> None:
        if (keys := self.drawn_selection()) and self._canvas.can_draw():
            self._document.edit(title, lambda draft: arrange(draft, keys))

    def new_feeder(self) -> None:
        canvas, selection = self._canvas, self.drawn_selection()
        if not canvas.can_draw():
            return
        start = selection[0] if len(selection) == 1 and selection[0].table in ("nodes", "sources") else None
        node = (self._document.network[start].nodes or (start.id,))[0] if start else ""
        dialog = FeederDialog(canvas, self._document.network, node)
        if dialog.exec():
            piece = dialog.plan().piece
            _, top, right, _ = canvas.scene.extent()
            spot = Spot(snap((right + 120, top + 80)) if canvas.scene.shapes else (0.0, 0.0))
            point = next_spot(canvas.scene, selection, piece) if node else None
            spot = Spot(snap(point), Key("nodes", node)) if point else spot

            def operation(draft: Draft) -> list[Key]:
                was_in_use = bool(spot.on) and any(key.table == "branches" for key in draft.at_node(node))
                added = drop(draft, piece, spot)
                if was_in_use:
                    arranging.set_beside(draft, added, node, right + 60)
                return []

            self._document.edit("New feeder", operation)
            canvas.fit_all()
            canvas.setFocus()
        dialog.deleteLater()

    def set_view(self, name: str) -> None:
        canvas = self._canvas
        if name == "schematic" and not has_schematic(self._document.network):
            with suppress(Cancelled):
                self._lay_out_first()
        canvas.set_view(View(name, canvas.view.feeders if name == "feeder" else ()))

    def _lay_out_first(self) -> None:
        """A huge network is laid out only now. Like that of a small one on opening, this is nothing to save."""
        document, was_saved = self._document, not self._document.is_modified
        network = run_task(
            self._canvas,
            "Laying out the schematic…",
            lambda _: drawn(Project(laid_out(document.network))).network,
        )

        def operation(draft: Draft) -> None:
            for table in DRAWN_TABLES:
                for record in network.tables[table].values():
                    draft.put(record)

        document.edit("Lay out all", operation)
        if was_saved:
            document.undo_stack.setClean()
