"""Sheets of cells, whether CSV files or a workbook's, to a project and back."""

from collections.abc import Iterator, Sequence

from model.formats.header import FoundTable, Sheet, find_table
from model.formats.headings import SETTINGS_SHEET, SHEET_NAMES, known_headings, plain_name, sheet_name
from model.formats.reading import Reading
from model.formats.records import build_project, text_rows
from model.formats.tidying import tidied
from model.formats.words import guard_name, holds_names
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.problems import InputError, Problem
from model.network.validation import nearest_name
from model.progress import part_of
from model.project import Project

__all__ = [
    "Sheet",
    "known_headings",
    "leave_out_sheet",
    "plain_name",
    "project_from_sheets",
    "read_sheets",
    "sheet_name",
    "sheets_of",
]

_NETWORK_TABLES = ("branches", "loads", "sources")
_MOST_ERRORS = 200
# The share of a reading that is done once the cells are in memory.
CELLS_READ = 0.7


def project_from_sheets(sheets: list[Sheet], place: str, notices: list[Problem]) -> Project:
    return read_sheets(sheets, place, Reading(notices=list(notices)))


def read_sheets(sheets: Sequence[Sheet], place: str, reading: Reading) -> Project:
    if not any(sheet.name not in ("types", SETTINGS_SHEET) for sheet in sheets):
        problem = Problem(f"{place} holds no network: it needs the tables branches, loads and sources")
        raise InputError([problem, *reading.notices])
    errors: list[Problem] = []
    tables: dict[str, FoundTable] = {}
    for sheet in sheets:
        reading.progress(CELLS_READ)
        if sheet.name in tables:
            other = tables[sheet.name].sheet.file
            errors.append(Problem(f"{other} holds the same table; keep one", place=sheet.file))
        elif table := find_table(sheet, reading, errors):
            tables[sheet.name] = table
    listed = tables.pop(SETTINGS_SHEET, None)
    text_tables = tidied(list(tables.values()), reading, errors)
    if len(errors) > _MOST_ERRORS:
        errors[_MOST_ERRORS:] = [Problem(f"{len(errors) - _MOST_ERRORS:,} more errors are not listed")]
    if errors:
        raise InputError([*errors, *reading.notices])
    settings = _settings_in(listed) if listed else {}
    return build_project(text_tables, settings, reading.notices, part_of(reading.progress, CELLS_READ, 1))


def leave_out_sheet(title: str, place: str, reading: Reading) -> None:
    hint = nearest_name(title.casefold(), list(SHEET_NAMES))
    reading.leave_out(f"no table has this name{hint}; it was left out", place, warns=True)


def sheets_of(project: Project) -> Iterator[Sheet]:
    """The tables that hold anything, with the columns that hold anything."""
    for table in RECORD_TYPES:
        rows = text_rows(project.network, table)
        if rows or table in _NETWORK_TABLES:
            used = set[str]().union(*rows)
            fields = [field for field in ordered_fields(table) if field.required or field.column in used]
            writers = [(field.column, guard_name if holds_names(field) else str) for field in fields]
            body = ([write(row.get(column, "")) for column, write in writers] for row in rows)
            yield Sheet(table, "", [[field.column for field in fields], *body])
    if project.settings:
        yield Sheet(SETTINGS_SHEET, "", [["name", "value"], *map(list, sorted(project.settings.items()))])


def _settings_in(table: FoundTable) -> dict[str, str]:
    names, values = table.columns["name"].texts, table.columns["value"].texts
    return {"_".join(name.lower().split()): value for name, value in zip(names, values, strict=True)}
