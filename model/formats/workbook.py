"""Reads an .xlsx workbook with one sheet per table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from model.formats.header import Sheet
from model.formats.headings import sheet_name
from model.formats.limits import LARGEST_UNPACKED_MB, check_cells, check_rows, check_size, read_bytes
from model.formats.reading import Reading
from model.formats.sheets import CELLS_READ, leave_out_sheet, read_sheets
from model.formats.workbook_writer import GUIDE_SHEET, encode_workbook
from model.network.problems import InputError
from model.numbers import write_number
from model.progress import Progress, part_of
from model.project import Project

__all__ = ["encode_workbook", "read_workbook"]

_UNCALCULATED = "(a formula that was never calculated)"
_FORMULA = re.compile(rb"[<:]f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path, reading: Reading | None = None) -> Project:
    reading = reading or Reading()
    return read_sheets(workbook_sheets(path, reading), path.name, reading)


def workbook_sheets(path: Path, reading: Reading, unnamed: str = "") -> list[Sheet]:
    """A sheet whose title names no table counts as the table `unnamed`, if that is given."""
    content = read_bytes(path)
    if content.startswith(_OLD_OR_ENCRYPTED):
        raise InputError(f"{path.name} has a password or is of the old .xls kind; save it as a plain .xlsx")
    interruptions: list[Exception] = []

    def progress(share: float) -> None:
        try:
            reading.progress(share * CELLS_READ)
        except Exception as interruption:
            interruptions.append(interruption)
            raise

    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore")
            return list(_read_sheets(content, path.name, reading, progress, unnamed))
    except Exception as error:  # A damaged workbook raises whatever its zip and XML parsers raise.
        if isinstance(error, InputError) or interruptions:
            raise
        raise InputError(f"{path.name} is damaged, or is no .xlsx workbook ({error})") from error


def _read_sheets(
    content: bytes, file: str, reading: Reading, progress: Progress, unnamed: str
) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # The zip reader never unpacks more than an entry declares.
    unpacked = sum(entry.file_size for entry in archive.infolist())
    check_size(f"{file}, unpacked,", unpacked, LARGEST_UNPACKED_MB)
    pages: list[Any] = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    start = 0.0
    for page in pages:
        place = f"{file}, sheet {page.title}"
        if not (name := sheet_name(page.title) or unnamed):
            if page.title != GUIDE_SHEET and any(map(any, _rows(page, values_only=True))):
                leave_out_sheet(page.title, place, reading)
            continue
        # openpyxl's streaming reader tells neither the number of rows nor the merged cells.
        source = archive.read(page._worksheet_path)
        count = source.count(b"<row") + 1
        check_rows(place, count - 2)
        end = start + len(source) / unpacked
        if _FORMULA.search(source):
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[page.title]
            rows = _rows_with_formulas(page, formulas)
        else:
            rows = _rows(page, values_only=True)
        cells = _read_cells(rows, place, count, part_of(progress, start, end))
        for area in _MERGED.findall(source):
            _fill_down(cells, area.decode())
        start = end
        yield Sheet(name, place, cells, is_typed=True)


def _rows(page: Any, *, values_only: bool = False) -> Iterator[Any]:
    # Some programs store wrong dimensions, which would cut the table short.
    page.reset_dimensions()
    yield from page.iter_rows(values_only=values_only)


def _rows_with_formulas(values: Any, formulas: Any) -> Iterator[Any]:
    """Only a second reading tells an empty cell from a formula whose result was never stored."""
    for row, written in zip(_rows(values), _rows(formulas), strict=True):
        yield [
            _UNCALCULATED
            if cell.value is None and (other.data_type, cell.data_type) == ("f", "n")
            else cell.value
            for cell, other in zip(row, written, strict=True)
        ]


def _read_cells(rows: Iterator[Any], place: str, expected: int, progress: Progress) -> list[list[str]]:
    cells, count = [], 0
    for number, row in enumerate(rows):
        if number % 500 == 0:
            progress(min(number / expected, 1))
            check_rows(place, number)
            check_cells(place, count)
        texts = ["" if value is None else _as_text(value) for value in row]
        count += len(texts)
        while texts and not texts[-1]:
            texts.pop()
        cells.append(texts)
    return cells


def _fill_down(cells: list[list[str]], area: str) -> None:
    """Cells that are merged down a column all show the first one's value."""
    left, top, right, bottom = (bound or 0 for bound in range_boundaries(area))
    if left == right and 0 < top <= len(cells) and left <= len(cells[top - 1]):
        for row in filter(None, cells[top:bottom]):
            row.extend([""] * (left - len(row)))
            row[left - 1] = cells[top - 1][left - 1]


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return write_number(value)
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
