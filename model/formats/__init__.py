"""Opening and saving, in whichever format the path calls for."""

import os
from dataclasses import replace
from pathlib import Path

import resources
from model.formats.atomic import write_atomically
from model.formats.csv_folder import read_folder, write_folder
from model.formats.encoding import read_text
from model.formats.ffn import decode_project, encode_project
from model.formats.sheets import sheet_name, sheets_of
from model.numbers import quoted
from model.problems import InputError, Problem
from model.project import Project

EXAMPLE_PREFIX = "example:"


def examples() -> list[str]:
    """The names of the bundled examples. Open one with `load("example:NAME")`."""
    return sorted(path.stem for path in (resources.FOLDER / "examples").glob("*.ffn"))


def load(source: str | os.PathLike[str]) -> Project:
    """Open a project file, a folder of tables, a workbook or `example:NAME`. Raises InputError."""
    path = (
        _example_path(source)
        if isinstance(source, str) and source.startswith(EXAMPLE_PREFIX)
        else Path(source)
    )
    try:
        return _read(path)
    except OSError as error:
        raise InputError(f"{error.filename or path} could not be read: {error.strerror}") from error


def save(project: Project, target: str | os.PathLike[str]) -> None:
    """Write a .ffn, an .xlsx, or a folder of CSV files if `target` ends in a slash. Raises InputError."""
    path = Path(target)
    if is_folder_target(target):
        write_folder(project, path)
    elif path.suffix.lower() == ".ffn":
        write_atomically(path, encode_project(project))
    elif path.suffix.lower() == ".xlsx":
        from model.formats.workbook import encode_workbook

        write_atomically(path, encode_workbook(sheets_of(project)))
    else:
        raise InputError(f"{path}: name a .ffn or .xlsx file, or a folder that ends in /")


def is_folder_target(target: str | os.PathLike[str]) -> bool:
    return os.fspath(target).endswith(("/", os.sep))


def input_name(source: str) -> str:
    """What to call an input that has no title."""
    if source.startswith(EXAMPLE_PREFIX):
        return source.removeprefix(EXAMPLE_PREFIX)
    path = Path(source).resolve()
    return path.name if path.is_dir() else path.parent.name if path.suffix.lower() == ".csv" else path.stem


def _example_path(source: str) -> Path:
    name = source.removeprefix(EXAMPLE_PREFIX)
    if name not in examples():
        raise InputError(f"there is no example {quoted(name)}; choose one of: {', '.join(examples())}")
    return resources.FOLDER / "examples" / f"{name}.ffn"


def _read(path: Path) -> Project:
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_folder(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist; give a project, a folder of tables, or example:NAME")
    if suffix == ".csv" and sheet_name(path.stem):
        return read_folder(path.parent)
    if suffix in (".xlsx", ".xlsm"):
        # Imported late: openpyxl takes longer to load than most studies take to run.
        from model.formats.workbook import read_workbook

        return read_workbook(path)
    if suffix == ".ffn":
        notices: list[Problem] = []
        project = decode_project(read_text(path, notices), path.name)
        return replace(project, notices=(*notices, *project.notices))
    raise InputError(
        f"{path} is of no known format; give a .ffn project, an .xlsx workbook or a folder of CSV"
    )
