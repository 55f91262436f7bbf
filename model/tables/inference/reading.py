"""From a project's tables to an inference system, with every problem on the way."""

from collections.abc import Iterator

import numpy as np

from model.network import Network
from model.network.problems import InputError, Problem, errors_in
from model.network.row_checks import cell_problems, repeated_names, unknown
from model.numbers import quoted
from model.tables.inference.records import RuleRow, SystemRow, TermRow, VariableRow
from model.tables.inference.rows import SystemRows, term_of
from model.tables.inference.system import Rule, System
from model.tables.inference.terms import SET_SHAPES, Term

MOST_INPUTS, MOST_TERMS, MOST_RULES = 40, 500, 2000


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
