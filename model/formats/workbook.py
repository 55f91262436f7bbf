"""Reads an .xlsx workbook with one sheet per table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import range_boundaries

from model.formats.cells import Faulty, Formatted, Sheet, Typed
from model.formats.limits import LARGEST_UNPACKED_MB, check_cells, check_rows, check_size, read_bytes
from model.formats.numerals import doubtful_mark
from model.formats.profiles import adopt_bundled_profile
from model.formats.reading import Reading
from model.formats.roles import role_of
from model.formats.sheets import CELLS_READ, read_sheets, table_in
from model.formats.workbook_writer import GUIDE_SHEET, encode_workbook
from model.network.problems import InputError
from model.numbers import write_number
from model.progress import Progress, part_of
from model.project import Project

__all__ = ["encode_workbook", "read_workbook"]

_UNCALCULATED = Faulty(
    "it holds a formula that was never calculated; open the workbook in a spreadsheet program and save it again"
)
_FORMULA_ERRORS = {
    code: Faulty(f"its formula gives {code}; mend it in the workbook")
    for code in ("#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
}
# A library that cannot calculate stores 0 for each formula, and leaves this request for Excel.
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)<(?:\w+:)?v>(?!0?<)")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_DIGITS_AND_REST = re.compile(r"([#0?][#0?,.]*?)(,*)(?![#0?,.])(.*)")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


def read_workbook(path: Path, reading: Reading | None = None) -> Project:
    reading = reading or Reading()
    return read_sheets(workbook_sheets(path, reading), path.name, reading)


def workbook_sheets(path: Path, reading: Reading, *, every: bool = False) -> list[Sheet]:
    """With `every`, also the sheets that hold no known table."""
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
            return list(_read_sheets(content, path.name, reading, progress, every))
    except Exception as error:  # A damaged workbook raises whatever its zip and XML parsers raise.
        if isinstance(error, InputError) or interruptions:
            raise
        raise InputError(f"{path.name} is damaged, or is no .xlsx workbook ({error})") from error


def _read_sheets(
    content: bytes, file: str, reading: Reading, progress: Progress, every: bool
) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # The zip reader never unpacks more than an entry declares.
    unpacked = sum(entry.file_size for entry in archive.infolist())
    check_size(f"{file}, unpacked,", unpacked, LARGEST_UNPACKED_MB)
    book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    adopt_bundled_profile(book.sheetnames, reading)
    # Reading each cell's format takes time, and most workbooks have none that matters.
    formats = [
        *book._number_formats,
        *(BUILTIN_FORMATS.get(style.numFmtId, "") for style in book._cell_styles),
    ]
    has_formats = any(map(_display_of, formats))
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    doubts_zeros = any(_NEVER_CALCULATED.search(archive.read(name)) for name in parts)
    start = 0.0
    for page in book.worksheets:
        place = f"{file}, sheet {page.title}"
        if not role_of(page.title, reading.options) and (
            page.title == GUIDE_SHEET or not any(map(any, _rows(page, values_only=True)))
        ):
            continue
        if not (name := table_in(page.title, place, reading)) and not every:
            continue
        # openpyxl's streaming reader tells neither the number of rows nor the merged cells.
        source = archive.read(page._worksheet_path)
        count = source.count(b"<row") + 1
        check_rows(place, count - 2)
        end = start + len(source) / unpacked
        if _FORMULA.search(source):
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[page.title]
            rows = _rows_with_formulas(
                page, formulas, doubts_zeros=doubts_zeros and not _RESULT.search(source)
            )
        elif has_formats:
            rows = (list(map(_value_of, row)) for row in _rows(page))
        else:
            rows = _rows(page, values_only=True)
        cells = _read_cells(rows, place, count, part_of(progress, start, end))
        for area in _MERGED.findall(source):
            _fill_down(cells, area.decode())
        start = end
        yield Sheet(name, place, cells, is_typed=True, title=page.title)


def _rows(page: Any, *, values_only: bool = False) -> Iterator[Any]:
    # Some programs store wrong dimensions, which would cut the table short.
    page.reset_dimensions()
    yield from page.iter_rows(values_only=values_only)


def _rows_with_formulas(values: Any, formulas: Any, *, doubts_zeros: bool) -> Iterator[Any]:
    """Only a second reading tells an empty cell from a formula whose result was never stored."""
    no_result = (None, 0) if doubts_zeros else (None,)
    for row, written in zip(_rows(values), _rows(formulas), strict=True):
        yield [
            _UNCALCULATED
            if cell.value in no_result and (other.data_type, cell.data_type) == ("f", "n")
            else _value_of(cell)
            for cell, other in zip(row, written, strict=True)
        ]


class _Display(NamedTuple):
    """What a number format does beyond rounding."""

    scale: float
    least_digits: int
    suffix: str


@cache
def _display_of(number_format: str) -> _Display | None:
    positive = re.sub(r"\[[^]]*\]|[_*].", "", number_format.split(";")[0])
    # Digits within quotes are text, so they are hidden while the number is found.
    masked = _LITERAL.sub(lambda literal: "x" * len(literal[0]), positive)
    if not (parts := _DIGITS_AND_REST.search(masked)) or re.search("[eE][+-]|[/:]", masked):
        return None
    if "%" in masked:
        return _Display(100, 0, "%")
    suffix = _LITERAL.sub(lambda literal: literal[1] or literal[2] or "", positive[parts.start(3) :]).strip()
    least_digits = len(parts[1]) if re.fullmatch("00+", parts[1]) else 0
    display = _Display(0.001 ** len(parts[2]), least_digits, suffix and f" {suffix}")
    return None if display == (1, 0, "") else display


def _value_of(cell: Any) -> object:
    value = cell.value
    if type(value) not in (int, float) or not (display := _display_of(cell.number_format)):
        return value
    text = Formatted(_as_text(value))
    text.shown = (
        write_number(float(f"{value * display.scale:.15g}")).zfill(display.least_digits) + display.suffix
    )
    return text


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
        return (
            Typed(value) if type(value) is str and doubtful_mark(value) else _FORMULA_ERRORS.get(value, value)
        )
    if isinstance(value, float):
        return write_number(value)
    if isinstance(value, datetime) and value < datetime(1900, 3, 1):
        # A duration of a day or more, in the format of a time of day.
        return _as_text(value - datetime(1899, 12, 31))
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
