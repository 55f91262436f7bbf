"""The problems panel. A row selects its culprit and leads to the field, and a button applies its mend."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QPersistentModelIndex, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView

from gui.analysis import Analysis
from gui.document import Document
from gui.panels.table_view import Index, Role, SortedModel, TableView, natural
from gui.text import menu_text, sentence, tooltip
from gui.theme import current_theme
from gui.widgets import button
from model.network.problems import Mend, Problem

_HEADINGS = ["Severity", "Where", "Field", "Problem", "Mend"]
_MESSAGE, _MEND = 3, 4
# Each is a widget, so a long list has them on its first rows only.
_MOST_BUTTONS = 200


def _cells(problem: Problem) -> tuple[str, ...]:
    return (
        sentence(problem.severity),
        sentence(problem.subject) or problem.place,
        problem.column,
        sentence(problem.message),
        problem.mend.label if problem.mend else "",
    )


class _ProblemModel(SortedModel):
    problems: Sequence[Problem] = ()

    def shown_rows(self) -> list[int]:
        return list(range(len(self.problems)))

    def sort_keys(self, column: int) -> Sequence[Any]:
        return [natural(_cells(problem)[column]) for problem in self.problems]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.EditRole or (role == Role.DisplayRole and index.column() != _MEND):
            return _cells(self.problem_at(index))[index.column()]
        if role == Role.ToolTipRole:
            return tooltip(str(self.problem_at(index)))
        if role == Role.ForegroundRole and index.column() == 0:
            return QColor(getattr(current_theme(), self.problem_at(index).severity))
        return None

    def problem_at(self, index: Index) -> Problem:
        return self.problems[self.order[index.row()]]


class ProblemPanel(TableView):
    # The problem whose field the user wants to mend.
    opened = Signal(object)

    def __init__(self, document: Document, analysis: Analysis) -> None:
        self._problems = _ProblemModel()
        super().__init__(self._problems, "No problems found.")
        self._document, self._analysis = document, analysis
        self.setAccessibleName("Problems")
        self.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self._buttons: list[QPersistentModelIndex] = []
        self._problems.modelReset.connect(self._place_buttons)
        self._problems.dataChanged.connect(self._place_buttons)
        self.clicked.connect(self._reveal)
        self.activated.connect(self._open)
        analysis.problems_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._problems.problems = self._analysis.problems
        self._problems.reload(_HEADINGS)
        for column in range(_MESSAGE):
            self.resizeColumnToContents(column)
        self.horizontalHeader().setSectionResizeMode(_MESSAGE, QHeaderView.ResizeMode.Stretch)

    def _place_buttons(self) -> None:
        for place in self._buttons:
            if place.isValid():
                self.setIndexWidget(place, None)  # type: ignore[arg-type]
        self._buttons, width = [], 0
        for row, number in enumerate(self._problems.order):
            if (mend := self._problems.problems[number].mend) and len(self._buttons) < _MOST_BUTTONS:
                made = button(menu_text(mend.label), partial(self._mend, mend), tooltip(mend.label))
                self._buttons.append(place := QPersistentModelIndex(self._problems.index(row, _MEND)))
                self.setIndexWidget(place, made)
                width = max(width, made.sizeHint().width())
        self.setColumnHidden(_MEND, not self._buttons)
        self.setColumnWidth(_MEND, min(width + 8, 260))

    def _mend(self, mend: Mend) -> None:
        self._document.flush()
        self._document.edit(mend.label, mend.edit)

    def _reveal(self, index: Index) -> None:
        problem = self._problems.problem_at(index)
        if problem.element:
            self._document.reveal(problem.others or [problem.element])

    def _open(self, index: Index) -> None:
        problem = self._problems.problem_at(index)
        self._reveal(index)
        self.opened.emit(problem)
