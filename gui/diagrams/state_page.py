"""A page beside the canvas with a study's diagrams. A click on a state plots it and marks the canvas."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QShowEvent,
)
from PySide6.QtWidgets import (
    QToolTip,
    QWidget,
)

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.diagrams.state_picture import Picture
from gui.diagrams.view import ZoomView
from gui.plots.plot import Plot
from gui.text import plain_label, tooltip
from gui.theme import Theme, translucent
from gui.widgets import bar, button, configured, narrow_box, refill, stack
from solvers.framework.diagram import Diagram, Vertex
from solvers.framework.figures import membership_curve

_ZOOMS = 0.1, 4.0
# Below this, text is hard to read, and scrolling is better.
_FITTED_ZOOMS = 0.75, 1.25
_STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1}
_PLOT_HEIGHT = 140


class PictureView(ZoomView):
    """A state diagram or a Petri net. A drag pans it, and a click or an arrow key chooses a vertex."""

    chosen = Signal()

    def __init__(self) -> None:
        super().__init__("State diagram", _ZOOMS, 1.2)
        self.setDragMode(ZoomView.DragMode.ScrollHandDrag)
        self.setTransformationAnchor(ZoomView.ViewportAnchor.AnchorUnderMouse)
        self.picture: Picture | None = None
        self.selected: int | None = None
        self._pressed_at = QPointF()

    def show_picture(self, picture: Picture | None) -> None:
        """The same diagram with new values keeps the view and the selection."""
        before, self.picture = self.picture, picture
        names = [[vertex.name for vertex in one.diagram.vertices] if one else [] for one in (before, picture)]
        self.setSceneRect(picture.extent if picture else QRectF(0, 0, 1, 1))
        if picture and names[0] != names[1]:
            self.fit()
            self.centerOn(picture.boxes[0].center().x(), picture.extent.top())
        name = None if self.selected is None else names[0][self.selected]
        self.selected = names[1].index(name) if name in names[1] else None
        self.viewport().update()

    def refit(self) -> None:
        if self.keeps_fitted and self.picture:
            across, down = self._fitting_zooms()
            self.set_zoom(min(across, max(down, 1)), *_FITTED_ZOOMS)

    def show_all(self) -> None:
        self.keeps_fitted = False
        self.set_zoom(min(self._fitting_zooms()), _ZOOMS[0], _FITTED_ZOOMS[1])

    def mark(self, vertex: int | None) -> None:
        self.selected = vertex
        if self.picture and vertex:
            self.ensureVisible(self.picture.boxes[vertex], 10, 10)
        self.viewport().update()

    def paint(self, painter: QPainter, theme: Theme) -> None:
        if self.picture:
            self.picture.paint(painter, theme, self.selected)
        if self.is_stale:
            painter.resetTransform()
            painter.fillRect(self.viewport().rect(), translucent(theme.paper, 0.6))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self.picture and (event.position() - self._pressed_at).manhattanLength() < 4:
            self._choose(self.picture.vertex_at(self.mapToScene(event.position().toPoint())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.picture and event.key() in _STEPS:
            vertex = 0 if self.selected is None else self.selected + _STEPS[event.key()]
            self._choose(vertex % len(self.picture.boxes))
        elif event.key() == Qt.Key.Key_Escape:
            self._choose(None)
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and self.picture):
            return super().viewportEvent(event)
        number = self.picture.vertex_at(self.mapToScene(event.pos()))
        vertex = None if number is None else self.picture.diagram.vertices[number]
        QToolTip.showText(
            event.globalPos(), tooltip("\n".join((vertex.name, *vertex.lines)) if vertex else "")
        )
        return True

    def _fitting_zooms(self) -> tuple[float, float]:
        extent = self.sceneRect()
        return (self.room - 4) / extent.width(), (self.maximumViewportSize().height() - 4) / extent.height()

    def _choose(self, vertex: int | None) -> None:
        self.mark(vertex)
        self.chosen.emit()


class DiagramPage(QWidget):
    def __init__(
        self, canvas: Canvas, analysis: Analysis, diagrams: Callable[[], Sequence[Diagram]], hint: str
    ) -> None:
        """`hint` says what to do while there are no `diagrams`."""
        super().__init__()
        self._canvas, self._analysis, self._make_diagrams, self._hint = canvas, analysis, diagrams, hint
        self._diagrams: Sequence[Diagram] = ()
        self.choice, self.view, self.plot = narrow_box("Diagram"), PictureView(), Plot()
        self.caption = configured(plain_label(wraps=True, muted=True), margin=4)
        self.plot.setFixedHeight(_PLOT_HEIGHT)
        self.start = button("Start here", self._start_here, "Begin the curves over time in this state")
        zooms = (
            button("−", lambda: self.view.zoom_by(1 / 1.3), "Zoom out (Ctrl+wheel)"),
            button("+", lambda: self.view.zoom_by(1.3), "Zoom in (Ctrl+wheel)"),
            button("Fit", self.view.show_all, "Show the whole diagram"),
        )
        for one in zooms:
            one.setAccessibleName(one.toolTip())
        tools = bar((self.choice, 1), self.start, *zooms, margins=(4, 3, 4, 3), spacing=0)
        stack(self, tools, (self.view, 1), self.caption, self.plot, spacing=0)

        self.choice.activated.connect(self._show_diagram)
        self.view.chosen.connect(self._explain)
        analysis.result_changed.connect(self.refresh)
        analysis.state_changed.connect(self._follow_analysis)

    @property
    def diagram(self) -> Diagram | None:
        return self.view.picture.diagram if self.view.picture else None

    @property
    def vertex(self) -> Vertex | None:
        return (
            None
            if self.diagram is None or self.view.selected is None
            else self.diagram.vertices[self.view.selected]
        )

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            self._diagrams = self._make_diagrams()
            refill(self.choice, [diagram.title for diagram in self._diagrams])
            self._show_diagram()

    def mark(self, name: str) -> None:
        names = [vertex.name for vertex in self.diagram.vertices] if self.diagram else []
        self.view.mark(names.index(name) if name in names else None)
        self._show_vertex()

    def _show_diagram(self) -> None:
        diagram = self._diagrams[self.choice.currentIndex()] if self._diagrams else None
        self.view.show_picture(Picture(diagram) if diagram else None)
        self.caption.setText(diagram.caption if diagram else self._hint)
        self._show_staleness()
        self._show_vertex()

    def _follow_analysis(self) -> None:
        """A new result clears the canvas's marks, while the chosen state stays chosen."""
        self._show_staleness()
        if self.isVisible() and self.vertex:
            self._explain()

    def _show_staleness(self) -> None:
        self.view.is_stale = self._analysis.looks_stale and not (self.diagram and self.diagram.is_input)
        self.view.viewport().update()

    def _show_vertex(self) -> None:
        vertex = self.vertex
        self.start.setEnabled(vertex is not None and vertex.shape == "state")
        self.plot.setVisible(bool(vertex and vertex.figure and not vertex.figure.value.is_crisp))
        if vertex and vertex.figure:
            self.plot.show_curve(membership_curve(vertex.figure, vertex.name))

    def _explain(self) -> None:
        self._show_vertex()
        diagram, vertex = self.diagram, self.view.selected
        if diagram and diagram.explain and not self._analysis.is_stale:
            self._canvas.explain(None if vertex is None else diagram.explain(vertex))

    def _start_here(self) -> None:
        if vertex := self.vertex:
            self._canvas.document.edit(
                "Set start state", lambda draft: draft.set_settings({"start_state": vertex.name})
            )
