"""The form for what an input leaves open: its unknown columns, its units and its encoding."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from gui.text import plain_label, tooltip
from gui.widgets import configured
from model.formats.code_pages import CODE_PAGES
from model.formats.headings import heading_choices
from model.formats.reading import Options, Reading, UnknownColumn
from model.formats.units import KM_PER
from model.numbers import quoted

_MOST_COLUMNS = 100
# Option → its label, and the text of each value.
_LISTS = {
    "length_unit": ("Lengths without a unit are in", {"": "Not chosen"} | {unit: unit for unit in KM_PER}),
    "decimal": (
        "Decimal mark",
        {
            "": "Not chosen",
            "point": "Point: 1,200 is twelve hundred",
            "comma": "Comma: 1.200 is twelve hundred",
        },
    ),
    "encoding": ("Encoding", {"": "As guessed"} | CODE_PAGES),
}


class Choices(QWidget):
    changed = Signal()

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self._given = given = reading.options
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        self.library_types = QCheckBox("Use &library types in place of OpenDSS's default rates")
        self.library_types.setChecked(given.library_types)
        self.library_types.toggled.connect(self.changed)
        if "library_types" in reading.open_options:
            form.addRow(self.library_types)
        self.lists = {
            name: self._add_list(label, values, getattr(given, name))
            for name, (label, values) in _LISTS.items()
            if name in reading.open_options or getattr(given, name)
        }
        self.columns = {
            (column.table, column.heading): self._add_column(column)
            for column in reading.unknown_columns[:_MOST_COLUMNS]
        }

    @property
    def is_empty(self) -> bool:
        return not self._form.rowCount()

    def options(self) -> Options:
        columns = {
            key: box.currentData() for key, box in self.columns.items() if box.currentData() is not None
        }
        chosen = {name: box.currentData() for name, box in self.lists.items()}
        return replace(self._given, columns=columns, library_types=self.library_types.isChecked(), **chosen)

    def _add_column(self, column: UnknownColumn) -> QComboBox:
        values = {None: "Not chosen", "": "Leave it out"} | {
            heading: heading for heading in heading_choices(column.table)
        }
        samples = f" ({', '.join(quoted(sample, 12) for sample in column.samples)})" if column.samples else ""
        label = f"{column.table}: {quoted(column.heading, 30)}{samples} is"
        box = self._add_list(label, values, self._given.columns.get((column.table, column.heading)))
        box.setToolTip(tooltip(column.heading))
        return box

    def _add_list(self, label: str, values: Mapping[Any, str], current: str | None) -> QComboBox:
        box = configured(
            QComboBox(), accessibleName=label, maxVisibleItems=20, focusPolicy=Qt.FocusPolicy.StrongFocus
        )
        for value, text in values.items():
            box.addItem(text, value)
        box.setCurrentIndex(list(values).index(current) if current in values else 0)
        box.currentIndexChanged.connect(self.changed)
        self._form.addRow(plain_label(label), box)
        return box
