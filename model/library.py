"""The bundled equipment types. One that is used is copied into the project, which so stays complete."""

import csv
from functools import cache

import resources
from model.elements import EquipmentType


@cache
def _entries() -> list[tuple[str, EquipmentType]]:
    entries = []
    with (resources.FOLDER / "library.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            kind, equipment_type = row.pop("kind"), EquipmentType(row.pop("type"))
            for name, text in row.items():
                equipment_type = equipment_type.with_text(name, text)
            entries.append((kind, equipment_type))
    return entries


def library_types() -> dict[str, EquipmentType]:
    return {equipment_type.id: equipment_type for _, equipment_type in _entries()}


def typical_type(kind: str, name: str = "") -> EquipmentType:
    """The library's type of this name, or else its first one for this kind of element."""
    return library_types().get(name) or next(entry for meant_for, entry in _entries() if meant_for == kind)
