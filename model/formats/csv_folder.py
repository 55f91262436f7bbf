"""A folder of CSV files, one per table."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from model.formats.atomic import write_all_atomically
from model.formats.encoding import read_text
from model.formats.limits import MOST_ROWS, check_rows
from model.formats.sheets import (
    HEADER_SEARCH_ROWS,
    SHEET_NAMES,
    Sheet,
    header_score,
    project_from_sheets,
    sheet_name,
    sheets_of,
)
from model.problems import InputError, Problem
from model.project import Project
from model.validation import nearest_name

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[^\r\n]*(?=[\r\n])', re.I)
# A spreadsheet would run such a cell as a formula. An apostrophe in front keeps it text.
_FORMULA_LIKE = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+\.?[0-9]*(e[+-]?[0-9]+)?")


def read_folder(folder: Path) -> Project:
    sheets: list[Sheet] = []
    notices: list[Problem] = []
    for path in _csv_files(folder):
        if name := sheet_name(path.stem):
            sheets.append(Sheet(name, path.name, _read_cells(name, path, notices)))
        else:
            hint = nearest_name(path.stem.casefold(), list(SHEET_NAMES))
            notices.append(
                Problem(f"no table has this name{hint}; it was left out", None, "", "warning", path.name)
            )
    return project_from_sheets(sheets, str(folder), notices)


def write_folder(project: Project, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = {sheet_name(path.stem): path for path in _csv_files(folder)}
    except OSError as error:
        raise InputError(f"the folder {folder} could not be made: {error.strerror}") from error
    sheets = list(sheets_of(project))
    # A table left from another network would silently become part of this one.
    written = {None, *(sheet.name for sheet in sheets)}
    if strays := [path.name for name, path in present.items() if name not in written]:
        raise InputError(f"{folder} holds {', '.join(strays)} of another network; choose an empty folder")
    write_all_atomically(
        {present.get(sheet.name, folder / f"{sheet.name}.csv"): encode_csv(sheet.cells) for sheet in sheets}
    )


def encode_csv(rows: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(guard_formula, row) for row in rows)
    # Excel needs the byte-order mark to read anything beyond ASCII, such as ±.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def guard_formula(cell: str) -> str:
    return f"'{cell}" if _FORMULA_LIKE.match(cell) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def unguard_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA_LIKE.match(cell) else cell


def _csv_files(folder: Path) -> list[Path]:
    # Names that start with a dot or ~ are the leavings of macOS and of office programs.
    return sorted(
        path for path in folder.iterdir() if path.suffix.lower() == ".csv" and path.name[0] not in ".~"
    )


def _read_cells(name: str, path: Path, notices: list[Problem]) -> list[list[str]]:
    text = read_text(path, notices)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        lines = text[:100_000].splitlines()[:HEADER_SEARCH_ROWS]
        separator = max(
            ",;\t|", key=lambda mark: max((header_score(name, line.split(mark)) for line in lines), default=0)
        )
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    cells: list[list[str]] = []
    try:
        cells.extend(islice(reader, MOST_ROWS + 1))
    except csv.Error as error:
        raise InputError(f"{path.name} row {len(cells) + 1}: {error}; check its quotation marks") from None
    check_rows(path.name, len(cells))
    return [list(map(unguard_formula, row)) for row in cells] if "'" in text else cells
