"""The core as rows of busbars, each with its columns beneath it.

Links between busbars, and ties, run in the channel below a row, where they meet no symbol.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean

import numpy as np

from model.arrays import Floats
from model.layout.columns import Columns, Extent, exit_extent, hanging_extent
from model.layout.forest import Vertex
from model.layout.geometry import GRID, PENDANT_REACH, SYMBOL_ROOM
from model.layout.plan import Plan, label_width, on_grid
from model.network.elements import Branch, Pendant
from model.network.fields import Point

SHEET = ""
_TRACK = 20
_BAR_OVERHANG = 20
_WIDEST_REACH = 400
_SWEEPS = 6


@dataclass(eq=False)
class Bus:
    vertex: Vertex
    row: int
    # Links to the row above and to the row below, with the bus at their other end.
    up: list[tuple[Branch, "Bus"]] = field(default_factory=list)
    down: list[tuple[Branch, "Bus"]] = field(default_factory=list)
    rank: float = 0


class Layers:
    def __init__(self, order: list[Vertex], columns: Columns, plan: Plan) -> None:
        self._plan, self._columns = plan, columns
        self._rows = _rows_of_buses(order)
        self._links = {branch.id for row in self._rows for bus in row for branch, _ in bus.up}
        self._link_x: dict[str, float] = {}
        # Per row: (left, right, height) of what hangs there, and the links that arrive with their x.
        self._hanging: list[list[tuple[float, float, float]]] = [[] for _ in self._rows]
        self._arrivals: list[list[tuple[Branch, Bus, float]]] = [[] for _ in range(len(self._rows) + 1)]
        self._headroom = [0.0] * (len(self._rows) + 1)
        self._crossings = {branch.id: branch for vertex in order for branch in vertex.crossings}
        for row in self._rows:
            taken = {self._link_x[branch.id] for bus in row for branch, _ in bus.up}
            edge = -np.inf
            for bus in row:
                edge = self._place(bus, edge, taken)
        self._route()

    def _place(self, bus: Bus, edge: float, taken: set[float]) -> float:
        """Puts a bus beneath its links as nearly as its left neighbour allows. Returns its right edge."""
        vertex, plan, frame = bus.vertex, self._plan, _row_frame(bus.row)
        bus.up.sort(key=lambda link: self._link_x[link[0].id])
        tops: list[Branch | Pendant] = [branch for branch, _ in bus.up]
        tops += [pendant for pendant in vertex.pendants if pendant.table != "loads"]
        bottoms: list[Vertex | Branch | Pendant] = [child for child in vertex.children if not child.is_core]
        bottoms += [branch for branch, _ in sorted(bus.down, key=lambda link: link[1].rank)]
        bottoms += [branch for branch in vertex.crossings if branch.id not in self._links]
        bottoms += [pendant for pendant in vertex.pendants if pendant.table == "loads"]
        top_extents, extents = [self._extent(item) for item in tops], [self._extent(item) for item in bottoms]
        top_xs, bottom_xs = _centred(top_extents), _centred(extents)
        arriving = [self._link_x[branch.id] for branch, _ in bus.up]
        if (
            len(arriving) == len(tops) > 1
            and top_xs[-1] - top_xs[0] <= arriving[-1] - arriving[0] <= _WIDEST_REACH
        ):
            # The bar reaches out to its links, which then need no corner.
            top_xs = [x - on_grid(fmean(arriving)) for x in arriving]
        spread = list(zip(top_xs + bottom_xs, top_extents + extents, strict=True)) or [(0, Extent(40, 40, 0))]

        centre = edge - min(x - extent.left for x, extent in spread)
        wishes = [above - x for above, x in zip(arriving, top_xs, strict=False)]
        centre = on_grid(max(centre, fmean(wishes)) if wishes else max(centre, 0))
        while any(centre + x in taken and wish != centre for wish, x in zip(wishes, top_xs, strict=False)):
            centre += GRID

        for item, x in zip(tops, top_xs, strict=True):
            if isinstance(item, Branch):
                self._arrivals[bus.row].append((item, bus, centre + x))
                self._headroom[bus.row] = max(self._headroom[bus.row], SYMBOL_ROOM[item.kind])
            else:
                plan.elements[item.key] = frame, (centre + x, -PENDANT_REACH[item.table]), ()
                self._headroom[bus.row] = PENDANT_REACH[item.table] + 50
        for below, x, extent in zip(bottoms, bottom_xs, extents, strict=True):
            self._hang(below, bus, centre + x, extent)
        left, right = min(x for x, _ in spread), max(x for x, _ in spread)
        if left < right or vertex.name in plan.busbars:
            plan.busbars.add(vertex.name)
            left, right = left - _BAR_OVERHANG, right + _BAR_OVERHANG
            self._hanging[bus.row].append((centre + left, centre + right, 10))
        plan.nodes[vertex.name] = frame, (centre + left, 0), (right - left, 0) if left < right else None
        return centre + max(x + extent.right for x, extent in spread) + (_TRACK if left < right else 0)

    def _extent(self, item: Vertex | Branch | Pendant) -> Extent:
        if isinstance(item, Vertex):
            return self._columns.extents[item]
        if isinstance(item, Branch):
            return (
                Extent(max(label_width(item), 40) + 20, 20, 0)
                if item.id in self._links
                else exit_extent(item)
            )
        return hanging_extent(item)

    def _hang(self, item: Vertex | Branch | Pendant, bus: Bus, x: float, extent: Extent) -> None:
        frame = _row_frame(bus.row)
        self._hanging[bus.row].append((x - extent.left, x + extent.right, extent.height))
        if isinstance(item, Vertex):
            self._plan.frames[item.name] = frame, (x, 0)
        elif not isinstance(item, Branch):
            self._plan.elements[item.key] = frame, (x, PENDANT_REACH[item.table]), ()
        elif item.id in self._links:
            self._link_x[item.id] = x
        else:
            self._plan.add_exit(item, bus.vertex.name, frame, (x, 0))

    def _route(self) -> None:
        plan, row_of = self._plan, {_row_frame(row): row for row in range(len(self._rows))}
        offsets = frame_offsets(plan)
        exits = {}
        for end, (frame, (x, y)) in plan.exits.items():
            row_frame, (dx, dy) = offsets.get(frame, (frame, (0, 0)))
            exits[end] = row_of[row_frame], x + dx, y + dy
        # Per row: (one x, the other x, branch, end). Ties between rows go round by a gutter on the right.
        runs: list[list[tuple[float, float, str, int]]] = [
            [(self._link_x[branch.id], x, branch.id, 0) for branch, _, x in arrivals]
            for arrivals in self._arrivals[1:]
        ]
        gutters: dict[str, float] = {}
        gutter = max((right for row in self._hanging for _, right, _ in row), default=0) + 200
        ties = [branch for name, branch in self._crossings.items() if name not in self._links]
        for tie in ties:
            (row, x, _), (far_row, far_x, _) = exits[tie.id, 0], exits[tie.id, 1]
            if row != far_row:
                gutter = gutters[tie.id] = gutter + _TRACK
                runs[far_row].append((far_x, gutter, tie.id, 1))
            runs[row].append((x, gutters.get(tie.id, far_x), tie.id, 0))

        tracks: dict[tuple[str, int], float] = {}
        tops = [0.0]
        for row, row_runs in enumerate(runs):
            plan.frames[_row_frame(row)] = SHEET, (0, tops[row])
            depth = _assign_tracks(self._hanging[row], row_runs, tops[row], tracks)
            tops.append(tops[row] + depth + self._headroom[row + 1] + (10 if depth else 0))
            for branch, bus, x in self._arrivals[row + 1]:
                track = tracks.get((branch.id, 0), tops[row])
                bends = ((self._link_x[branch.id], track), (x, track))[
                    :: 1 if branch.to_node == bus.vertex.name else -1
                ]
                symbol = (x, tops[row + 1] - SYMBOL_ROOM[branch.kind] / 2 - (10 if depth else 0))
                plan.elements[branch.key] = SHEET, symbol, bends if (branch.id, 0) in tracks else ()
        for tie in ties:
            (row, x, y), (far_row, far_x, far_y) = exits[tie.id, 0], exits[tie.id, 1]
            track = tracks[tie.id, 0]
            far_track = tracks.get((tie.id, 1), track)
            detour = [(gutters[tie.id], track), (gutters[tie.id], far_track)] if tie.id in gutters else []
            corners = [
                (x, tops[row] + y),
                (x, track),
                *detour,
                (far_x, far_track),
                (far_x, tops[far_row] + far_y),
            ]
            plan.elements[tie.key] = SHEET, (x, tops[row] + y + 30), tuple(corners)


def frame_offsets(plan: Plan) -> dict[str, tuple[str, Point]]:
    """Each frame's outermost frame, and its offset there."""
    offsets: dict[str, tuple[str, Point]] = {}
    for frame, (outer, (x, y)) in reversed(plan.frames.items()):
        outermost, (dx, dy) = offsets.get(outer, (outer, (0, 0)))
        offsets[frame] = outermost, (x + dx, y + dy)
    return offsets


