"""From a project's tables to an inference system, with every problem on the way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.network import Network
from model.network.elements import Record
from model.network.problems import InputError, Problem, errors_in
from model.network.row_checks import Tables, cell_problems, repeated_names, unknown
from model.numbers import quoted
from model.tables.inference.records import RuleRow, SystemRow, TermRow, VariableRow
from model.tables.inference.system import FUNCTION_SHAPES, SET_SHAPES, SUGENO, Rule, System, Term, Variable

MOST_INPUTS, MOST_TERMS, MOST_RULES = 40, 500, 2000


@dataclass(frozen=True)
class SystemRows:
    """The rows that make up one inference system, whether or not they are sound."""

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


def system_names(network: Network) -> list[str]:
    return list(network.tables[SystemRow.table])


def read_system(network: Network, name: str) -> System:
    """Raises InputError with all of `system_problems`, if there are errors among them."""
    if errors := errors_in(system_problems(network, name)):
        raise InputError(errors)
    rows = SystemRows.of(network, name)
    head = rows.head
    return System(
        name,
        tuple(map(rows.variable, rows.inputs)),
        rows.variable(rows.outputs[0]),
        tuple(Rule(row.premise, row.conclusion, row.weight) for row in rows.rules if row.premise),
        head.kind,
        head.conjunction,
        head.implication,
        head.defuzzifier,
        head.description,
    )


def system_problems(network: Network, name: str) -> list[Problem]:
    """A study passes these through `beyond_data_problems`, since those of single cells are listed anyway."""
    if name not in network.tables[SystemRow.table]:
        return [Problem(unknown("inference system", name, system_names(network)))]
    rows = SystemRows.of(network, name)
    return [
        *cell_problems(rows),
        *(_size_problems(rows) or [*_variable_problems(rows), *_rule_problems(rows)]),
    ]


def stray_rows(network: Network) -> Iterator[Problem]:
    """Variables, terms and rules of no system. They are left out, which their author cannot have meant."""
    names = system_names(network)
    for kind in (VariableRow, TermRow, RuleRow):
        for row in network.tables[kind.table].values():
            if row.system not in names and not row.unread:
                yield Problem(unknown("inference system", row.system, names), row.key, "system")


def _size_problems(rows: SystemRows) -> list[Problem]:
    sizes = (("inputs", rows.inputs, MOST_INPUTS), ("terms", rows.terms, MOST_TERMS))
    return [
        Problem(f"it has {len(found):,} {noun}; the limit is {most:,}", rows.head.key)
        for noun, found, most in (*sizes, ("rules", rows.rules, MOST_RULES))
        if len(found) > most
    ]


def _variable_problems(rows: SystemRows) -> Iterator[Problem]:
    if not rows.inputs:
        yield Problem("it has no input; add one", rows.head.key)
    if len(rows.outputs) != 1:
        yield Problem(f"it has {len(rows.outputs)} outputs; it needs exactly one", rows.head.key)
    yield from repeated_names(rows.variables, "name")
    names = [variable.name for variable in rows.variables]
    for term in rows.terms:
        if term.variable and term.variable not in names:
            yield Problem(unknown("variable", term.variable, names), term.key, "variable")
    for variable in rows.variables:
        if variable.low is not None and variable.high is not None and variable.low >= variable.high:
            yield Problem(
                f"the range of {quoted(variable.name)} must end above its start", variable.key, "high"
            )
        yield from repeated_names(rows.terms_of(variable), "name")
        yield from _term_problems(rows, variable)


def _term_problems(rows: SystemRows, variable: VariableRow) -> Iterator[Problem]:
    low, high = variable.low or 0.0, variable.high or 0.0
    for term in rows.terms_of(variable):
        if term.unread or not term.parameters:
            continue
        field, complaint = rows.term_complaint(variable, term)
        subject = f"{quoted(term.name)} of {quoted(variable.name)}"
        if complaint:
            yield Problem(f"{subject}: {complaint}", term.key, field)
        elif term.shape in SET_SHAPES and low < high and not _overlaps(term_of(term), low, high):
            message = f"{subject} lies outside the variable's range; move it, or widen the range"
            yield Problem(
                message, term.key, "parameters", "error" if variable.role == "output" else "warning"
            )


def _overlaps(term: Term, low: float, high: float) -> bool:
    start, end = term.cuts(np.zeros(1))
    return bool(start[0] < high and end[0] > low)


def _rule_problems(rows: SystemRows) -> Iterator[Problem]:
    if not rows.rules:
        yield Problem("it has no rule; add one", rows.head.key)
    terms = {row.name: [term.name for term in rows.terms_of(row)] for row in rows.inputs}
    conclusions = [term.name for output in rows.outputs for term in rows.terms_of(output)]
    for rule in rows.rules:
        for variable, term, _ in rule.premise.conditions if rule.premise else ():
            if variable not in terms:
                yield Problem(unknown("input", variable, list(terms)), rule.key, "premise")
            elif term not in terms[variable]:
                yield Problem(unknown(f"term of {variable}", term, terms[variable]), rule.key, "premise")
        if rule.conclusion and rule.conclusion not in conclusions:
            yield Problem(unknown("output term", rule.conclusion, conclusions), rule.key, "conclusion")
