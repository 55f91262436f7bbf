"""A result as text for the terminal."""

from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from solvers.framework.figures import column_heading, doubt_text, has_ranges
from solvers.framework.result import Result, ResultTable

MOST_ROWS = 200
_UNLIMITED_WIDTH = 10_000


def print_result(result: Result, title: str, stream: TextIO) -> None:
    # Users' text is passed as Text, in which brackets are no markup.
    console = Console(file=stream, highlight=False)
    for doubt in result.doubts:
        console.print(Text(f"{doubt_text(doubt)}\n", style="bold red"), soft_wrap=True)
    console.print(Text(f"{title}: {result.title}", style="bold"))
    for paragraph in (*result.summary, *(finding.text for finding in result.findings)):
        console.print(Text(paragraph), soft_wrap=True)
    if result.tables and has_ranges(result):
        console.print(
            "Results read: nominal (lowest – highest that the data allows).", style="dim", soft_wrap=True
        )
    wide = Console(file=stream, highlight=False, width=_UNLIMITED_WIDTH)
    for table in result.tables:
        for columns in _column_groups(table, console.width if console.is_terminal else _UNLIMITED_WIDTH):
            # As the table's own title, it would be padded with blanks to the table's width.
            wide.print(Text(f"\n{table.title}", "bold"))
            wide.print(_rich_table(table, columns))
        if len(table.rows) > MOST_ROWS:
            console.print(
                f"These are the first {MOST_ROWS} of {len(table.rows):,} rows; --export writes all.",
                soft_wrap=True,
            )


def _column_groups(table: ResultTable, width: int) -> list[list[int]]:
    """A table wider than the terminal is printed in parts, so that no number is cut or wrapped."""
    rows = table.shown_rows[:MOST_ROWS]
    first = max(map(len, [table.row_heading, *table.rows[:MOST_ROWS]]))
    groups: list[list[int]] = [[]]
    used = first
    for index, column in enumerate(table.shown_columns):
        needed = max(len(column_heading(column)), *(len(column.text(row)) for row in rows), 0) + 3
        if groups[-1] and used + needed > width:
            groups.append([])
            used = first
        groups[-1].append(index)
        used += needed
    return groups


def _rich_table(table: ResultTable, indices: list[int]) -> Table:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    columns = [table.shown_columns[index] for index in indices]
    shown.add_column(Text(table.row_heading))
    for column in columns:
        shown.add_column(Text(column_heading(column)), justify="left" if column.is_text else "right")
    for row in table.shown_rows[:MOST_ROWS]:
        shown.add_row(Text(table.rows[row]), *(Text(column.text(row)) for column in columns))
    return shown
