"""A system's rules, with how strongly each fires for the inputs on trial."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from gui.document import Document
from gui.panels.inference.variables_page import remove_selected
from gui.panels.part_sheet import PartModel, PartSheet
from gui.panels.table_view import RIGHT, Index, Role
from gui.plots.membership import TermPlot
from gui.text import plain_label, tooltip
from gui.theme import current_theme, translucent
from gui.widgets import bar, button, configured, ok_or_cancel, stack
from model.editing import inference as edits
from model.editing.draft import Draft
from model.network.elements import Key, Record
from model.network.fields import NUMBER, Field
from model.network.problems import Problem
from model.numbers import show_number
from model.tables.inference.reading import SystemRows
from model.tables.inference.records import RuleRow
from model.tables.inference.system import Condition, Premise, Rule
from solvers.engines.inference.engine import Engine

_MOST_WRAPPED_ROWS = 200


class _RuleModel(PartModel):
    def __init__(self, document: Document) -> None:
        super().__init__(document, RuleRow, ("premise", "conclusion", "weight"), edits.set_cell)
        self.fields.append(Field("Fires", NUMBER, required=True))
        self.strengths: dict[Key, float] = {}

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags if self.fields[index.column()].name else flags & ~Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        strength, name = self.strengths.get(self.key_at(index.row()), 0), self.fields[index.column()].name
        if role == Role.BackgroundRole:
            return translucent(current_theme().valid, 0.08 + 0.3 * strength) if strength else None
        if role == Role.ToolTipRole and name == "premise" and not self.problem_at(index):
            return tooltip(super().data(index))
        if name:
            return super().data(index, role)
        text = show_number(strength) if strength else ""
        return (
            text
            if role in (Role.DisplayRole, Role.EditRole)
            else RIGHT
            if role == Role.TextAlignmentRole
            else None
        )


class RulesPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows: SystemRows | None = None
        self._problems: Sequence[Problem] = ()
        self.model = _RuleModel(document)
        self.model.add_row = self._blank_rule
        self.sheet = PartSheet(self.model, "Rules", 0, self._conclusions)
        self.sheet.setWordWrap(True)
        self.sheet.horizontalHeader().sectionResized.connect(self._fit_rows)
        self.plot = TermPlot()
        self.add, self.remove = (
            button("Add rule…", self._ask_for_rule),
            button("Remove", lambda: remove_selected(document, self.sheet)),
        )
        self.only_firing = QCheckBox("Only those that fire")
        self.only_firing.toggled.connect(self._list_rules)
        stack(self, bar(self.add, self.remove, self.only_firing), (self.sheet, 2), (self.plot, 1))

    def show_rows(
        self, rows: SystemRows, problems: Sequence[Problem], engine: Engine | None, point: list[float]
    ) -> None:
        self._rows, self._problems, self.model.strengths = rows, problems, {}
        self.plot.setVisible(bool(engine and engine.sets))
        self.only_firing.setEnabled(engine is not None)
        if engine:
            strengths = engine.strengths([point])
            self.model.strengths = dict(
                zip((rule.key for rule in rows.rules), strengths[:, 0].tolist(), strict=True)
            )
            if engine.sets:
                union, value = (
                    engine.sets.union(engine.heights(strengths)),
                    engine.evaluate([point]).output[0],
                )
                self.plot.show_conclusion(engine.system.output, engine.sets.grid, np.ravel(union), value)
        self._list_rules()

    def _list_rules(self) -> None:
        rules, strengths = self._rows.rules if self._rows else [], self.model.strengths
        is_filtered = self.only_firing.isChecked() and strengths
        self.sheet.empty_hint = (
            "No rule fires for these inputs." if rules else "Add a rule, or paste rules from a spreadsheet."
        )
        shown = [rule for rule in rules if not is_filtered or strengths[rule.key]]
        is_same = shown == self.model.records
        self.sheet.show_rows(shown, self._problems)
        if not is_same:
            self._fit_rows()

    def _fit_rows(self) -> None:
        """Long premises wrap. Measuring takes a call per cell, so a very long list keeps single lines."""
        if len(self.model.records) <= _MOST_WRAPPED_ROWS:
            self.sheet.resizeRowsToContents()

    def _conclusions(self, _row: Record, field: Field) -> Sequence[str]:
        rows = self._rows if field.name == "conclusion" else None
        return [term.name for output in rows.outputs for term in rows.terms_of(output)] if rows else ()

    def _blank_rule(self, draft: Draft) -> Key:
        assert self._rows
        return draft.put(RuleRow(draft.fresh_id(RuleRow.table, ""), system=self._rows.head.id))

    def _ask_for_rule(self) -> None:
        if rows := self._rows:
            dialog = RuleDialog(self, rows)
            if dialog.exec():
                self._document.edit(
                    "Add rule", lambda draft: edits.add_rule(draft, rows.head.id, dialog.rule())
                )
                self.sheet.scrollToBottom()
            dialog.deleteLater()


class RuleDialog(QDialog):
    """Puts a rule together from lists, for those who would rather not type it."""

    def __init__(self, parent: QWidget, rows: SystemRows) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a rule")
        form = QFormLayout(self)
        self.connective = configured(QComboBox(), accessibleName="Connective")
        self.connective.addItem("all of these hold", "and")
        self.connective.addItem("any of these holds", "or")
        form.addRow("If", self.connective)
        self.terms: dict[str, QComboBox] = {}
        for variable in rows.inputs:
            self.terms[variable.name] = box = configured(QComboBox(), accessibleName=variable.name)
            names = [term.name for term in rows.terms_of(variable)]
            box.addItems(["(left out)", *names, *(f"not {name}" for name in names)])
            box.currentIndexChanged.connect(self._check)
            form.addRow(plain_label(f"{variable.name} is"), box)
        self.conclusion = configured(QComboBox(), accessibleName="Conclusion")
        for output in rows.outputs[:1]:
            self.conclusion.addItems([term.name for term in rows.terms_of(output)])
            form.addRow(plain_label(f"Then {output.name} is"), self.conclusion)
        self.buttons = ok_or_cancel(self)
        form.addRow(self.buttons)
        self._check()

    def rule(self) -> Rule:
        chosen = ((name, box.currentText()) for name, box in self.terms.items() if box.currentIndex() > 0)
        conditions = tuple(
            Condition(name, term.removeprefix("not "), term.startswith("not ")) for name, term in chosen
        )
        connective = self.connective.currentData() if len(conditions) > 1 else "and"
        return Rule(Premise(conditions, connective), self.conclusion.currentText())

    def _check(self) -> None:
        rule = self.rule()
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(
            bool(rule.premise.conditions and rule.conclusion)
        )
