"""The rows that make up one inference system, whether or not they are sound."""

from collections.abc import Iterator
from dataclasses import dataclass

from model.network.elements import Record
from model.network.row_checks import Tables
from model.tables.inference.records import RuleRow, SystemRow, TermRow, VariableRow
from model.tables.inference.system import SUGENO, Variable
from model.tables.inference.terms import FUNCTION_SHAPES, SET_SHAPES, Term


@dataclass(frozen=True)
class SystemRows:
    head: SystemRow
    variables: list[VariableRow]
    terms: list[TermRow]
    rules: list[RuleRow]

    @staticmethod
    def of(source: Tables, name: str) -> "SystemRows":
        variables, terms, rules = (
            [row for row in source.tables[kind.table].values() if row.system == name]
            for kind in (VariableRow, TermRow, RuleRow)
        )
        return SystemRows(source.tables[SystemRow.table][name], variables, terms, rules)

    def __iter__(self) -> Iterator[Record]:
        return iter((self.head, *self.variables, *self.terms, *self.rules))

    @property
    def inputs(self) -> list[VariableRow]:
        return [row for row in self.variables if row.role == "input"]

    @property
    def outputs(self) -> list[VariableRow]:
        return [row for row in self.variables if row.role == "output"]

    def terms_of(self, variable: VariableRow) -> list[TermRow]:
        return [row for row in self.terms if row.variable == variable.name]

    def shapes_for(self, variable: VariableRow) -> tuple[str, ...]:
        return FUNCTION_SHAPES if variable.role == "output" and self.head.kind == SUGENO else SET_SHAPES

    def variable(self, row: VariableRow) -> Variable:
        """With those of its terms that are sound, so that it can be plotted while others are mended."""
        terms = (term_of(term) for term in self.terms_of(row) if not self.term_complaint(row, term)[1])
        return Variable(row.name, row.low or 0.0, row.high or 0.0, tuple(terms), row.unit)

    def term_complaint(self, variable: VariableRow, term: TermRow) -> tuple[str, str]:
        """The field that is at fault and why, or two empty texts."""
        if term.shape not in (shapes := self.shapes_for(variable)):
            return (
                "shape",
                f"an {variable.role} of a {self.head.kind.title()} system takes: {', '.join(shapes)}",
            )
        complaint = term_of(term).complaint(len(self.inputs))
        return ("parameters", complaint) if complaint else ("", "")


def term_of(row: TermRow) -> Term:
    return Term(row.name, row.shape, row.parameters)
