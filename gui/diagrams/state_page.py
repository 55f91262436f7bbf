"""A page beside the canvas with a study's diagrams. A click on a state plots it and marks the canvas."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.diagrams.state_picture import Picture
from gui.diagrams.view import PictureView
from gui.plots.plot import Plot
from gui.text import plain_label
from gui.widgets import configured
from solvers.framework.diagram import Diagram, Vertex
from solvers.framework.figures import membership_curve

_PLOT_HEIGHT = 140


def chooser(name: str) -> QComboBox:
    """Long names in it do not widen its page."""
    box = configured(QComboBox(), accessibleName=name, minimumContentsLength=10)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def refill(box: QComboBox, titles: Sequence[str]) -> None:
    """Keeps the choice if it is still there."""
    chosen = box.currentText()
    box.clear()
    box.addItems(list(titles))
    box.setCurrentText(chosen)


class DiagramPage(QWidget):
    def __init__(
        self, canvas: Canvas, analysis: Analysis, diagrams: Callable[[], Sequence[Diagram]], hint: str
    ) -> None:
        """`hint` says what to do while there are no `diagrams`."""
        super().__init__()
        self._canvas, self._analysis, self._make_diagrams, self._hint = canvas, analysis, diagrams, hint
        self._diagrams: Sequence[Diagram] = ()
        self.choice, self.view, self.plot = chooser("Diagram"), PictureView(), Plot()
        self.caption = configured(plain_label(wraps=True, muted=True), margin=4)
        self.plot.setFixedHeight(_PLOT_HEIGHT)
        self.start = configured(
            QToolButton(), text="Start here", toolTip="Begin the curves over time in this state"
        )
        bar = QHBoxLayout()
        bar.setContentsMargins(4, 3, 4, 3)
        bar.addWidget(self.choice, 1)
        bar.addWidget(self.start)
        for text, tip, action in (
            ("−", "Zoom out (Ctrl+wheel)", lambda: self.view.zoom_by(1 / 1.3)),
            ("+", "Zoom in (Ctrl+wheel)", lambda: self.view.zoom_by(1.3)),
            ("Fit", "Show the whole diagram", self.view.show_all),
        ):
            bar.addWidget(button := configured(QToolButton(), text=text, toolTip=tip, accessibleName=tip))
            button.clicked.connect(action)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(bar)
        column.addWidget(self.view, 1)
        column.addWidget(self.caption)
        column.addWidget(self.plot)

        self.choice.activated.connect(self._show_diagram)
        self.view.chosen.connect(self._explain)
        self.start.clicked.connect(self._start_here)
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
