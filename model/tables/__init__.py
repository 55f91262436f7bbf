"""Every table of a project: the network's own, and those that the modules here list in `TABLES`.

Declaring a table is all it takes for it to be saved, exported, validated and editable in the window.
"""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import iter_modules

from model.elements import Branch, EquipmentType, Generator, Load, Node, Note, Record, Source
from model.fields import Field, fields_of

_FURTHER: Iterator[type[Record]] = (
    table for module in iter_modules(__path__) for table in import_module(f"{__name__}.{module.name}").TABLES
)
RECORD_TYPES: dict[str, type[Record]] = {
    record_type.table: record_type
    for record_type in (EquipmentType, Source, Branch, Load, Generator, Node, Note, *_FURTHER)
}

_LEADING_FIELDS = ("id", "kind", "from_node", "to_node", "node", "type", "length_km", "state")


def ordered_fields(table: str) -> list[Field]:
    """A table's fields as people expect them: identity, connection and type first, the drawing last."""
    fields = fields_of(RECORD_TYPES[table])
    rest = [field for name, field in fields.items() if name not in _LEADING_FIELDS]
    rest.sort(key=lambda field: field.role == "drawing")
    return [fields[name] for name in _LEADING_FIELDS if name in fields] + rest