def _row_frame(row: int) -> str:
    # No node's name holds a line break.
    return f"\n{row}"


def _centred(extents: list[Extent]) -> list[float]:
    steps = (left.right + right.left for left, right in pairwise(extents))
    xs = list(accumulate(steps, initial=0.0)) if extents else []
    return [x - on_grid(xs[-1] / 2) for x in xs]


def _assign_tracks(
    hanging: list[tuple[float, float, float]],
    runs: list[tuple[float, float, str, int]],
    top: float,
    tracks: dict[tuple[str, int], float],
) -> float:
    """Lays each run just below all that it passes, short ones first. Returns the depth of the whole row."""
    xs = [x for item in hanging for x in item[:2]] + [x for run in runs for x in run[:2]] or [0]
    origin = min(xs)
    depths = np.zeros(int((max(xs) - origin) // GRID) + 2)

    def stretch(one: float, other: float) -> Floats:
        return depths[int((min(one, other) - origin) // GRID) : int((max(one, other) - origin) // GRID) + 1]

    for left, right, height in hanging:
        np.maximum(stretch(left, right), height, out=stretch(left, right))
    for one, other, branch, end in sorted(runs, key=lambda run: abs(run[0] - run[1])):
        if one != other:
            stretch(one, other)[:] = depth = float(stretch(one, other).max()) + _TRACK
            tracks[branch, end] = top + depth
    return float(depths.max())


def _rows_of_buses(order: list[Vertex]) -> list[list[Bus]]:
    core = [vertex for vertex in order if vertex.is_core]
    deepest: dict[int, int] = defaultdict(int)
    for vertex in core:
        deepest[vertex.island] = max(deepest[vertex.island], vertex.depth)
    # Islands line up at their lowest row, where the feeders hang and most ties run.
    last = max(deepest.values(), default=-1)
    buses = {vertex.name: Bus(vertex, vertex.depth + last - deepest[vertex.island]) for vertex in core}
    rows: list[list[Bus]] = [[] for _ in range(last + 1)]
    for bus in buses.values():
        bus.rank = len(rows[bus.row])
        rows[bus.row].append(bus)
        for branch in (*([bus.vertex.inlet] if bus.vertex.inlet else []), *bus.vertex.crossings):
            other = buses.get(branch.to_node if branch.from_node == bus.vertex.name else branch.from_node)
            if other and other.row == bus.row - 1:
                bus.up.append((branch, other))
                other.down.append((branch, bus))
    # Fewer crossings: each bus moves toward the mean place of its neighbours. The last sweep is downward.
    for sweep in range(_SWEEPS):
        for row in rows if sweep % 2 else reversed(rows):
            for bus in row:
                neighbours = bus.up if sweep % 2 else bus.down
                bus.rank = fmean(other.rank for _, other in neighbours) if neighbours else bus.rank
            row.sort(key=lambda bus: (bus.vertex.island, bus.rank))
            for rank, bus in enumerate(row):
                bus.rank = rank
    return rows
