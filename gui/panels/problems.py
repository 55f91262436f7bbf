"""The problems panel. A row selects its culprit and leads to the field."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QColor

from gui.analysis import Analysis
from gui.document import Document
from gui.panels.table_view import Index, Role, SortedModel, TableView, natural
from gui.text import sentence, tooltip
from gui.theme import current_theme
from model.network.problems import Problem

_HEADINGS = ["Severity", "Where", "Field", "Problem"]


def _cells(problem: Problem) -> tuple[str, ...]:
    return (
        sentence(problem.severity),
        sentence(problem.subject) or problem.place,
        problem.column,
        sentence(problem.message),
    )


class _ProblemModel(SortedModel):
    problems: Sequence[Problem] = ()

    def shown_rows(self) -> list[int]:
        return list(range(len(self.problems)))

    def sort_keys(self, column: int) -> Sequence[Any]:
        return [natural(_cells(problem)[column]) for problem in self.problems]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.EditRole):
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
        self.horizontalHeader().setStretchLastSection(True)
        self.clicked.connect(self._reveal)
        self.activated.connect(self._open)
        analysis.problems_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._problems.problems = self._analysis.problems
        self._problems.reload(_HEADINGS)
        for column in range(3):
            self.resizeColumnToContents(column)

    def _reveal(self, index: Index) -> None:
        problem = self._problems.problem_at(index)
        if problem.element:
            self._document.reveal(problem.others or [problem.element])

    def _open(self, index: Index) -> None:
        problem = self._problems.problem_at(index)
        self._reveal(index)
        self.opened.emit(problem)
