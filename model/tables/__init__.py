"""Every table of a project: the network's own, and those that the modules here list in `TABLES`.

Declaring a table is all it takes for it to be saved, exported, validated and editable in the window.
"""

from importlib import import_module
from pkgutil import iter_modules

from model.elements import Branch, EquipmentType, Generator, Load, Node, Note, Record, Source
from model.fields import Field, fields_of

_DECLARED: list[type[Record]] = [EquipmentType, Source, Branch, Load, Generator, Node, Note]
for _module in iter_modules(__path__):
    _DECLARED += import_module(f"{__name__}.{_module.name}").TABLES
RECORD_TYPES = {record_type.table: record_type for record_type in _DECLARED}

_LEADING_FIELDS = (
    "id",
    "kind",
    "from_node",
    "to_node",
    "node",
    "type",
    "length_km",
    "state",
    "failure_rate_per_km",
)


def ordered_fields(table: str) -> list[Field]:
    """A table's fields as people expect them: identity, connection and type first, the drawing last."""
    fields = fields_of(RECORD_TYPES[table])
    rest = [field for name, field in fields.items() if name not in _LEADING_FIELDS]
    rest.sort(key=lambda field: field.role == "drawing")
    return [fields[name] for name in _LEADING_FIELDS if name in fields] + rest
