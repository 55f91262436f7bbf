"""Writes .xlsx workbooks in which numbers are numbers and text stays text."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from model.formats.cells import Sheet
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.fields import COUNT, FUZZY, NUMBER
from model.network.problems import InputError
from model.numbers import write_number
from model.progress import Progress, no_progress

# The template's explanations, which are no table.
GUIDE_SHEET = "read me"
_EXCEL_ROWS = 1_048_576
_EXCEL_CHARACTERS = 32_767
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e-[0-9]+)?")

Rows = Sequence[Sequence[str | float]]


def encode_workbook(sheets: Iterable[Sheet], progress: Progress = no_progress) -> bytes:
    return encode_pages({sheet.name: _typed(sheet) for sheet in sheets}, progress)


def encode_pages(pages: Mapping[str, Rows], progress: Progress = no_progress) -> bytes:
    """The first row of each page is its header."""
    for name, rows in pages.items():
        _check_fit(name, rows)
    book = openpyxl.Workbook(write_only=True)
    done, total = 0, sum(map(len, pages.values()))
    content = io.BytesIO()
    try:
        for name, rows in pages.items():
            page = book.create_sheet(name)
            page.freeze_panes = "A2"
            for index in range(len(rows[0])):
                widest = max(len(str(row[index])) for row in rows[:200])
                page.column_dimensions[get_column_letter(index + 1)].width = min(widest + 3, 60)
            for number, row in enumerate(rows):
                page.append([_cell(page, value, bold=number == 0) for value in row])
                if number % 500 == 0:
                    progress((done + number) / total)
            done += len(rows)
    finally:
        # Saving is what removes openpyxl's temporary files, so cancelled work is saved too.
        book.save(content)
    return content.getvalue()


def _check_fit(name: str, rows: Rows) -> None:
    if len(rows) > _EXCEL_ROWS:
        raise InputError(f"{name} has {len(rows):,} rows and a sheet holds {_EXCEL_ROWS:,}; export to CSV")
    if any(isinstance(value, str) and len(value) > _EXCEL_CHARACTERS for row in rows for value in row):
        raise InputError(
            f"{name} has a text longer than a cell's {_EXCEL_CHARACTERS:,} characters; export to CSV"
        )


def _typed(sheet: Sheet) -> Rows:
    fields = ordered_fields(sheet.name) if sheet.name in RECORD_TYPES else []
    numeric = {field.column for field in fields if field.codec in (FUZZY, NUMBER, COUNT)}
    header, *body = sheet.cells
    readers = [_as_number if heading in numeric else str for heading in header]
    return [header, *([read(text) for read, text in zip(readers, row, strict=True)] for row in body)]


def _as_number(text: str) -> str | float:
    """A number, if it comes back as the same text."""
    return float(text) if _PLAIN_NUMBER.fullmatch(text) and write_number(float(text)) == text else text


def _cell(page: Any, value: str | float, *, bold: bool) -> Any:
    if value == "":
        return None
    if isinstance(value, str):
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub("", value))
        # Otherwise text that starts with = would be stored as a formula.
        cell.data_type = "s"
    else:
        # openpyxl would write 16 digits, and some numbers need 17.
        cell = WriteOnlyCell(page, write_number(value))
        cell.data_type = "n"
    if bold:
        cell.font = Font(bold=True)
    return cell
