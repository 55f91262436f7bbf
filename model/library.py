"""The bundled equipment types. One that is used is copied into the project, which so stays complete."""

import csv
from functools import cache
from typing import NamedTuple

import resources
from model.elements import EquipmentType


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
            equipment_type = EquipmentType(row.pop("type"))
            for name, text in row.items():
                equipment_type = equipment_type.with_text(name, text)
            entries.append(_Entry(kind, up_to_kv, equipment_type))
    return entries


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
