"""The targets of a study, as a small table."""

import re

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QVBoxLayout, QWidget

from gui.panels.field_editor import complaint_about, show_in_red
from gui.text import plain_label, tooltip
from gui.widgets import bar, button, configured, stack
from solvers.framework.result import Quantity
from solvers.framework.settings import TargetsField

_SEPARATOR, _SIGN = re.compile(r";|,\s*(?=[A-Za-z])"), re.compile(r"<=|>=|[=≤≥<>]")


class _Row(QWidget):
    changed = Signal()

    def __init__(self, indices: tuple[Quantity, ...]) -> None:
        super().__init__()
        self._indices = indices
        self.index = configured(QComboBox(), accessibleName="Index of the target", minimumContentsLength=6)
        self.index.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for quantity in indices:
            self.index.addItem(quantity.symbol, quantity.name)
        self.index.view().setMinimumWidth(self.index.view().sizeHintForColumn(0) + 30)
        self.value = configured(QLineEdit(), accessibleName="Target value")
        self._sign, self._unit = plain_label(), plain_label(muted=True)
        self._unit.setMinimumWidth(self.fontMetrics().horizontalAdvance("MWh/yr"))
        self.remove = configured(button("✕", self._clear, "Removes this target"), autoRaise=True)
        self.setLayout(
            bar(self.index, self._sign, (self.value, 1), self._unit, self.remove, margins=(0, 0, 0, 0))
        )
        self.index.activated.connect(self.changed)
        self.index.currentIndexChanged.connect(self._label)
        self.value.editingFinished.connect(self.changed)
        self._label()

    def show_target(self, name: str, value: str) -> None:
        if (place := self.index.findData(name, flags=Qt.MatchFlag.MatchFixedString)) < 0:
            # An index that no study knows stays in view, beside the complaint about it.
            self.index.addItem(name, name)
        self.index.setCurrentIndex(place if place >= 0 else self.index.count() - 1)
        self.value.setText(value)

    def _label(self) -> None:
        known = (one for one in self._indices if one.name == self.index.currentData())
        quantity = next(known, Quantity("", ""))
        self._sign.setText("≥" if quantity.is_availability else "≤")
        self._unit.setText(quantity.unit)
        self.index.setToolTip(tooltip(quantity.meaning))

    def _clear(self) -> None:
        self.value.clear()
        self.changed.emit()


class TargetsEditor(QWidget):
    """A row per target, and an empty one for the next. It reads and writes the setting's text."""

    entered = Signal(str)

    def __init__(self, field: TargetsField) -> None:
        super().__init__()
        self.field, self._stored = field, ""
        self._rows: list[_Row] = []
        self._table, self.note = QWidget(), plain_label(wraps=True)
        self._column = QVBoxLayout(self._table)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(2)
        stack(self, self._table, self.note, spacing=1)
        self.show_text("")

    @property
    def rows(self) -> list[_Row]:
        return [row for row in self._rows if not row.isHidden()]

    def text(self) -> str:
        return "; ".join(
            f"{row.index.currentData()}={value}" for row in self.rows if (value := row.value.text().strip())
        )

    def hand_in(self) -> None:
        if (text := self.text()) != self._stored:
            self.entered.emit(text)

    def show_text(self, text: str) -> None:
        parts = (part.strip() for part in _SEPARATOR.split(text))
        targets = [[*map(str.strip, _SIGN.split(part, maxsplit=1)), ""][:2] for part in parts if part]
        unused = (one.name for one in self.field.indices if one.name not in [name for name, _ in targets])
        targets.append([next(unused, self.field.indices[0].name), ""])
        while len(self._rows) < len(targets):
            self._rows.append(row := _Row(self.field.indices))
            row.changed.connect(self.hand_in)
            self._column.addWidget(row)
        for place, row in enumerate(self._rows):
            is_new = place == len(targets) - 1
            if place < len(targets):
                row.show_target(*targets[place])
                row.value.setPlaceholderText("add one" * is_new)
                row.remove.setEnabled(not is_new)
            else:
                row.value.clear()
        self._stored = "; ".join(
            f"{row.index.currentData()}={row.value.text()}" for row in self._rows if row.value.text()
        )
        for place, row in enumerate(self._rows):
            row.setVisible(place < len(targets))
        self.setFocusProxy(self._rows[0].value)
        show_in_red(self.note, complaint_about(self.field, text))
