"""An hourly load series from a text file: a row per hour, with or without a header and time stamps."""

import csv
import re
from itertools import pairwise
from pathlib import Path

from model.formats.blanks import is_total
from model.formats.encoding import read_text
from model.formats.limits import check_rows
from model.formats.numerals import doubtful_mark, plain_number, shown_marks
from model.network.fields import fields_of
from model.network.problems import InputError, Problem
from model.numbers import MAYBE_THOUSANDS, quoted, read_number
from model.tables.load_curve import LoadHour

# By the word in the heading: what the values are, the field that they go into, and their divisor.
_UNITS = {
    "k[ _]?wh?": ("kW", "load_mw", 1000),
    "m[ _]?wh?": ("MW", "load_mw", 1),
    "%|percent": ("percent of peak", "share_of_peak", 100),
    r"share|pu|p\.u": ("shares of peak", "share_of_peak", 1),
}
# Values without a unit that all stay below this are shares.
_GREATEST_SHARE = 1.5
_MOST_PROBLEMS = 10
_MOST_TITLE_LINES = 20


def read_hourly_load(path: Path) -> tuple[list[LoadHour], str]:
    """The hours, and the unit that the values were taken to have."""
    rows = _rows(path)
    header = rows.pop(min(rows)) if rows and not _is_number(rows[min(rows)][-1]) else []
    if not rows:
        raise InputError(f"{path.name} holds no loads; give one row per hour")
    column, unit = _load_column(path, header)
    cells = {number: row[column] if column < len(row) else "" for number, row in rows.items()}
    values = _numbers(path, cells)
    name, field, divisor = _UNITS[unit] if unit else _unit_by_size(max(values))
    hours = [LoadHour(str(hour)).replace(**{field: value / divisor}) for hour, value in enumerate(values, 1)]
    return hours, name


def _rows(path: Path) -> dict[int, list[str]]:
    """The cells of the rows that hold any, by row number."""
    try:
        lines = read_text(path, []).splitlines()
        check_rows(path.name, len(lines))
        lines = _without_titles(lines)
        rows = enumerate(csv.reader(lines, delimiter=_separator(lines)), 1)
        filled = [(number, [cell.strip() for cell in row]) for number, row in rows if "".join(row).strip()]
        # A heading may say "Total load".
        return dict(filled[:1] + [pair for pair in filled[1:] if not any(map(is_total, pair[1]))])
    except (OSError, csv.Error) as error:
        raise InputError(f"{path.name} could not be read: {error}") from None


def _without_titles(lines: list[str]) -> list[str]:
    """Blanks what stands above a heading that names the unit. The rows keep their numbers."""
    filled = [number for number, line in enumerate(lines[:_MOST_TITLE_LINES]) if line.strip()]
    for place, (number, following) in enumerate(pairwise(filled)):
        if (
            _units_in(lines[number])
            and not _units_in(lines[following])
            and re.match(r"\W*[0-9]", lines[following])
        ):
            is_title = not any(re.match(r"\W*[0-9]", lines[earlier]) for earlier in filled[: place + 1])
            return [""] * number + lines[number:] if is_title else lines
    return lines


def _units_in(text: str) -> list[str]:
    return [unit for unit in _UNITS if re.search(rf"(?<![a-z])(?:{unit})(?![a-z])", text.casefold())]


def _separator(lines: list[str]) -> str:
    first = [line for line in lines[:50] if line.strip()][:5]
    for mark in "\t;|":
        if first and all(mark in line for line in first):
            return mark
    if not first or "," not in first[0]:
        return "\t"
    # In a lone column a comma is a decimal comma, unless the numbers before it count the hours.
    if all(map(_is_number, first)):
        starts = [read_number(line.partition(",")[0] or "0") for line in first]
        return (
            "," if len(starts) > 2 and starts == [starts[0] + step for step in range(len(starts))] else "\t"
        )
    return ","


def _load_column(path: Path, header: list[str]) -> tuple[int, str]:
    """The column whose heading names a unit, or else the last one."""
    found = [(column, unit) for column, heading in enumerate(header) for unit in _units_in(heading)]
    if len({column for column, _ in found}) > 1:
        headings = " and ".join(quoted(header[column]) for column, _ in found[:2])
        raise InputError(f"{path.name} has several columns of loads, such as {headings}; keep one")
    return found[0] if found else (len(header) - 1, "")


def _numbers(path: Path, cells: dict[int, str]) -> list[float]:
    cells = {number: _ungrouped(cell) for number, cell in cells.items()}
    has_decimal_commas = any("," in cell and not MAYBE_THOUSANDS.fullmatch(cell) for cell in cells.values())
    # 950 beside 1.200, or 1.200 beside 0,5, shows that the point may part thousands.
    grouped = [cell for cell in cells.values() if doubtful_mark(cell) == "."]
    has_whole = any(len(cell) == 3 and cell.isdecimal() for cell in cells.values())
    doubts_points = grouped and "." not in shown_marks(cells.values()) and (has_decimal_commas or has_whole)
    values, problems = [], []
    for number, cell in cells.items():
        try:
            values.append(read_number(cell))
            if values[-1] < 0:
                raise ValueError(f"{quoted(cell)} is negative; a load must be 0 or more")
            if "," in cell and not has_decimal_commas:
                raise ValueError(f"{quoted(cell)} may hold a thousands separator; write it without a comma")
            if doubts_points and doubtful_mark(cell) == ".":
                raise ValueError(f"{quoted(cell)} may hold a thousands separator; write it without the point")
        except ValueError as error:
            problems.append(Problem(str(error), place=f"{path.name} row {number}"))
    if problems:
        raise InputError(problems[:_MOST_PROBLEMS])
    return values


def _ungrouped(cell: str) -> str:
    """Without thousands separators, where there is no doubt of them, as in 1.535,75."""
    return cell if doubtful_mark(cell) else plain_number(cell, fields_of(LoadHour)["load_mw"])


def _unit_by_size(greatest: float) -> tuple[str, str, int]:
    return ("shares of peak", "share_of_peak", 1) if greatest <= _GREATEST_SHARE else ("MW", "load_mw", 1)


def _is_number(text: str) -> bool:
    try:
        read_number(text)
    except ValueError:
        return False
    return True
