"""Changing a project from a script."""

from model.editing.data import adopt_type
from model.editing.draft import Draft
from model.network.elements import Key
from model.network.fields import fields_of
from model.network.problems import InputError
from model.numbers import quoted
from model.project import Project


def with_values(project: Project, table: str, id: str, /, **columns: object) -> Project:
    """A copy with cells of one row set as they would be typed. None empties a cell."""
    if id not in project.network.tables.get(table, ()):
        raise InputError(f"there is no row {quoted(id)} in a table {quoted(table)}")
    draft = Draft(project)
    record = draft[Key(table, id)]
    names = {field.column: name for name, field in fields_of(type(record)).items() if name != "id"}
    for column, value in columns.items():
        if column not in names:
            raise InputError(f"{table} has no column {quoted(column)} to set; it has: {', '.join(names)}")
        record = record.with_text(names[column], "" if value is None else str(value))
    draft.put(record)
    adopt_type(draft, getattr(record, "type", ""))
    return draft.project()
