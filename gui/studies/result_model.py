"""A study's result table for a table view."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from gui.panels.table_view import LEFT, RIGHT, Index, Role, SortedModel, natural
from gui.terms import explained
from gui.text import tooltip
from gui.theme import current_theme
from model.fuzzy import FuzzyArray
from solvers.framework.figures import column_heading
from solvers.framework.result import Figure, ResultTable


class ResultModel(SortedModel):
    def __init__(self) -> None:
        super().__init__()
        self.table = ResultTable("", "", "", (), ())
        self.alpha, self.is_stale = 0.0, False
        self._texts: dict[tuple[int, int], str] = {}

    def show(self, table: ResultTable, alpha: float, *, is_stale: bool) -> None:
        if (table, alpha, is_stale) != (self.table, self.alpha, self.is_stale):
            self.table, self.alpha, self.is_stale, self._texts = table, alpha, is_stale, {}
            self.reload([table.row_heading, *map(column_heading, table.shown_columns)])

    def shown_rows(self) -> list[int]:
        return list(self.table.shown_rows)

    def sort_keys(self, column: int) -> Sequence[Any]:
        if column == 0 or self.table.shown_columns[column - 1].is_text:
            return [natural(self._text(row, column)) for row in range(len(self.table.rows))]
        keys: list[float] = np.nan_to_num(
            self.table.shown_columns[column - 1].sort_keys(), nan=-np.inf
        ).tolist()
        return keys

    def figure_at(self, row: int, column: int) -> Figure | None:
        """The fuzzy value in a cell, if it holds one."""
        if self.table.figures:
            return self.table.figures[self.order[row]]
        source = self.table.shown_columns[column - 1] if 0 < column <= len(self.table.shown_columns) else None
        return (
            Figure(source.quantity, source.values[self.order[row]])
            if source and isinstance(source.values, FuzzyArray)
            else None
        )

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.ToolTipRole and 0 < section <= len(self.table.shown_columns):
            meaning = self.table.shown_columns[section - 1].quantity.meaning
            return tooltip(explained(self.headings[section], meaning))
        return super().headerData(section, orientation, role)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = index.row(), index.column()
        if role in (Role.DisplayRole, Role.EditRole):
            return self._text(self.order[row], column)
        if role == Role.TextAlignmentRole:
            return LEFT if column == 0 or self.table.shown_columns[column - 1].is_text else RIGHT
        if role == Role.ForegroundRole and self.is_stale:
            return QColor(current_theme().dead)
        if role == Role.ToolTipRole and (figure := self.figure_at(row, column)):
            if figure.value.is_crisp:
                return tooltip(figure.quantity.meaning)
            expected = figure.quantity.with_unit(figure.quantity.show(figure.value.expected))
            variance = figure.quantity.show_variance(figure.value.variance)
            return tooltip(f"{figure.quantity.meaning}\nExpected: {expected}\nVariance: {variance}")
        return None

    def _text(self, row: int, column: int) -> str:
        if (row, column) not in self._texts:
            self._texts[row, column] = (
                self.table.shown_columns[column - 1].text(row, self.alpha) if column else self.table.rows[row]
            )
        return self._texts[row, column]
