"""Turns the cells of found tables into the text that their fields read."""

import re
from collections.abc import Iterator, Mapping, Sequence

from model.formats.header import FoundTable, SheetColumn
from model.formats.numerals import MARKS, converted, doubtful_mark, may_be_grouped, plain_number, shown_marks
from model.formats.reading import Reading
from model.formats.records import TextTable
from model.formats.words import holds_names, mended_names, plain_kind
from model.network.elements import RECORD_TYPES
from model.network.fields import COUNT, FUZZY, NUMBER, Field, fields_of
from model.network.problems import Problem
from model.numbers import count_of, quoted

# What may hold more than a plain number with a decimal point.
_UNUSUAL = re.compile(r"[,'’%\s]|\.[0-9]*\.")


def tidied(tables: Sequence[FoundTable], reading: Reading, errors: list[Problem]) -> list[TextTable]:
    _mend_names(tables, reading)
    distinct = [{field.name: set(column.texts) for field, column in _numeric(table)} for table in tables]
    marks = [set[str]().union(*map(shown_marks, columns.values())) for columns in distinct]
    text_tables = []
    for table, texts, own_marks in zip(tables, distinct, marks, strict=True):
        # Files that were saved together have one decimal mark, which a short table may not show.
        shown = own_marks or set[str]().union(*marks)
        if not shown and table.sheet.has_semicolons and not reading.options.decimal:
            shown = _marks_beside_semicolons(table, texts, reading)
        _ungroup_counts(table, {MARKS[reading.options.decimal]} if reading.options.decimal else shown)
        for field, column in _numeric(table):
            _tidy_numbers(table, field, texts[field.name], shown, reading, errors)
            if field.codec is FUZZY:
                _warn_of_spaces(table, column, texts[field.name], reading)
        if table.sheet.name == "branches" and (kinds := table.columns.get("kind")):
            _replace(kinds, {text: plain_kind(text) for text in set(kinds.texts)})
        columns = {name: column.texts for name, column in table.columns.items()}
        text_tables.append(TextTable(table.sheet.name, table.sheet.file, columns, table.rows))
    return text_tables


def _with_fields(table: FoundTable) -> Iterator[tuple[Field, SheetColumn]]:
    fields = fields_of(RECORD_TYPES[table.sheet.name])
    return ((fields[name], column) for name, column in table.columns.items())


def _numeric(table: FoundTable) -> Iterator[tuple[Field, SheetColumn]]:
    return (pair for pair in _with_fields(table) if pair[0].codec in (FUZZY, NUMBER))


def _replace(column: SheetColumn, changes: Mapping[str, str]) -> None:
    if any(old != new for old, new in changes.items()):
        column.texts = list(map(changes.get, column.texts, column.texts))


def _mend_names(tables: Sequence[FoundTable], reading: Reading) -> None:
    columns = [column for table in tables for field, column in _with_fields(table) if holds_names(field)]
    mended = mended_names([column.texts for column in columns])
    for column in columns:
        _replace(column, mended)
    if padded := sorted(name for name in mended if "'" not in name):
        example = f"{quoted(padded[0])} is {quoted(mended[padded[0]])}"
        reading.read.append(
            f"{count_of(len(padded), 'name')} without the decimals of a spreadsheet: {example}"
        )


def _marks_beside_semicolons(table: FoundTable, texts: dict[str, set[str]], reading: Reading) -> set[str]:
    if not (
        doubtful := sorted(text for text in set[str]().union(*texts.values()) if doubtful_mark(text) == ",")
    ):
        return set()
    reading.open_options.add("decimal")
    note = f"{quoted(doubtful[0])} has a decimal comma, as is usual between semicolons"
    reading.assume(
        note, table.sheet.file, warns=True, lasts=False, advice="if not, choose the mark (--decimal)"
    )
    return {","}


def _ungroup_counts(table: FoundTable, decimal_marks: set[str]) -> None:
    """Where the decimal mark is known, the other one groups thousands even in 1,000."""
    for field, column in _with_fields(table) if len(decimal_marks) == 1 else ():
        if field.codec is COUNT:
            grouped = (text for text in set(column.texts) if doubtful_mark(text) not in ("", *decimal_marks))
            _replace(column, {text: text.replace(doubtful_mark(text), "") for text in grouped})


def _tidy_numbers(
    table: FoundTable, field: Field, texts: set[str], shown: set[str], reading: Reading, errors: list[Problem]
) -> None:
    column, chosen = table.columns[field.name], MARKS.get(reading.options.decimal, "")
    doubts_points = not table.sheet.is_typed and (chosen == "," or (not chosen and shown == {","}))
    is_plain = column.factor == 1 and not doubts_points
    changes, refused = {}, set()
    for text in filter(_UNUSUAL.search, texts) if is_plain else texts:
        mark, decimal_mark = doubtful_mark(text), chosen
        if mark == "." and not doubts_points:
            decimal_mark = "."
        elif mark == "," and not chosen and "," in shown:
            decimal_mark = ","
        elif mark:
            reading.open_options.add("decimal")
        if mark and not decimal_mark:
            # Validation reports a doubtful comma in its row. It cannot know of a unit or of other rows' marks.
            if not is_plain:
                refused.add(text)
            continue
        changes[text] = plain_number(text, field, decimal_mark)
        if column.factor != 1 or (field.codec is NUMBER and text.strip().endswith("%") and not field.unit):
            changes[text] = converted(changes[text], field, column.factor)
    for row, text in zip(table.rows, column.texts, strict=True) if refused else ():
        if text in refused:
            message = (
                f"{quoted(text)} may hold a decimal mark or a thousands separator; "
                "write it another way, or choose the decimal mark (--decimal)"
            )
            errors.append(Problem(message, field=column.heading, place=f"{table.sheet.file} row {row}"))
    _replace(column, changes)


def _warn_of_spaces(table: FoundTable, column: SheetColumn, texts: set[str], reading: Reading) -> None:
    if spaced := sorted(text for text in texts if " " in text and may_be_grouped(text)):
        reading.assume(
            f"{quoted(spaced[0])} in column {quoted(column.heading)} was read as a range of two numbers; "
            "if it is one number, write it without the space",
            table.sheet.file,
            warns=True,
            lasts=False,
        )
