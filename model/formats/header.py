"""Finds the table in a sheet: its header, the field of each column, and its rows."""

from dataclasses import dataclass
from itertools import chain, islice

from model.formats.headings import (
    DECLARED,
    SETTINGS_SHEET,
    Meaning,
    header_score,
    meanings,
    plain_name,
    with_units,
)
from model.formats.limits import check_cells, check_columns
from model.formats.reading import Reading, UnknownColumn
from model.formats.units import KM_PER
from model.formats.words import are_kinds
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.fields import fields_of
from model.network.problems import Problem
from model.network.validation import nearest_name
from model.numbers import count_of, quoted

HEADER_SEARCH_ROWS = 30


@dataclass(frozen=True)
class Sheet:
    name: str
    file: str
    cells: list[list[str]]
    # Whether its numbers were stored as numbers, as in a workbook. Then a point is always a decimal point.
    is_typed: bool = False
    # Spreadsheets part cells with semicolons where the comma is the decimal mark.
    has_semicolons: bool = False


@dataclass
class SheetColumn:
    heading: str
    texts: list[str]
    # What turns its values into the unit of its field.
    factor: float = 1


@dataclass(frozen=True)
class FoundTable:
    sheet: Sheet
    rows: list[int]
    # By field name.
    columns: dict[str, SheetColumn]


def find_table(sheet: Sheet, reading: Reading, errors: list[Problem]) -> FoundTable | None:
    # The first cell settles it for almost every row.
    numbers = [
        number
        for number, row in enumerate(sheet.cells, 1)
        if row and (row[0].strip() or "".join(row).strip())
    ]
    if not numbers:
        reading.leave_out("it is empty", sheet.file)
        return None
    candidates = range(min(len(numbers), HEADER_SEARCH_ROWS))
    for index in candidates:
        check_columns(sheet.file, len(sheet.cells[numbers[index] - 1]))
    top = max(candidates, key=lambda index: header_score(sheet.name, sheet.cells[numbers[index] - 1]))
    if top:
        title = " ".join(sheet.cells[numbers[0] - 1])
        reading.leave_out(f"{count_of(top, 'row')} above the header, from {quoted(title)}", sheet.file)
    header, rows = sheet.cells[numbers[top] - 1], numbers[top + 1 :]
    if rows and (merged := with_units(sheet.name, header, sheet.cells[rows[0] - 1])):
        header, rows = merged, rows[1:]
    width = max(index + 1 for index, heading in enumerate(header) if heading.strip())
    body = [sheet.cells[number - 1] for number in rows]
    check_cells(sheet.file, width * len(body))
    if set(map(len, body)) != {width}:
        _even_out(sheet, rows, width, errors)
    cells = list(chain.from_iterable(body))
    given = [SheetColumn(header[index].strip(), cells[index::width]) for index in range(width)]
    place = f"{sheet.file} row {numbers[top]}"
    columns = _match(sheet.name, given, place, reading, errors)
    _check_required(sheet.name, columns, place, errors)
    return FoundTable(sheet, rows, columns) if columns else None


def _even_out(sheet: Sheet, rows: list[int], width: int, errors: list[Problem]) -> None:
    advice = (
        "give its column a heading"
        if sheet.is_typed
        else "put quotes around a value that holds the separator"
    )
    for number in rows:
        row = sheet.cells[number - 1]
        if len(row) < width:
            row.extend([""] * (width - len(row)))
        elif surplus := " ".join(row[width:]).strip():
            message = f"it has more cells than the header ({quoted(surplus)}); {advice}"
            errors.append(Problem(message, place=f"{sheet.file} row {number}"))
        del row[width:]


def _match(
    table: str, given: list[SheetColumn], place: str, reading: Reading, errors: list[Problem]
) -> dict[str, SheetColumn]:
    chosen = {
        plain_name(heading): to for (name, heading), to in reading.options.columns.items() if name == table
    }
    known: list[tuple[Meaning, SheetColumn]] = []
    for number, column in enumerate(given, 1):
        if not column.heading:
            if not "".join(column.texts).strip():
                continue
            column.heading = f"no heading, column {number}"
        plain = plain_name(column.heading)
        if plain in chosen:
            _offer(table, column, reading)
        if meaning := meanings(table).get(plain_name(chosen.get(plain, plain))):
            known.append((meaning._replace(certainty=DECLARED) if plain in chosen else meaning, column))
        elif plain in chosen:
            reading.leave_out(f"column {quoted(column.heading)}, as chosen", place)
        else:
            _offer(table, column, reading)
            message = f"unknown column {quoted(column.heading)}{_hint(table, column.heading)} was left out"
            reading.leave_out(message, place, warns=True)

    columns: dict[str, SheetColumn] = {}
    certainties: dict[str, int] = {}
    for meaning, column in sorted(known, key=lambda pair: -pair[0].certainty):
        if not (rival := columns.get(meaning.field)):
            columns[meaning.field], certainties[meaning.field] = column, meaning.certainty
            column.factor = _factor(table, meaning, column, place, reading)
            continue
        _offer(table, column, reading)
        twice = f"column {quoted(column.heading)} gives the same as {quoted(rival.heading)}"
        if certainties[meaning.field] == meaning.certainty:
            errors.append(Problem(f"{twice}, so it appears twice; keep one", place=place))
        else:
            reading.leave_out(f"{twice} and was left out", place, warns=True)
    if (
        table == "branches"
        and "kind" not in columns
        and "type" in columns
        and are_kinds(columns["type"].texts)
    ):
        columns["kind"] = columns.pop("type")
        reading.read.append(f"{place}: column {quoted(columns['kind'].heading)} holds the kinds")
    return columns


def _factor(table: str, meaning: Meaning, column: SheetColumn, place: str, reading: Reading) -> float:
    if meaning.factor == 1 and not meaning.lacks_unit:
        return 1
    field = fields_of(RECORD_TYPES[table])[meaning.field]
    if not meaning.lacks_unit:
        reading.read.append(
            f"{place}: column {quoted(column.heading)} was converted to {field.unit or 'shares'}"
        )
        return meaning.factor
    unit = field.unit
    if unit == "km":
        reading.open_options.add("length_unit")
        unit = reading.options.length_unit or unit
    else:
        _offer(table, column, reading)
    is_chosen = field.unit == "km" and bool(reading.options.length_unit)
    reading.assume(
        f"column {quoted(column.heading)} names no unit and was read as {unit}", place, warns=not is_chosen
    )
    return KM_PER.get(unit, 1)


def _offer(table: str, column: SheetColumn, reading: Reading) -> None:
    """Lists the column among those that the user may map by hand."""
    samples = tuple(islice(dict.fromkeys(text.strip() for text in column.texts[:200] if text.strip()), 3))
    if (unknown := UnknownColumn(table, column.heading, samples)) not in reading.unknown_columns:
        reading.unknown_columns.append(unknown)


def _hint(table: str, heading: str) -> str:
    if table == SETTINGS_SHEET:
        return nearest_name(heading.casefold(), list(meanings(table)))
    return nearest_name(heading.casefold(), [field.column for field in ordered_fields(table)])


def _check_required(table: str, columns: dict[str, SheetColumn], place: str, errors: list[Problem]) -> None:
    if table == SETTINGS_SHEET:
        missing = [name for name in meanings(table) if name not in columns]
    else:
        missing = [
            field.column for field in ordered_fields(table) if field.required and field.name not in columns
        ]
    if missing:
        errors.append(Problem(f"the header lacks the column {', '.join(missing)}; add it", place=place))
