"""Edits of inference systems. Renaming or removing a name carries over to the rules that use it."""

from collections.abc import Iterable

import numpy as np

from model.editing.data import references_to, set_text
from model.editing.draft import Draft, EditRefused, unused_name
from model.network.elements import Key, Record
from model.network.validation import unread_cause
from model.numbers import quoted
from model.tables.inference.reading import SystemRows, term_of
from model.tables.inference.records import RuleRow, SystemRow, TermRow, VariableRow
from model.tables.inference.system import (
    ALL_SHAPES,
    CONSTANT,
    LINEAR,
    MAMDANI,
    SUGENO,
    TRIANGLE,
    Condition,
    Premise,
    Rule,
    System,
    Term,
    Variable,
    even_triangles,
    reshaped,
)

_USUAL_TERMS = ("low", "medium", "high")


def write_system(draft: Draft, system: System) -> Key:
    """Puts a system into the project's tables, in place of any of the same name."""
    name = system.name
    if name in draft.tables[SystemRow.table]:
        _, *parts = SystemRows.of(draft, name)
        for row in parts:
            draft.remove(row.key)
    for variable in system.inputs:
        _write_variable(draft, name, variable, "input")
    _write_variable(draft, name, system.output, "output")
    for rule in system.rules:
        add_rule(draft, name, rule)
    operators = {field: getattr(system, field) for field in ("conjunction", "implication", "defuzzifier")}
    return draft.put(SystemRow(name, kind=system.kind, description=system.description, **operators))


def starter_system(name: str, kind: str = MAMDANI) -> System:
    """A small system that works, to be edited into the user's own."""
    sets = even_triangles(_USUAL_TERMS, 0, 1)
    conclusions = sets if kind == MAMDANI else tuple(Term(one.name, CONSTANT, one.core[:1]) for one in sets)
    rules = tuple(Rule(Premise((Condition("input", term),)), term) for term in _USUAL_TERMS)
    return System(name, (Variable("input", 0, 1, sets),), Variable("output", 0, 1, conclusions), rules, kind)


def delete_system(draft: Draft, name: str) -> None:
    if users := [key for key, field in references_to(draft, Key(SystemRow.table, name)) if field != "system"]:
        raise EditRefused(
            f"{draft[users[0]].noun} {quoted(users[0].id)} uses this system; give it another first"
        )
    for row in SystemRows.of(draft, name):
        draft.remove(row.key)


def add_input(draft: Draft, system: str) -> Key:
    rows = SystemRows.of(draft, system)
    for term in _linear_terms(rows):
        draft.update(term.key, parameters=(*term.parameters[:-1], 0.0, term.parameters[-1]))
    name = unused_name("input", (row.name for row in rows.variables))
    return _write_variable(draft, system, Variable(name, 0, 1, even_triangles(_USUAL_TERMS, 0, 1)), "input")


def add_term(draft: Draft, variable: VariableRow) -> Key:
    rows = SystemRows.of(draft, variable.system)
    name = unused_name("term", (row.name for row in rows.terms_of(variable)))
    corners = np.linspace(variable.low or 0, variable.high or 1, 5)[1:4]
    term = Term(name, TRIANGLE, tuple(corners.tolist()))
    shaped = reshaped(term, rows.shapes_for(variable)[0], len(rows.inputs), 1)
    return _write_term(draft, variable.system, variable.name, shaped)


def add_rule(draft: Draft, system: str, rule: Rule) -> Key:
    row = RuleRow(draft.fresh_id(RuleRow.table, ""), system=system, premise=rule.premise)
    return draft.put(row.replace(conclusion=rule.conclusion, weight=float(rule.weight)))


def remove_part(draft: Draft, key: Key) -> None:
    """A variable takes its terms and its conditions along, and a term the rules that name it."""
    row = draft[key]
    rows = SystemRows.of(draft, row.text("system"))
    if isinstance(row, VariableRow):
        _remove_uses_of_variable(draft, rows, row)
    elif isinstance(row, TermRow):
        is_conclusion = any(output.name == row.variable for output in rows.outputs)
        for rule in rows.rules:
            is_named = any(one[:2] == (row.variable, row.name) for one in _conditions(rule))
            if is_named or (is_conclusion and rule.conclusion == row.name):
                draft.remove(rule.key)
    draft.remove(key)


