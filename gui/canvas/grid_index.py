"""Finds what lies in a part of the drawing without looking at the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from model.layout.geometry import Rect
from model.network.elements import Key

_CELL = 160
# A rectangle longer than this many cells is kept in a list that every search reads.
_MOST_CELLS = 400


def _spans(rect: Rect) -> tuple[range, range]:
    return range(int(rect[0] // _CELL), int(rect[2] // _CELL) + 1), range(
        int(rect[1] // _CELL), int(rect[3] // _CELL) + 1
    )


class GridIndex:
    def __init__(self) -> None:
        self._cells: dict[tuple[int, int] | None, list[tuple[Rect, Key]]] = defaultdict(list)
        self._cells_of: dict[Key, list[tuple[int, int] | None]] = {}

    def add(self, key: Key, rects: Iterable[Rect]) -> None:
        homes = self._cells_of[key] = []
        for rect in rects:
            columns, rows = _spans(rect)
            for cell in product(columns, rows) if len(columns) * len(rows) <= _MOST_CELLS else (None,):
                self._cells[cell].append((rect, key))
                homes.append(cell)

    def remove(self, key: Key) -> None:
        for cell in set(self._cells_of.pop(key, ())):
            self._cells[cell] = [entry for entry in self._cells[cell] if entry[1] != key]

    def touching(self, rect: Rect) -> Iterator[Key]:
        """A key may come more than once."""
        left, top, right, bottom = rect
        columns, rows = _spans(rect)
        cells = (
            (*product(columns, rows), None)
            if len(columns) * len(rows) < len(self._cells)
            else list(self._cells)
        )
        for cell in cells:
            for other, key in self._cells.get(cell, ()):
                if other[0] < right and left < other[2] and other[1] < bottom and top < other[3]:
                    yield key

    def is_clear(self, rect: Rect) -> bool:
        return next(self.touching(rect), None) is None
