"""Edits of regions and weather tables."""

from collections.abc import Iterable, Sequence

from model.editing.draft import Draft, EditRefused
from model.layout.geometry import GRID, bounds
from model.network.elements import Key, Record
from model.network.fields import Point
from model.tables.storm import ForecastRow, Region


def add_region(draft: Draft, outline: Sequence[Point]) -> Key:
    """It takes the first name of the forecast that has no outline yet, or else a new one."""
    left, top, right, bottom = bounds(outline)
    if min(right - left, bottom - top) < GRID:
        raise EditRefused("drag across the part of the diagram that the region covers")
    regions = draft.tables[Region.table]
    named = [*(row.region for row in draft.tables[ForecastRow.table].values()), *regions]
    undrawn = (name for name in named if name and not (name in regions and regions[name].outline))
    return draft.put(Region(next(undrawn, "") or draft.fresh_id(Region.table, "R"), outline=tuple(outline)))


def reshape_region(draft: Draft, name: str, outline: Sequence[Point]) -> None:
    """A corner that comes to lie on its neighbour is taken out."""
    kept = [
        point
        for point, following in zip(outline, [*outline[1:], outline[0]], strict=True)
        if point != following
    ]
    left, top, right, bottom = bounds(outline)
    if min(right - left, bottom - top) < GRID or len(kept) < min(len(outline), 3):
        raise EditRefused(f"nothing would be left of region {name}; to remove it, delete its row")
    draft.update(Key(Region.table, name), outline=tuple(kept))


def replace_rows(draft: Draft, table: str, rows: Iterable[Record]) -> None:
    for name in list(draft.tables[table]):
        draft.remove(Key(table, name))
    for row in rows:
        draft.put(row)
