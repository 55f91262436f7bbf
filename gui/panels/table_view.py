"""What the window's tables share: compact rows, sorting that outlasts new data, copying, a hint when empty."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QTableView

from gui.widgets import configured
from model.formats.csv_folder import guard_formula

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def natural(text: str) -> list[Any]:
    """A sort key by which LP2 comes before LP10."""
    return [
        (len(part), part) if index % 2 else part
        for index, part in enumerate(re.split(r"([0-9]+)", text.casefold()))
    ]


class SortedModel(QAbstractTableModel):
    """Sorts by itself: a proxy model would call back into Python for every comparison."""

    def __init__(self) -> None:
        super().__init__()
        self.headings: list[str] = []
        # The data's row for each row on show.
        self.order: list[int] = []
        self._sorting = (-1, Qt.SortOrder.AscendingOrder)

    def shown_rows(self) -> list[int]:
        raise NotImplementedError

    def sort_keys(self, column: int) -> Sequence[Any]:
        raise NotImplementedError

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole and self.order and section < len(self.headings):
            return self.data(self.index(0, section), role)
        is_heading = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if is_heading and section < len(self.headings) else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self.reload(self.headings)

    def reload(self, headings: list[str]) -> None:
        """While the table keeps its shape, the view keeps its place, its selection and an open editor."""
        rows, (column, direction) = self.shown_rows(), self._sorting
        if 0 <= column < len(headings):
            rows.sort(
                key=self.sort_keys(column).__getitem__, reverse=direction == Qt.SortOrder.DescendingOrder
            )
        if (rows, headings) == (self.order, self.headings):
            if rows:
                self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, len(headings) - 1))
        else:
            self.beginResetModel()
            self.order, self.headings = rows, headings
            self.endResetModel()


class TableView(QTableView):
    def __init__(self, model: SortedModel, empty_hint: str = "") -> None:
        super().__init__()
        configured(
            self, alternatingRowColors=True, showGrid=True, wordWrap=False, frameShape=QFrame.Shape.NoFrame
        )
        self.empty_hint = empty_hint
        self.setModel(model)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setDefaultAlignment(LEFT)
        header.setResizeContentsPrecision(20)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)

    def fit_columns(self) -> None:
        self.resizeColumnsToContents()
        for column in range(self.model().columnCount()):
            self.setColumnWidth(column, min(self.columnWidth(column) + 8, 420))

    def selected_rows(self) -> list[int]:
        ranges = self.selectionModel().selection().toList()
        return sorted({row for block in ranges for row in range(block.top(), block.bottom() + 1)})

    def show_selection(self, rows: Iterable[int]) -> None:
        """Selects whole rows and scrolls to the first."""
        model, selection, runs = self.model(), QItemSelection(), list[list[int]]()
        for row in sorted(rows):
            if runs and runs[-1][1] == row - 1:
                runs[-1][1] = row
            else:
                runs.append([row, row])
        for first, last in runs[:500]:
            selection.select(model.index(first, 0), model.index(last, model.columnCount() - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if runs:
            self.scrollTo(model.index(runs[0][0], max(self.columnAt(1), 0)))

    def copy(self) -> None:
        """As a spreadsheet takes it: tabs between cells."""
        ranges = self.selectionModel().selection().toList()
        columns = sorted({column for block in ranges for column in range(block.left(), block.right() + 1)})
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            [guard_formula(self.model().index(row, column).data(Role.EditRole) or "") for column in columns]
            for row in self.selected_rows()
        )
        QGuiApplication.clipboard().setText(text.getvalue())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.model().rowCount():
            with QPainter(self.viewport()) as painter:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(
                    self.viewport().rect().adjusted(12, 0, -12, 0),
                    Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap,
                    self.empty_hint,
                )
