"""A field of every row of a table, in a form that arrays can work on."""

from collections.abc import Callable, Collection
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.elements import Record


class Column(NamedTuple):
    """Row i holds `values[codes[i]]`. Code 0 is the empty cell.

    Rows share few distinct values, so work per value stays small however many rows there are.
    """

    values: list[Any]
    codes: Ints

    @property
    def given(self) -> Mask:
        return self.codes > 0

    def where(self, test: Callable[[Any], Any]) -> Mask:
        """The rows whose value is given and passes the test."""
        return np.array([False, *(bool(test(value)) for value in self.values[1:])])[self.codes]

    def numbers(self) -> Floats:
        """A crisp column as numbers, with NaN for empty cells."""
        return np.array([np.nan, *self.values[1:]], dtype=float)[self.codes]

    def take(self, rows: Ints) -> "Column":
        return Column(self.values, self.codes[rows])

    def followed_by(self, other: "Column") -> "Column":
        shifted = np.where(other.given, other.codes + len(self.values) - 1, 0)
        return Column(self.values + other.values[1:], np.concatenate([self.codes, shifted]))


def empty_column(length: int) -> Column:
    return Column([None], np.zeros(length, dtype=np.int64))


def read_column(records: Collection[Record], name: str) -> Column:
    cells = list(map(attrgetter(name), records))
    # Readers share one object among equal cells, so identity groups them without a call into Python.
    identities = np.fromiter(map(id, cells), dtype=np.int64, count=len(cells))
    if (identities == id(None)).all():
        return empty_column(len(cells))
    _, first, codes = np.unique(identities, return_index=True, return_inverse=True)
    code_of: dict[Any, int] = {None: 0}
    recoded = np.zeros(len(first), dtype=np.int64)
    # Numbering by first appearance makes results independent of where objects lie in memory.
    for group in np.argsort(first).tolist():
        cell = cells[first[group]]
        recoded[group] = 0 if isinstance(cell, str) and not cell else code_of.setdefault(cell, len(code_of))
    return Column(list(code_of), recoded[codes])
