"""Where the vertices and links of a diagram go. Every label gets room of its own, so none covers anything."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from model.fields import Point
from solvers.chains.diagram import Link

Size = tuple[float, float]

_GAP_ACROSS, _GAP_DOWN = 14, 20
_SWEEPS = 8


class Placement(NamedTuple):
    centres: list[Point]
    # The points that each link passes between its ends, and the middle of its label.
    ways: list[list[Point]]
    labels: list[Point]


@dataclass(eq=False)
class _Slot:
    """The room for a vertex, or for a link where it crosses a row."""

    row: int
    size: Size
    x: float = 0
    neighbours: list["_Slot"] = field(default_factory=list)


def in_rows(sizes: Sequence[Size], links: Sequence[Link], label_sizes: Sequence[Size]) -> Placement:
    """Vertices lie in every second row, by their distance from the first. Labels lie in the rows between."""
    vertices = [_Slot(2 * depth, size) for depth, size in zip(_depths(len(sizes), links), sizes, strict=True)]
    crossings = []
    for link, label_size in zip(links, label_sizes, strict=True):
        start, end = vertices[link.source], vertices[link.target]
        step = 1 if end.row > start.row else -1
        crossed = list(range(start.row + step, end.row, step)) or [start.row + 1]
        slots = [_Slot(row, label_size if row == crossed[0] else (0, 0)) for row in crossed]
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

    heights = [max((slot.size[1] for slot in row), default=0) for row in rows]
    middles = [sum(heights[:row]) + row * _GAP_DOWN + height / 2 for row, height in enumerate(heights)]
    ways = []
    for link, slots in zip(links, crossings, strict=True):
        rise = vertices[link.target].row - vertices[link.source].row
        # A link runs straight through each row that it crosses. Between two of one row, it only dips.
        edges = (-0.5, 0.5) if rise > 0 else (0.5, -0.5) if rise else (0,)
        ways.append(
            [(slot.x, middles[slot.row] + edge * heights[slot.row]) for slot in slots for edge in edges]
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
        offsets.append(offsets[-1] + (left.size[0] + right.size[0]) / 2 + _GAP_ACROSS)
    for slot, offset in zip(row, offsets, strict=False):
        pools.append([slot.x - offset])
        while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    starts = (start for pool in pools for start in [fmean(pool)] * len(pool))
    for slot, offset, start in zip(row, offsets, starts, strict=False):
        slot.x = start + offset
