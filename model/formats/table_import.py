"""One table of a project from a file or from the clipboard, read by the rules of every other import."""

from dataclasses import replace
from pathlib import Path

from model.formats.csv_folder import read_sheet
from model.formats.encoding import read_texts
from model.formats.header import HEADER_SEARCH_ROWS
from model.formats.headings import header_score, sheet_name
from model.formats.reading import Reading
from model.formats.sheets import Sheet, read_sheets
from model.formats.workbook import workbook_sheets
from model.network.elements import ordered_fields
from model.network.problems import InputError
from model.project import Project


def table_from_file(table: str, path: Path) -> Project:
    """A project that holds only this table. Of a workbook, the sheet with the best header counts."""
    reading = Reading()
    try:
        if path.suffix.lower() not in (".xlsx", ".xlsm", ".xls"):
            return table_from_text(table, read_texts([path], reading)[0], path.name, reading)
        sheets = [
            replace(sheet, name=table, title="")
            for sheet in workbook_sheets(path, Reading(), every=True)
            if sheet_name(sheet.title) in (None, table)
        ]
    except OSError as error:
        raise InputError(f"{path.name} could not be read: {error.strerror}") from None
    return _read(table, max(sheets, key=_merit, default=Sheet(table, path.name, [])), reading)


def table_from_text(table: str, text: str, place: str, reading: Reading | None = None) -> Project:
    reading = reading or Reading()
    return _read(table, read_sheet(table, place, text, reading.progress), reading)


def _merit(sheet: Sheet) -> int:
    return max((header_score(sheet.name, row) for row in sheet.cells[:HEADER_SEARCH_ROWS]), default=0)


def _read(table: str, sheet: Sheet, reading: Reading) -> Project:
    if not _merit(sheet):
        headings = ", ".join(field.heading for field in ordered_fields(table)[1:5])
        raise InputError(f"{sheet.file} has no header; its first row must name columns such as: {headings}")
    project = read_sheets([sheet], sheet.file, reading)
    if not project.network.tables[table]:
        raise InputError(f"{sheet.file} holds no rows below its header")
    return project
