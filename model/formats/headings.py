"""What the names of files, sheets and columns mean, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

from model.formats.units import SHARES, UNITS, Unit
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.fields import FUZZY, NUMBER, Field, fields_of

SETTINGS_SHEET = "settings"
SHEET_NAMES = (*RECORD_TYPES, SETTINGS_SHEET)

_SHEET_SYNONYMS = {
    "buses": "nodes",
    "busbars": "nodes",
    "equipmenttypes": "types",
    "generation": "generators",
}
_SYNONYMS = {
    "id": ("name", "identifier", "tag", "element id"),
    "kind": ("element kind", "element type", "component type", "device type", "category"),
    "from_node": ("from node", "from bus", "f bus", "bus 1", "node 1", "start node", "sending end"),
    "to_node": ("to node", "to bus", "t bus", "bus 2", "node 2", "end node", "receiving end"),
    "node": ("bus", "bus id", "bus name", "node id", "node name"),
    "type": ("equipment type", "type name"),
    "length_km": ("len", "line length", "section length", "distance"),
    "state": ("status", "normal state", "normal status", "switch state"),
    "remote": ("remote control", "remote controlled", "scada", "automated"),
    "failure_rate": ("lambda", "λ", "fault rate", "outage rate"),
    "failure_rate_per_km": ("failure rate", "lambda", "λ", "fault rate", "outage rate"),
    "temporary_rate_per_km": ("temporary rate",),
    "repair_h": ("mttr", "mean time to repair", "repair duration"),
    "switching_h": ("switch time", "isolation time"),
    "customers": ("number of customers", "no of customers", "customer count", "num cust", "consumers"),
    "average_mw": ("avg", "avg load", "mean load", "average demand"),
    "peak_mw": ("peak demand", "max load", "maximum demand"),
    "capacity_mw": ("p max", "rated power"),
    "sector": ("customer type", "customer class"),
    "time": ("date time", "timestamp", "valid time", "time utc", "hour", "hours", "time h"),
    "region": ("area", "zone", "district"),
    "wind_ms": ("sustained wind", "mean wind"),
    "rain_mm_h": ("precipitation", "rain rate", "rainfall rate"),
    "multiplier": ("imfr", "rate multiplier", "failure rate multiplier"),
    "x": ("longitude", "lon", "easting", "x coordinate"),
    "y": ("latitude", "lat", "northing", "y coordinate"),
}
# The certainty of a match. Of two columns for one field, the more certain counts.
DECLARED, WITH_UNIT, SYNONYM = 2, 1, 0


class Meaning(NamedTuple):
    field: str
    certainty: int = DECLARED
    factor: float = 1
    # Whether the heading leaves open which of several units it is in.
    lacks_unit: bool = False


def plain_name(text: str) -> str:
    """A heading or file name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold().replace("%", "percent"))


def sheet_name(text: str) -> str | None:
    # Online spreadsheets save a sheet as "Workbook - Sheet.csv".
    return _sheet_names().get(plain_name(text.rpartition(" - ")[2]))


def known_headings(name: str) -> dict[str, str]:
    """Plain heading → field name, for the headings whose values need no conversion."""
    return {heading: meaning.field for heading, meaning in meanings(name).items() if meaning.factor == 1}


def header_score(name: str, row: Iterable[str]) -> int:
    return len({meaning.field for heading in row if (meaning := meanings(name).get(plain_name(heading)))})


def heading_choices(table: str) -> list[str]:
    """Every heading that a column can be given by hand: each field in each of its units."""
    if table == SETTINGS_SHEET:
        return list(meanings(table))
    return [
        heading
        for field in ordered_fields(table)
        for heading in (
            field.heading,
            *(f"{field.label.removesuffix(' per km')} ({unit.name})" for unit in _units_of(field)[1:]),
        )
    ]


def with_units(table: str, header: Sequence[str], row: Sequence[str]) -> list[str] | None:
    """The headings with their units, if the row below them holds nothing but units."""
    merged = [_with_unit(table, heading, unit) for heading, unit in zip_longest(header, row, fillvalue="")]
    return [heading or "" for heading in merged] if any(map(plain_name, row)) and None not in merged else None


def _with_unit(table: str, heading: str, unit: str) -> str | None:
    if not plain_name(unit):
        return heading
    bare, named = (meanings(table).get(plain_name(text)) for text in (heading, heading + unit))
    if (
        not bare
        or table == SETTINGS_SHEET
        or not (units := _units_of(fields_of(RECORD_TYPES[table])[bare.field]))
    ):
        return None
    if named:
        return f"{heading} ({unit.strip()})"
    same = next(one for one in units if one.factor == bare.factor)
    return heading if plain_name(unit) in (plain_name(same.name), *same.spellings) else None


@cache
def meanings(table: str) -> dict[str, Meaning]:
    """By plain heading."""
    if table == SETTINGS_SHEET:
        return {"name": Meaning("name"), "value": Meaning("value")}
    found = [pair for field in fields_of(RECORD_TYPES[table]).values() for pair in _headings_of(table, field)]
    return dict(sorted(found, key=lambda pair: pair[1].certainty))


@cache
def _sheet_names() -> dict[str, str]:
    nouns = {
        plain_name(record_type.noun + ending): name
        for name, record_type in RECORD_TYPES.items()
        for ending in ("", "s")
    }
    singulars = {plain_name(name).removesuffix("s"): name for name in SHEET_NAMES}
    return _SHEET_SYNONYMS | nouns | singulars | {plain_name(name): name for name in SHEET_NAMES}


def _units_of(field: Field) -> tuple[Unit, ...]:
    if field.codec not in (FUZZY, NUMBER):
        return ()
    if not field.unit and (field.maximum == 1 or "share" in field.name):
        return SHARES
    return UNITS.get(field.unit, ())


def _headings_of(table: str, field: Field) -> Iterator[tuple[str, Meaning]]:
    units = _units_of(field)
    stems = {plain_name(synonym): SYNONYM for synonym in _SYNONYMS.get(field.name, ())}
    if field.name == "id":
        own_names = (
            table.removesuffix("s"),
            RECORD_TYPES[table].noun,
            *(["bus"] if table == "nodes" else []),
        )
        stems |= {plain_name(name + end): SYNONYM for name in own_names for end in ("", "id", "name")}
    column = plain_name(field.column)
    stems |= {plain_name(field.label): WITH_UNIT, column.removesuffix(plain_name(field.unit)): WITH_UNIT}
    for stem, certainty in stems.items():
        # Without its unit, a rate per km would be taken for the rate per year.
        if field.unit != "1/km·yr":
            yield stem, Meaning(field.name, certainty, lacks_unit=bool(field.unit) and len(units) > 1)
        for unit in units:
            meaning = Meaning(field.name, certainty, unit.factor)
            for spelling in (plain_name(unit.name), *unit.spellings):
                yield stem + spelling, meaning
                if spelling:
                    yield f"{stem}in{spelling}", meaning
    yield plain_name(field.heading), Meaning(field.name)
    yield column, Meaning(field.name)
