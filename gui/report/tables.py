"""Tables of results and of input data in the report. A long one goes on over pages, under its header."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np
from PySide6.QtCore import QRectF

from gui.report.pages import SMALL, SUBHEADING, Pages, Style
from gui.text import sentence
from gui.theme import LIGHT
from model.fuzzy import FuzzyArray
from model.network import Network
from model.network.elements import RECORD_TYPES, ordered_fields
from model.network.fields import COUNT, FUZZY, NUMBER
from solvers.framework.figures import column_heading
from solvers.framework.result import ResultTable

MOST_ROWS = 2000
_PADDING = 6
_MOST_FUZZY_COLUMNS = 4
_MOST_LINES_IN_A_CELL = 12
_HEADER_FILL = "#e6ebf2"


def add_table(
    pages: Pages,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    is_number: Sequence[bool],
    total: int = 0,
) -> None:
    for pixels in (10, 9, 8, 7):
        body, bold = Style(pixels), Style(pixels, bold=True)
        wanted = [
            max(
                *map(bold.width, ["", *heading.split()]),
                *(body.width(line) for row in rows for line in row[column].split("\n")),
                0,
            )
            + 2 * _PADDING
            + 1
            for column, heading in enumerate(header)
        ]
        if sum(min(width, 170) for width in wanted) <= pages.area.width():
            break
    unwrapped = [
        max(width, bold.width(text) + 2 * _PADDING + 1) for width, text in zip(wanted, header, strict=True)
    ]
    widths = _shared_out(unwrapped if sum(unwrapped) <= pages.area.width() else wanted, pages.area.width())

    def wrapped(cells: Sequence[str], style: Style) -> tuple[list[list[str]], float]:
        lines = [style.wrap(cell, width - 2 * _PADDING) for cell, width in zip(cells, widths, strict=True)]
        lines = [
            cell if len(cell) <= _MOST_LINES_IN_A_CELL else [*cell[:_MOST_LINES_IN_A_CELL], "…"]
            for cell in lines
        ]
        return lines, max(map(len, lines)) * style.pitch + 3

    def put(lines: list[list[str]], height: float, style: Style, fill: str) -> None:
        if fill:
            pages.fill(QRectF(pages.area.left(), pages.y, pages.area.width(), height), fill)
        x = pages.area.left()
        for cell, width, to_the_right in zip(lines, widths, is_number, strict=True):
            for number, line in enumerate(cell):
                left = x + width - _PADDING - style.width(line) if to_the_right else x + _PADDING
                pages.write(left, pages.y + 1.5 + number * style.pitch, line, style)
            x += width
        pages.y += height

    headings = [
        _broken_at_spaces(text, bold, width - 2 * _PADDING)
        for text, width in zip(header, widths, strict=True)
    ]
    top, top_height = wrapped(headings, bold)
    for number, row in enumerate(rows):
        lines, height = wrapped(row, body)
        if pages.need(height + top_height * (number == 0)) or number == 0:
            put(top, top_height, bold, _HEADER_FILL)
        put(lines, height, body, LIGHT.stripe if number % 2 else "")
    pages.rule()
    pages.y += 8
    if total > len(rows):
        pages.paragraph(
            f"These are the first {len(rows):,} of {total:,} rows. Export the tables for all of them.", SMALL
        )


def add_result_table(pages: Pages, table: ResultTable, most_rows: int = MOST_ROWS) -> None:
    """One with many fuzzy columns is set in parts, so that its figures stay large enough to read."""
    shown = table.shown_columns
    fuzzy = [index for index, column in enumerate(shown) if isinstance(column.values, FuzzyArray)]
    parts = np.array_split(fuzzy, math.ceil(len(fuzzy) / _MOST_FUZZY_COLUMNS) or 1)
    edges = [0, *(int(part[0]) for part in parts[1:]), len(shown)]
    for first, last in pairwise(edges):
        columns = shown[first:last]
        header = [table.row_heading, *map(column_heading, columns)]
        rows = [
            [table.rows[row], *(column.text(row) for column in columns)]
            for row in table.shown_rows[:most_rows]
        ]
        is_number = [False, *(not column.is_text for column in columns)]
        add_table(pages, header, rows, is_number, len(table.shown_rows))


def _broken_at_spaces(text: str, style: Style, width: float) -> str:
    """Qt would also break a line inside a unit such as h/yr."""
    lines = [""]
    for word in text.split():
        if lines[-1] and style.width(f"{lines[-1]} {word}") > width:
            lines.append(word)
        else:
            lines[-1] = f"{lines[-1]} {word}".strip()
    return "\n".join(lines)


def _shared_out(wanted: list[float], available: float) -> list[float]:
    """Spare room goes to all columns alike; a lack of it is borne by the widest."""
    if (spare := available - sum(wanted)) >= 0:
        return [width + spare / len(wanted) for width in wanted]
    for count, width in enumerate(sorted(wanted)):
        if width > (most := available / (len(wanted) - count)):
            break
        available -= width
    return [min(width, most) for width in wanted]


def add_input_data(pages: Pages, network: Network) -> None:
    """Every table, with the columns that hold anything."""
    pages.heading("Input data", keep=160)
    pages.paragraph(
        "An empty cell takes its value from the element's type. Two numbers are an interval, three a triangle "
        "and four a trapezoid; “3 in 45” is a rate from 3 failures in 45 years or km-years.",
        SMALL,
    )
    for table, rows in network.tables.items():
        fields = [field for field in ordered_fields(table) if field.role != "drawing"]
        records = [
            row
            for row in rows.values()
            if any(getattr(row, field.name) != field.default for field in fields[1:])
        ]
        used = [
            field
            for field in fields
            if field.required or any(getattr(row, field.name) != field.default for row in records)
        ]
        if records:
            pages.heading(sentence(table.replace("_", " ")), SUBHEADING, keep=60)
            cells = [
                [record.text(field.name) for field in used]
                for record in islice(records, RECORD_TYPES[table].reported_rows)
            ]
            is_number = [field.codec in (FUZZY, NUMBER, COUNT) for field in used]
            add_table(pages, [field.heading for field in used], cells, is_number, len(records))
