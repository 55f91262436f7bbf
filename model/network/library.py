"""The bundled equipment types. One that is used is copied into the project, which so stays complete."""

import csv
import json
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, TypeVar

import resources
from model.network import Network
from model.network.elements import RECORD_TYPES, EquipmentType, Record
from model.network.fields import fields_of

R = TypeVar("R", bound=Record)


class _Entry(NamedTuple):
    kind: str
    # The highest voltage at which an import assigns it. 0 if none does.
    up_to_kv: float
    type: EquipmentType


@cache
def _entries() -> list[_Entry]:
    entries = []
    with (resources.FOLDER / "library.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            kind, up_to_kv = row.pop("kind"), float(row.pop("up_to_kv") or 0)
            entries.append(_Entry(kind, up_to_kv, _record(EquipmentType, row)))
    return entries


def _record(record_type: type[R], cells: Mapping[str, str]) -> R:
    fields = {field.column: field for field in fields_of(record_type).values()}
    return record_type(**{fields[column].name: fields[column].read(text) for column, text in cells.items()})


def bundled_network(file_name: str) -> Network:
    """The tables of a project among the resources. It is known to be sound, so it needs no reader's checks."""
    document = json.loads((resources.FOLDER / file_name).read_text(encoding="utf-8"))
    rows = {
        name: [_record(kind, cells) for cells in document.get(name, ())]
        for name, kind in RECORD_TYPES.items()
    }
    return Network({name: {record.id: record for record in records} for name, records in rows.items()})


def library_types() -> dict[str, EquipmentType]:
    return {entry.type.id: entry.type for entry in _entries()}


def typical_type(kind: str, name: str = "") -> EquipmentType:
    """The library's type of this name, or else its first one for this kind of element."""
    return library_types().get(name) or next(entry.type for entry in _entries() if entry.kind == kind)


@cache
def type_for(kind: str, voltage_kv: float | None) -> EquipmentType | None:
    """The type for an element of this kind and voltage. Of unknown voltage, it is the kind's first."""
    entries = [entry for entry in _entries() if entry.kind == kind]
    if voltage_kv and voltage_kv > 0:
        entries = [entry for entry in entries if voltage_kv <= entry.up_to_kv]
        entries.sort(key=lambda entry: entry.up_to_kv)
    return entries[0].type if entries else None
