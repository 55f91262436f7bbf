"""An .xlsx workbook with one sheet per table."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from model.formats.limits import MOST_ROWS, check_rows, check_size
from model.formats.sheets import SHEET_NAMES, Sheet, project_from_sheets, sheet_name
from model.numbers import write_number
from model.problems import InputError, Problem
from model.project import Project
from model.validation import nearest_name

_NAME_COLUMNS = ("id", "from", "to", "node", "type")
_UNCALCULATED = "(a formula that was never calculated)"


def read_workbook(path: Path) -> Project:
    notices: list[Problem] = []
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path.name}, unpacked,", sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore")
            sheets = _read_sheets(path, notices)
    except (InputError, OSError):
        raise
    except Exception as error:  # A damaged workbook raises whatever its zip and XML parsers raise.
        raise InputError(f"{path.name} is damaged, or is no .xlsx workbook ({error})") from error
    return project_from_sheets(sheets, path.name, notices)


def encode_workbook(sheets: Iterable[Sheet]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        header = sheet.cells[0]
        for index in range(len(header)):
            widest = max(len(row[index]) for row in sheet.cells[:200])
            page.column_dimensions[get_column_letter(index + 1)].width = min(widest + 3, 50)
        page.append([_text_cell(page, heading, bold=True) for heading in header])
        for row in sheet.cells[1:]:
            page.append([_cell(page, heading, text) for heading, text in zip(header, row, strict=True)])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _read_sheets(path: Path, notices: list[Problem]) -> list[Sheet]:
    # Only the second reading tells an empty cell from a formula whose result was never stored.
    content = path.read_bytes()
    values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    sheets = []
    for page in values.worksheets:
        place = f"{path.name}, sheet {page.title}"
        if not (name := sheet_name(page.title)):
            hint = nearest_name(page.title.casefold(), list(SHEET_NAMES))
            notices.append(
                Problem(f"no table has this name{hint}; it was left out", None, "", "warning", place)
            )
            continue
        rows = zip(_rows(page), _rows(formulas[page.title]), strict=True)
        cells = [list(map(_as_text, *pair)) for pair in islice(rows, MOST_ROWS + 1)]
        check_rows(place, len(cells))
        sheets.append(Sheet(name, place, cells))
    return sheets


def _rows(page: Any) -> Any:
    # Some programs store wrong dimensions, which would cut the table short.
    page.reset_dimensions()
    return page.iter_rows()


def _as_text(cell: Any, formula: Any) -> str:
    if cell.value is None:
        return _UNCALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    return write_number(cell.value) if isinstance(cell.value, float) else str(cell.value)


def _cell(page: Any, heading: str, text: str) -> Any:
    if not text:
        return None
    try:
        # openpyxl stores 16 digits, and a number must come back as the same text.
        if heading not in _NAME_COLUMNS and write_number(float(f"{float(text):.15g}")) == text:
            return float(text) if abs(float(text)) < 1e15 else _text_cell(page, text)
    except ValueError:
        pass
    return _text_cell(page, text)


def _text_cell(page: Any, text: str, *, bold: bool = False) -> Any:
    cell = WriteOnlyCell(page, text)
    # Otherwise text that starts with = would be stored as a formula.
    cell.data_type = "s"
    if bold:
        cell.font = Font(bold=True)
    return cell
