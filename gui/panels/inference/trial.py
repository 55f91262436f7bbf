"""The inputs to try a system on, each with a slider and a box."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QLineEdit, QScrollArea, QSlider, QWidget

from gui.canvas.lettering import shortened
from gui.plots.membership import heading_of
from gui.text import plain_label
from gui.widgets import configured
from model.numbers import read_number
from model.tables.inference.system import System, Variable

_STEPS = 200
_MOST_LINES_IN_VIEW = 4


class Trial(QScrollArea):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        configured(self, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self._system: System | None = None
        # By system and input. NaN is an input without a value.
        self._values: dict[tuple[str, str], float] = {}
        self.boxes: dict[str, QLineEdit] = {}
        self.sliders: dict[str, QSlider] = {}

    @property
    def point(self) -> list[float]:
        system = self._system
        return [self._values[system.name, variable.name] for variable in system.inputs] if system else []

    def set_values(self, system: str, values: Mapping[str, float]) -> None:
        self._values.update({(system, name): value for name, value in values.items()})
        self._show_values()
        self.changed.emit()

    def show_system(self, system: System) -> None:
        """New inputs start where the first rule fires."""
        before, self._system = self._system, system
        named = {one.variable: one.term for one in system.rules[0].premise.conditions}
        for variable in system.inputs:
            span = (
                variable.term(named[variable.name]).core
                if variable.name in named
                else (variable.low, variable.high)
            )
            self._values.setdefault(
                (system.name, variable.name), float(np.clip(span, variable.low, variable.high).mean())
            )
        if before is None or list(map(heading_of, before.inputs)) != list(map(heading_of, system.inputs)):
            self._make_controls(system.inputs)
        self._show_values()

    def _make_controls(self, inputs: tuple[Variable, ...]) -> None:
        page, self.boxes, self.sliders = QWidget(), {}, {}
        grid = QGridLayout(page)
        grid.setContentsMargins(6, 2, 6, 2)
        grid.setVerticalSpacing(2)
        for place, variable in enumerate(inputs):
            name = variable.name
            self.sliders[name] = slider = configured(
                QSlider(Qt.Orientation.Horizontal), maximum=_STEPS, accessibleName=name
            )
            self.boxes[name] = box = configured(
                QLineEdit(), placeholderText="none", maximumWidth=64, accessibleName=name
            )
            slider.valueChanged.connect(partial(self._slide, place))
            box.editingFinished.connect(partial(self._type, name))
            for column, widget in enumerate((plain_label(shortened(heading_of(variable), 20)), slider, box)):
                grid.addWidget(widget, place // 2, 3 * (place % 2) + column)
        self.setWidget(page)
        lines = (len(inputs) + 1) // 2
        self.setFixedHeight(page.sizeHint().height() * min(lines, _MOST_LINES_IN_VIEW) // lines + 2)

    def _show_values(self) -> None:
        for variable, value in zip(self._system.inputs if self._system else (), self.point, strict=True):
            self.boxes[variable.name].setText(f"{value:.6g}" if math.isfinite(value) else "")
            share = np.clip((value - variable.low) / (variable.high - variable.low), 0, 1)
            slider = self.sliders[variable.name]
            slider.blockSignals(True)
            slider.setValue(round(float(np.nan_to_num(share)) * _STEPS))
            slider.blockSignals(False)

    def _slide(self, place: int, step: int) -> None:
        if system := self._system:
            variable = system.inputs[place]
            self.set_values(
                system.name, {variable.name: variable.low + (variable.high - variable.low) * step / _STEPS}
            )

    def _type(self, name: str) -> None:
        if self._system and name in self.boxes and self.boxes[name].isModified():
            text = self.boxes[name].text()
            try:
                self.set_values(self._system.name, {name: read_number(text) if text.strip() else math.nan})
            except ValueError:
                self._show_values()
