"""Sheets of cells as people lay them out, whether CSV files or a workbook's: find the tables in them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from model.fields import FUZZY, NUMBER, fields_of
from model.formats.records import TextTable, build_project, text_rows
from model.numbers import quoted
from model.problems import InputError, Problem
from model.project import Project
from model.tables import RECORD_TYPES, ordered_fields
from model.validation import nearest_name

SETTINGS_SHEET = "settings"
SHEET_NAMES = (*RECORD_TYPES, SETTINGS_SHEET)
HEADER_SEARCH_ROWS = 30
_CERTAIN_DECIMAL_COMMA = re.compile(r"\s*(?:0,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,}))\s*")


@dataclass(frozen=True)
class Sheet:
    name: str
    file: str
    cells: list[list[str]]


def plain_name(text: str) -> str:
    """A heading or file name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def sheet_name(text: str) -> str | None:
    return next((name for name in SHEET_NAMES if plain_name(name) == plain_name(text)), None)


def known_headings(name: str) -> dict[str, str]:
    """Plain heading → field name. A field goes by its column's name and by its label in the editor."""
    if name == SETTINGS_SHEET:
        return {"name": "name", "value": "value"}
    fields = fields_of(RECORD_TYPES[name]).values()
    by_label = {plain_name(field.heading): field.name for field in fields}
    return by_label | {plain_name(field.column): field.name for field in fields}


def header_score(name: str, row: Iterable[str]) -> int:
    return len(known_headings(name).keys() & map(plain_name, row))


def project_from_sheets(sheets: list[Sheet], place: str, notices: list[Problem]) -> Project:
    if not any(sheet.name in ("branches", "loads", "sources") for sheet in sheets):
        raise InputError(f"{place} holds no network: it needs the tables branches, loads and sources")
    problems = list(notices)
    tables: dict[str, TextTable] = {}
    for sheet in sheets:
        if sheet.name in tables:
            problems.append(
                Problem(f"{tables[sheet.name].file} holds the same table; keep one", place=sheet.file)
            )
        elif table := _find_table(sheet, problems):
            tables[sheet.name] = table
    if any(problem.severity == "error" for problem in problems):
        raise InputError(problems)
    listed = tables.pop(SETTINGS_SHEET, None)
    names, values = (listed.columns["name"], listed.columns["value"]) if listed else ((), ())
    settings = {name.strip(): value for name, value in zip(names, values, strict=True)}
    return build_project(tables.values(), settings, problems)


def sheets_of(project: Project) -> Iterator[Sheet]:
    """The tables that hold anything, with the columns that hold anything."""
    for table in RECORD_TYPES:
        rows = text_rows(project.network, table)
        if rows or table in ("branches", "loads", "sources"):
            used = set[str]().union(*rows)
            header = [
                field.column for field in ordered_fields(table) if field.required or field.column in used
            ]
            yield Sheet(table, "", [header, *([row.get(column, "") for column in header] for row in rows)])
    if project.settings:
        yield Sheet(SETTINGS_SHEET, "", [["name", "value"], *map(list, sorted(project.settings.items()))])


def _find_table(sheet: Sheet, problems: list[Problem]) -> TextTable | None:
    numbered = [(number, row) for number, row in enumerate(sheet.cells, 1) if "".join(row).strip()]
    if not numbered:
        return None
    candidates = range(min(len(numbered), HEADER_SEARCH_ROWS))
    top = max(candidates, key=lambda index: header_score(sheet.name, numbered[index][1]))
    header, body = numbered[top][1], numbered[top + 1 :]
    places = _match_header(sheet, header, f"{sheet.file} row {numbered[top][0]}", problems)
    width = max((index + 1 for index, heading in enumerate(header) if heading.strip()), default=0)
    for number, row in body:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
        elif len(row) > width and "".join(row[width:]).strip():
            message = "it has more cells than the header; put quotes around a value that holds the separator"
            problems.append(Problem(message, place=f"{sheet.file} row {number}"))
    columns = {name: [row[index] for _, row in body] for name, index in places.items()}
    fields = fields_of(RECORD_TYPES[sheet.name]).values() if sheet.name in RECORD_TYPES else ()
    decimal_commas = any(
        _CERTAIN_DECIMAL_COMMA.fullmatch(text)
        for field in fields
        if field.codec in (FUZZY, NUMBER)
        for text in set(columns.get(field.name, ()))
    )
    return TextTable(sheet.name, sheet.file, columns, [number for number, _ in body], decimal_commas)


def _match_header(sheet: Sheet, header: list[str], place: str, problems: list[Problem]) -> dict[str, int]:
    """Field name → its column's place in the sheet."""
    known = known_headings(sheet.name)
    fields = ordered_fields(sheet.name) if sheet.name in RECORD_TYPES else []
    places: dict[str, int] = {}
    for index, heading in enumerate(header):
        name = known.get(plain_name(heading))
        if name in places:
            problems.append(Problem(f"column {quoted(heading)} appears twice; keep one", place=place))
        elif name:
            places[name] = index
        elif heading.strip():
            hint = nearest_name(heading.casefold(), [field.column for field in fields])
            message = f"unknown column {quoted(heading)}{hint} was left out"
            problems.append(Problem(message, severity="warning", place=place))
    required = {field.name: field.column for field in fields if field.required} if fields else known
    if missing := [column for name, column in required.items() if name not in places]:
        problems.append(Problem(f"the header lacks the column {', '.join(missing)}; add it", place=place))
    return places
