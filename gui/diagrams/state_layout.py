"""Where the vertices and links of a diagram go. Every label gets room of its own, so none covers anything."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from model.network.fields import Point
from solvers.framework.diagram import Link

_GAP_ACROSS, _LEAST_GAP_DOWN, _MOST_GAP_DOWN, _SLOPE = 14, 20, 70, 0.25
_SWEEPS = 8


class Room(NamedTuple):
    """How far something reaches from its centre to either side, and how tall it is."""

    left: float = 0
    right: float = 0
    height: float = 0


class Placement(NamedTuple):
    centres: list[Point]
    # The points that each link passes between its ends, and the middle of its label.
    ways: list[list[Point]]
    labels: list[Point]


@dataclass(eq=False)
class _Slot:
    """The room for a vertex, or for a link where it crosses a row."""

    row: int
    room: Room
    x: float = 0
    neighbours: list["_Slot"] = field(default_factory=list)


def in_rows(rooms: Sequence[Room], links: Sequence[Link], label_rooms: Sequence[Room]) -> Placement:
    """Vertices lie in every second row, by their distance from the first. Labels lie in the rows between."""
    vertices = [_Slot(2 * depth, room) for depth, room in zip(_depths(len(rooms), links), rooms, strict=True)]
    crossings = []
    for link, label_room in zip(links, label_rooms, strict=True):
        start, end = vertices[link.source], vertices[link.target]
        step = 1 if end.row > start.row else -1
        crossed = list(range(start.row + step, end.row, step)) or [start.row + 1]
        slots = [_Slot(row, label_room if row == crossed[0] else Room()) for row in crossed]
        for one, other in pairwise([start, *slots, end]):
            one.neighbours.append(other)
            other.neighbours.append(one)
        crossings.append(slots)
    every = [*vertices, *(slot for slots in crossings for slot in slots)]
    rows: list[list[_Slot]] = [[] for _ in range(max(slot.row for slot in every) + 1)]
    for slot in every:
        rows[slot.row].append(slot)
    for sweep in range(_SWEEPS):
        for row in rows[:: -1 if sweep % 2 else 1]:
            # The last sweeps look both ways, which straightens the links.
            _arrange(row, 0 if sweep >= _SWEEPS - 3 else -1 if sweep % 2 else 1)

    heights, middles, top = [max((slot.room.height for slot in row), default=0) for row in rows], [], 0.0
    for row, height in zip(rows, heights, strict=True):
        middles.append(top + height / 2)
        # Links that run far sideways need height to stay apart.
        runs = (abs(one.x - slot.x) for slot in row for one in slot.neighbours if one.row > slot.row)
        top += height + min(max(_SLOPE * max(runs, default=0), _LEAST_GAP_DOWN), _MOST_GAP_DOWN)
    ways = []
    for link, slots in zip(links, crossings, strict=True):
        rise = vertices[link.target].row - vertices[link.source].row
        # A link runs straight through each row that holds anything. Between two of one row, it only dips.
        edges = (-0.5, 0.5) if rise > 0 else (0.5, -0.5) if rise else (0,)
        passed = (slot for slot in slots if heights[slot.row] or not rise)
        ways.append(
            [(slot.x, middles[slot.row] + edge * heights[slot.row]) for slot in passed for edge in edges]
        )
    return Placement(
        [(slot.x, middles[slot.row]) for slot in vertices],
        ways,
        [(slots[0].x, middles[slots[0].row]) for slots in crossings],
    )


def _depths(count: int, links: Sequence[Link]) -> list[int]:
    onward: list[list[int]] = [[] for _ in range(count)]
    for link in links:
        onward[link.source].append(link.target)
    depths: dict[int, int] = {}
    for root in range(count):
        if root not in depths:
            # What cannot be reached goes just above what it leads to.
            depths[root] = min((depths[to] for to in onward[root] if to in depths), default=1) - 1
            waiting = deque([root])
            while waiting:
                vertex = waiting.popleft()
                for target in onward[vertex]:
                    if target not in depths:
                        depths[target] = depths[vertex] + 1
                        waiting.append(target)
    top = min(depths.values())
    return [depths[vertex] - top for vertex in range(count)]


def _arrange(row: list[_Slot], heading: int) -> None:
    """Puts each slot as near the middle of the neighbours that the sweep comes from as the others allow."""
    for slot in row:
        behind = [one.x for one in slot.neighbours if (one.row - slot.row) * heading <= 0]
        slot.x = fmean(behind) if behind else slot.x
    row.sort(key=lambda slot: slot.x)
    # Slots that would overlap are pooled, and a pool sits at the mean of its members' wishes.
    offsets, pools = [0.0], list[list[float]]()
    for left, right in pairwise(row):
        offsets.append(offsets[-1] + left.room.right + right.room.left + _GAP_ACROSS)
    for slot, offset in zip(row, offsets, strict=False):
        pools.append([slot.x - offset])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    starts = (start for pool in pools for start in [fmean(pool)] * len(pool))
    for slot, offset, start in zip(row, offsets, starts, strict=False):
        slot.x = start + offset
