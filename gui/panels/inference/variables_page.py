"""A system's variables, the terms of the current one, and their membership functions."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from gui.document import Document
from gui.panels.part_sheet import PartModel, PartSheet
from gui.plots.membership import TermPlot
from gui.widgets import bar, button, stack
from model.editing import inference as edits
from model.editing.draft import Draft, EditRefused
from model.editing.renaming import set_inference_cell
from model.network.elements import Key, Record
from model.network.fields import Field
from model.network.problems import Problem
from model.tables.inference.reading import SystemRows
from model.tables.inference.records import TermRow, VariableRow
from model.tables.inference.system import SET_SHAPES


def remove_selected(document: Document, sheet: PartSheet) -> None:
    def operation(draft: Draft) -> None:
        for key in sheet.selected_keys():
            edits.remove_part(draft, key)

    document.edit("Remove", operation)


class VariablesPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows: SystemRows | None = None
        self._problems: Sequence[Problem] = ()
        columns = ("name", "role", "low", "high", "unit")
        self.variables = PartSheet(
            PartModel(document, VariableRow, columns, set_inference_cell), "Variables", 0
        )
        terms = PartModel(document, TermRow, ("name", "shape", "parameters"), edits.set_cell)
        terms.add_row = self._new_term
        self.terms = PartSheet(terms, "Terms", 2, self._shapes)
        self.terms.empty_hint = "Add a term, such as low or high."
        self.plot = TermPlot()
        self.add_input = button("Add input", lambda: self._add("Add input", self.variables, self._new_input))
        self.add_term = button("Add term", lambda: self._add("Add term", self.terms, self._new_term))
        self.remove_input, self.remove_term = (
            button("Remove", lambda: remove_selected(document, self.variables), "With the conditions on it"),
            button("Remove", lambda: remove_selected(document, self.terms), "With the rules that name it"),
        )
        left = stack(QWidget(), bar(self.add_input, self.remove_input), self.variables)
        right = stack(QWidget(), bar(self.add_term, self.remove_term), self.terms)
        stack(self, (left, 3), (right, 3), (self.plot, 3))
        self.variables.selectionModel().currentRowChanged.connect(self._show_terms)
        self.terms.selectionModel().currentRowChanged.connect(self._draw)
        self.plot.reshaped.connect(
            lambda text: terms.fill("Reshape term", [(self.terms.currentIndex().row(), 2, text)])
        )

    def show_rows(self, rows: SystemRows, problems: Sequence[Problem]) -> None:
        self._rows, self._problems = rows, problems
        self.variables.show_rows([*rows.inputs, *rows.outputs], problems)
        self._show_terms()

    @property
    def _variable(self) -> VariableRow | None:
        row = self.variables.current_row
        return row if isinstance(row, VariableRow) else None

    def _shapes(self, _row: Record, field: Field) -> Sequence[str]:
        return (
            self._rows.shapes_for(self._variable)
            if field.name == "shape" and self._rows and self._variable
            else ()
        )

    def _new_input(self, draft: Draft) -> Key:
        assert self._rows
        return edits.add_input(draft, self._rows.head.id)

    def _new_term(self, draft: Draft) -> Key:
        if self._variable is None:
            raise EditRefused("add an input first")
        return edits.add_term(draft, self._variable)

    def _add(self, title: str, sheet: PartSheet, make: Callable[[Draft], Key]) -> None:
        added: list[Key] = []
        if not self._document.edit(title, lambda draft: added.append(make(draft))):
            sheet.go_to(added[0])
            sheet.setFocus()

    def _show_terms(self) -> None:
        rows, variable = self._rows, self._variable
        self.terms.show_rows(rows.terms_of(variable) if rows and variable else (), self._problems)
        self._draw()

    def _draw(self) -> None:
        rows, row, current = self._rows, self._variable, self.terms.current_row
        if rows is None or row is None:
            self.plot.show_message("Add an input.")
        elif rows.shapes_for(row) != SET_SHAPES:
            factors = "".join(f"{variable.name}, " for variable in rows.inputs)
            self.plot.show_message(f"A Sugeno output has no sets. A linear term lists: {factors}constant.")
        elif (variable := rows.variable(row)).low >= variable.high:
            self.plot.show_message("Give the variable a range to see its terms.")
        else:
            chosen = (term for term in variable.terms if current and term.name == current.text("name"))
            self.plot.show_variable(variable, next(chosen, None))
