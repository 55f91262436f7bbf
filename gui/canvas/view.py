"""The canvas as it follows the document: the scene, its colours, and the marks over it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QPainter
from PySide6.QtWidgets import QToolTip

from gui.canvas.colouring import Colouring
from gui.canvas.export import displayed
from gui.canvas.marks import Halo, Marks, paint_notice
from gui.canvas.painting import MINOR_ZOOM, NAME_ZOOM
from gui.canvas.scene import Scene
from gui.canvas.viewport import Viewport
from gui.document import Document
from gui.text import sentence, tooltip
from gui.theme import Theme
from model.layout.geometry import contains, grown
from model.network.elements import Key, kind_of, ordered_fields
from model.network.inheritance import value_in_force
from model.network.problems import Problem, errors_in
from solvers.framework.result import Explanation

PICK_PIXELS = 7
_EMPTY_HINT = (
    "Drag a source here from the palette, then a breaker, lines, fuses and load points.\n"
    "Drop each on the end of the last to connect it.\n\n"
    "Or build a whole feeder at once with Insert ▸ New feeder."
)


class DiagramView(Viewport):
    colouring_changed = Signal()
    explanation_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.colouring = Colouring()
        self._notice = ("", False)
        self._problems: Sequence[Problem] = ()
        self._selected, self._faulty = Halo(), Halo()
        self._marks = Marks(None)
        # What a study paints over the drawing, in drawing units.
        self.layers: list[Callable[[QPainter, Theme], None]] = []
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._follow)
        document.selection_changed.connect(self._show_selection)
        document.reveal_requested.connect(self.reveal_selection)

    @property
    def reach(self) -> float:
        return PICK_PIXELS / self.zoom

    def set_colouring(self, colouring: Colouring) -> None:
        is_first_result = colouring.overlay and not self.colouring.overlay
        if colouring != self.colouring:
            self.colouring = colouring
            colouring.show_supply(self.scene, self.document.network)
            colouring.show_results(self.scene)
            if is_first_result:
                self.refit()
            self.update()
            self.view_changed.emit()
            self.colouring_changed.emit()

    def set_problems(self, problems: Sequence[Problem]) -> None:
        self._problems = problems
        self._faulty = Halo(
            [key for error in errors_in(problems) for key in (error.element, *error.others) if key]
        )
        self.update()

    @property
    def explanation(self) -> Explanation | None:
        return self._marks.explanation

    def explain(self, explanation: Explanation | None) -> None:
        """Marks the diagram until the selection, the result or the explanation changes."""
        if explanation is not self.explanation:
            self._marks = Marks(explanation)
            self.update()
            self.explanation_changed.emit()

    def set_notice(self, text: str, *, is_warning: bool = False) -> None:
        self._notice = text, is_warning
        self.update()

    def fit_selection(self) -> None:
        if keys := [key for key in self.document.selection if key in self.scene.shapes]:
            self.fit(grown(self.scene.extent(keys), 60))

    def reveal_selection(self) -> None:
        """Moves the view only if the selection is out of sight or too small to see."""
        if keys := [key for key in self.document.selection if key in self.scene.shapes]:
            rect, view = self.scene.extent(keys), self.visible_rect()
            if not contains(view, rect) or self.zoom < MINOR_ZOOM / 2:
                zoom = max(self.zoom, 1.0 if self.zoom < MINOR_ZOOM / 2 else 0)
                self.fit(rect)
                self.look_at(self.centre, min(zoom, self.zoom))

    def _start_afresh(self) -> None:
        network, is_map = displayed(self.document.project)
        self.scene = Scene(network, straight=is_map)
        self.colouring.show_supply(self.scene, self.document.network)
        self.colouring.show_results(self.scene)
        self.fit_all()

    def _follow(self) -> None:
        network, is_map = displayed(self.document.project)
        if is_map != self.scene.straight:
            self._start_afresh()
            return
        self.scene.show(network)
        self.colouring.show_supply(self.scene, self.document.network)
        self.update()
        self.view_changed.emit()

    def _show_selection(self) -> None:
        self._selected = Halo(self.document.selection)
        self.update()

    def paint_over(self, painter: QPainter, theme: Theme) -> None:
        painter.save()
        painter.setTransform(self.drawing_transform())
        for layer in self.layers:
            layer(painter, theme)
        self._faulty.paint(painter, self.scene, theme.error, self.zoom)
        self._marks.paint(painter, self.scene, theme, self.zoom)
        self._selected.paint(painter, self.scene, theme.accent, self.zoom)
        painter.restore()
        if corners := self._marks.key_corners(QRectF(self.rect()).adjusted(6, 6, -6, -6)):
            self._marks.paint_key(painter, min(corners, key=self._covered_by), theme)
        text, is_warning = self._notice
        if not self.scene.shapes:
            painter.setPen(QColor(theme.muted))
            painter.drawText(
                self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, _EMPTY_HINT
            )
        elif text:
            paint_notice(
                painter, QRectF(self.rect()), text, theme.warning if is_warning else theme.muted, theme
            )

    def _covered_by(self, box: QRectF) -> int:
        """How many elements lie under a box on the screen. From far away they are too many to count."""
        rect = (*self.to_drawing(box.topLeft()), *self.to_drawing(box.bottomRight()))
        return len(self.scene.shapes_in(rect)) if self.zoom >= NAME_ZOOM else 0

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            key = self.scene.item_at(self.to_drawing(event.pos().toPointF()), self.reach)
            QToolTip.showText(event.globalPos(), tooltip(self.description(key)) if key else "", self)
            return True
        return super().event(event)

    def description(self, key: Key) -> str:
        network = self.document.network
        record = network[key]
        lines = [f"{sentence(kind_of(record))} {record.id}"]
        if (reading := self.scene.readings.get(key)) and (overlay := self.colouring.overlay):
            value = f"{reading.value} ({reading.range})" if reading.range else reading.value
            lines.append(f"{overlay.quantity.symbol}: {overlay.quantity.with_unit(value)}")
        for field in ordered_fields(key.table):
            value_shown = value_in_force(network, record, field.name)
            if field.role != "drawing" and not field.required and value_shown not in (None, field.default):
                lines.append(f"{field.label}: {field.write(value_shown)} {field.unit}".strip())
        if self.scene.tints.get(key) == "dead":
            lines.append("No source reaches it.")
        return "\n".join([*lines, *(sentence(one.message) for one in self._problems if one.element == key)])