def set_cell(draft: Draft, key: Key, field: str, text: str) -> Key:
    """`set_text`, with all that follows from it for the rest of the system."""
    old = draft[key]
    rows = SystemRows.of(draft, old.id if isinstance(old, SystemRow) else old.text("system"))
    key = set_text(draft, key, field, text)
    new = draft[key]
    if new == old:
        return key
    if field == "name":
        _follow_rename(draft, rows, old, new)
    elif field == "shape" and isinstance(old, TermRow):
        _reshape(draft, rows, old, new.text("shape"))
    elif field == "kind" and isinstance(new, SystemRow) and new.kind != rows.head.kind:
        for term in (term for output in rows.outputs for term in rows.terms_of(output)):
            _reshape(draft, rows, term, CONSTANT if new.kind == SUGENO else TRIANGLE)
    return key


def _write_variable(draft: Draft, system: str, variable: Variable, role: str) -> Key:
    for term in variable.terms:
        _write_term(draft, system, variable.name, term)
    row = VariableRow(draft.fresh_id(VariableRow.table, ""), system=system, name=variable.name, role=role)
    return draft.put(row.replace(low=float(variable.low), high=float(variable.high), unit=variable.unit))


def _write_term(draft: Draft, system: str, variable: str, term: Term) -> Key:
    # The tail of a fitted value may be below what a file may hold.
    parameters = tuple(0.0 if abs(number) < 1e-100 else float(number) for number in term.parameters)
    row = TermRow(draft.fresh_id(TermRow.table, ""), system=system, variable=variable, name=term.name)
    return draft.put(row.replace(shape=term.shape, parameters=parameters))


def _conditions(rule: RuleRow) -> tuple[Condition, ...]:
    return rule.premise.conditions if rule.premise else ()


def _set_conditions(draft: Draft, rule: RuleRow, conditions: Iterable[Condition]) -> None:
    if rule.premise and (kept := tuple(conditions)):
        draft.update(rule.key, premise=Premise(kept, rule.premise.connective if len(kept) > 1 else "and"))
    elif rule.premise:
        draft.remove(rule.key)


def _linear_terms(rows: SystemRows) -> list[TermRow]:
    return [row for row in rows.terms if row.shape == LINEAR and len(row.parameters) == len(rows.inputs) + 1]


def _remove_uses_of_variable(draft: Draft, rows: SystemRows, variable: VariableRow) -> None:
    if rows.outputs == [variable]:
        raise EditRefused("a system needs its output; rename it or change its terms instead")
    if sum(row.name == variable.name for row in rows.variables) > 1:
        return
    if variable in rows.inputs:
        place = rows.inputs.index(variable)
        for term in _linear_terms(rows):
            draft.update(term.key, parameters=term.parameters[:place] + term.parameters[place + 1 :])
    for term in rows.terms_of(variable):
        draft.remove(term.key)
    for rule in rows.rules:
        _set_conditions(draft, rule, (one for one in _conditions(rule) if one.variable != variable.name))


def _follow_rename(draft: Draft, rows: SystemRows, old: Record, new: Record) -> None:
    if "name" in dict(new.unread):
        raise EditRefused(unread_cause(new, "name"))
    before, after = old.text("name"), new.text("name")
    variable = old.variable if isinstance(old, TermRow) else ""
    peers = [term for term in rows.terms if term.variable == variable] if variable else rows.variables
    if any(peer.text("name") == after for peer in peers):
        raise EditRefused(f"the name {quoted(after)} is taken; choose another")

    def renamed(condition: Condition) -> Condition:
        if variable:
            return condition._replace(term=after) if condition[:2] == (variable, before) else condition
        return condition._replace(variable=after) if condition.variable == before else condition

    for term in rows.terms:
        if not variable and term.variable == before:
            draft.update(term.key, variable=after)
    for rule in rows.rules:
        _set_conditions(draft, rule, map(renamed, _conditions(rule)))
        if rule.conclusion == before and any(output.name == variable for output in rows.outputs):
            draft.update(rule.key, conclusion=after)


def _reshape(draft: Draft, rows: SystemRows, row: TermRow, shape: str) -> None:
    """Parameters that were sound for the old shape become the like for the new one."""
    variable = next((one for one in rows.variables if one.name == row.variable), None)
    if variable and shape in ALL_SHAPES and not term_of(row).complaint(len(rows.inputs)):
        width = abs((variable.high or 0) - (variable.low or 0)) / 4 or 1
        term = reshaped(term_of(row), shape, len(rows.inputs), width)
        draft.update(row.key, shape=shape, parameters=term.parameters)
