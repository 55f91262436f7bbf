"""Puts a rule together from lists, for those who would rather not type it."""

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QWidget

from gui.text import plain_label
from gui.widgets import configured
from model.tables.inference.rows import SystemRows
from model.tables.inference.system import Condition, Premise, Rule


class RuleDialog(QDialog):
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
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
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
