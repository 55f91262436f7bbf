"""The editor of a project's inference systems."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QTabWidget, QWidget

from gui.document import Document
from gui.panels.inference.rules_page import RulesPage
from gui.panels.inference.surface_page import SurfacePage
from gui.panels.inference.trial import Trial
from gui.panels.inference.variables_page import VariablesPage
from gui.panels.row_form import RowForm
from gui.text import plain_label, sentence
from gui.widgets import Chooser, bar, button, configured, menu_button, stack
from model.editing import inference as edits
from model.editing.draft import unused_name
from model.network.problems import Problem, errors_in
from model.numbers import count_of, show_number
from model.tables.inference.reading import SystemRows, read_system, system_names, system_problems
from model.tables.inference.records import SystemRow
from model.tables.inference.system import MAMDANI, SUGENO, System
from solvers.engines.inference.engine import Engine

_FORM = (("id",), ("kind",), ("conjunction",), ("implication",), ("defuzzifier",), ("description",))


class InferenceEditor(QWidget):
    """It needs only the document. A study picks the system on show with `choose`."""

    def __init__(
        self, document: Document, empty_hint: str = "Choose New to make an inference system."
    ) -> None:
        super().__init__()
        self._document = document
        self._rows: SystemRows | None = None
        self._problems: list[Problem] = []
        self.engine: Engine | None = None
        self.systems = Chooser("Inference system", 18)
        self.new, self.delete = menu_button("New", self._offer_new), button("Delete", self._delete)
        self.form = RowForm(document, SystemRow, _FORM, edits.set_cell)
        self.variables, self.rules, self.surface = VariablesPage(document), RulesPage(document), SurfacePage()
        self.tabs = configured(QTabWidget(), documentMode=True)
        pages = self.variables, self.rules, self.surface, stack(QWidget(), self.form, (QWidget(), 1))
        for title, page in zip(("Variables", "Rules", "Surface", "Method"), pages, strict=True):
            self.tabs.addTab(page, title)
        self.trial, self.answer = Trial(), plain_label(wraps=True)
        self.answer.setContentsMargins(6, 0, 6, 4)
        self._body = stack(QWidget(), (self.tabs, 1), self.trial, self.answer)
        self._hint = plain_label(empty_hint, wraps=True, muted=True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        stack(self, bar(self.systems, self.new, self.delete), (self._body, 1), (self._hint, 1))
        self.form.renamed.connect(self.systems.want)
        for signal in (document.changed, self.systems.textActivated):
            signal.connect(self._refresh)
        for signal in (self.tabs.currentChanged, self.trial.changed):
            signal.connect(self._show_page)

    def choose(self, system: str) -> None:
        self.systems.want(system)
        self._refresh()

    def try_inputs(self, system: str, values: Mapping[str, float]) -> None:
        """The system's other inputs are left without a value."""
        if system in system_names(self._document.network):
            inputs = SystemRows.of(self._document.network, system).inputs
            self.trial.set_values(system, {row.name: values.get(row.name, math.nan) for row in inputs})

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        network = self._document.network
        name = self.systems.offer(system_names(network))
        self._body.setVisible(bool(name))
        self._hint.setVisible(not name)
        self.delete.setEnabled(bool(name))
        rows = SystemRows.of(network, name) if name else None
        if rows == self._rows:
            return
        self._rows, self.engine = rows, None
        if rows:
            self._problems = sorted(system_problems(network, name), key=lambda problem: problem.severity)
            if not errors_in(self._problems):
                self.engine = Engine(read_system(network, name))
                self.trial.show_system(self.engine.system)
            self.form.show_row(rows.head, self._problems)
            for field in ("implication", "defuzzifier"):
                self.form.editors[field].setEnabled(rows.head.kind == MAMDANI)
            self._show_page()

    def _show_page(self) -> None:
        if self._rows is None or not self.isVisible():
            return
        page = self.tabs.currentWidget()
        is_on_trial = self.engine is not None and page is not self.variables
        self.trial.setVisible(is_on_trial)
        if page is self.variables:
            self.variables.show_rows(self._rows, self._problems)
        elif page is self.rules:
            self.rules.show_rows(self._rows, self._problems, self.engine, self.trial.point)
        elif page is self.surface:
            self.surface.show_engine(self.engine, self.trial.point)
        text = _answer(self.engine, self.trial.point) if self.engine and is_on_trial else self._trouble()
        self.answer.setText(text)
        self.answer.setVisible(bool(text))

    def _trouble(self) -> str:
        if not self._problems:
            return ""
        more = len(self._problems) - 1
        return f"{sentence(str(self._problems[0]))}." + (
            f" And {count_of(more, 'more problem')}." if more else ""
        )

    def _offer_new(self, menu: QMenu) -> None:
        for kind in (MAMDANI, SUGENO):
            menu.addAction(f"{kind.title()} system", partial(self._add, edits.starter_system("System", kind)))
        if self.engine:
            menu.addAction("Copy of this system", partial(self._add, self.engine.system))

    def _add(self, system: System) -> None:
        name = unused_name(system.name, system_names(self._document.network))
        self.systems.want(name)
        self._document.edit(
            "Add inference system", lambda draft: edits.write_system(draft, replace(system, name=name))
        )

    def _delete(self) -> None:
        self._document.edit(
            "Delete inference system", lambda draft: edits.delete_system(draft, self.systems.currentText())
        )


def _answer(engine: Engine, point: list[float]) -> str:
    inference, output = engine.evaluate([point]), engine.system.output
    outside = (
        " An input lies outside its range, and counts as the nearest end." if inference.outside[0] else ""
    )
    if not inference.fired[0]:
        return f"No rule fires for these inputs, so {output.name} has no value.{outside}"
    firing = count_of(int((engine.strengths([point]) > 0).sum()), "rule")
    value = f"{show_number(inference.output[0])} {output.unit}".strip()
    return f"For these inputs {output.name} is {value}, from {firing}.{outside}"
