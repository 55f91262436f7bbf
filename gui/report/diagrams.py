"""The single-line diagram in the report: whole, in sheets, and with an explanation's marks."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.canvas.colouring import LEGEND_HEIGHT, Colouring, paint_legend
from gui.canvas.export import PRINT_DETAIL, coloured_scene, fitted_zoom, height_for, paint_fitted
from gui.canvas.lettering import shortened
from gui.canvas.marks import Marks
from gui.canvas.painting import LABEL_ZOOM
from gui.canvas.scene import Scene
from gui.report.pages import SMALL, SUBHEADING, Page, Pages
from gui.report.tables import add_result_table
from gui.theme import LIGHT
from model.layout.folding import Fold
from model.layout.geometry import Rect, bounds, grown
from model.layout.views import View, possible_views
from model.network import Network
from model.network.elements import Key
from model.network.fields import Point
from model.network.zones import feeder_names, zones_of
from model.project import Project
from solvers.framework.result import Explanation

_SHEET_ZOOM = 0.5
# Room for labels, and for seeing where a sheet joins the next.
_MARGIN = 70
_MOST_SHEETS, _MOST_CUT = 120, 8000
_LEGIBLE_ZOOM, _MOST_ZOOM = LABEL_ZOOM / PRINT_DETAIL, 1.3
# A feeder that would take more sheets than this is folded onto one.
_MOST_SHEETS_A_FEEDER = 3
_HEADING_AND_LEGEND, _EXPLANATION_HEIGHT = 104, 360


class Room(NamedTuple):
    width: float
    height: float


class Sheet(NamedTuple):
    title: str
    part: Rect
    room: Room
    scene: Scene


def sheets_by_feeder(scene: Scene, network: Network, rooms: Sequence[Room]) -> list[Sheet]:
    """Neighbouring feeders share a sheet if they fit; a longer one runs over several. None if there are too many."""
    extents = _feeder_extents(scene, network)
    groups: list[tuple[list[str], Rect]] = []
    for name, extent in sorted(extents.items(), key=lambda entry: (bool(entry[0]), entry[1])):
        if groups and name and groups[-1][0][0]:
            names, so_far = groups[-1]
            together = bounds([so_far[:2], so_far[2:], extent[:2], extent[2:]])
            if _fewest(together, rooms) <= max(_fewest(so_far, rooms), _fewest(extent, rooms)):
                groups[-1] = [*names, name], together
                continue
        groups.append(([name], extent))
    if sum(_fewest(extent, rooms) for _, extent in groups) > 20 * _MOST_SHEETS:
        return []
    sheets = [
        sheet
        for names, extent in groups
        for sheet in _tiles(scene, _title(names, len(groups)), extent, rooms)
    ]
    return sheets if len(sheets) <= _MOST_SHEETS else []


def _feeder_extents(scene: Scene, network: Network) -> dict[str, Rect]:
    """By the feeder's name. What is in no feeder has a sheet only if it holds load points or transformers."""
    zones, names = zones_of(network), [*network.compiled(feeder_names), ""]
    topology = zones.topology
    of_node = zones.feeder[zones.of_node]
    of_branch = np.where(topology.closed, of_node[topology.branch_ends.max(axis=1)], -2)
    points: dict[str, list[Point]] = defaultdict(list)
    for table, feeders in (("branches", of_branch), ("loads", of_node[topology.load_nodes])):
        for record, feeder in zip(network.tables[table].values(), feeders.tolist(), strict=True):
            if feeder >= 0 or (feeder == -1 and getattr(record, "kind", "transformer") == "transformer"):
                points[names[feeder]] += scene.shapes[Key(table, record.id)].path
    return {name: bounds(path) for name, path in points.items()} or {"": scene.extent()}


def _grid(extent: Rect, room: Room) -> tuple[int, int]:
    width, height = (side / _SHEET_ZOOM - 2 * _MARGIN for side in room)
    return math.ceil((extent[2] - extent[0]) / width) or 1, math.ceil((extent[3] - extent[1]) / height) or 1


def _fewest(extent: Rect, rooms: Sequence[Room]) -> int:
    return min(math.prod(_grid(extent, room)) for room in rooms)


def _title(names: list[str], group_count: int) -> str:
    if not names[0]:
        return "Outside the feeders" if group_count > 1 else "Enlarged"
    first, last = shortened(names[0], 16), shortened(names[-1], 16)
    return (
        f"Feeder {first}"
        if len(names) == 1
        else f"Feeders {first} {'and' if len(names) == 2 else 'to'} {last}"
    )


def _tiles(scene: Scene, title: str, extent: Rect, rooms: Sequence[Room]) -> list[Sheet]:
    room = min(rooms, key=lambda room: math.prod(_grid(extent, room)))
    columns, rows = _grid(extent, room)
    width, height = (extent[2] - extent[0]) / columns, (extent[3] - extent[1]) / rows
    sheets = []
    for row, column in np.ndindex(rows, columns):
        x, y = extent[0] + column * width, extent[1] + row * height
        place = f", row {row + 1} of {rows}" * (rows > 1) + f", column {column + 1} of {columns}" * (
            columns > 1
        )
        if scene.shapes_in(grown(part := (x, y, x + width, y + height), 1)):
            sheets.append(Sheet(title + place, grown(part, _MARGIN), room, scene))
    return sheets


def overview_of(project: Project) -> View:
    """The view in which a report shows the whole network. One feeder of several is not the whole."""
    name, network = project.about.view, project.network
    is_partial = name == "feeder" and len(network.compiled(feeder_names)) > 1
    return View(possible_views(network)[0] if is_partial else name)


def _fitted(title: str, scene: Scene, rooms: Sequence[Room]) -> Sheet:
    whole = scene.extent()
    return Sheet(
        title,
        whole,
        max(rooms, key=lambda room: fitted_zoom(whole, room.width, room.height, _MOST_ZOOM)),
        scene,
    )


def _enlarged(
    whole: Sheet, project: Project, colouring: Colouring, rooms: Sequence[Room], *, may_fold: bool
) -> list[Sheet]:
    """A schematic is cut into sheets if a few will do. Otherwise each feeder is folded onto a page of its own."""
    scene, network = whole.scene, project.network
    names = network.compiled(feeder_names)
    if scene.diagram.folded:
        return []
    most = _MOST_SHEETS_A_FEEDER * len(names) + 2 if may_fold and names else _MOST_SHEETS
    is_cut = len(network.branches) < _MOST_CUT and not (scene.straight and may_fold and names)
    sheets = sheets_by_feeder(scene, network, rooms) if is_cut else []
    if 0 < len(sheets) <= most or not may_fold or len(names) > _MOST_SHEETS:
        return sheets
    scenes = (coloured_scene(project, colouring, View("feeder", (name,))) for name in names)
    return [_fitted(_title([name], 1), one, rooms[1:]) for name, one in zip(names, scenes, strict=True)]


def _note_on(sheet: Sheet, colouring: Colouring) -> str:
    is_legible = fitted_zoom(sheet.part, *sheet.room, 1) >= _LEGIBLE_ZOOM
    has_folds = any(isinstance(load, Fold) for load in sheet.scene.network.loads.values())
    has_values = colouring.overlay is not None
    sentences = (
        f"Each label gives the {colouring.side} value and beneath it any range{colouring.at_level}."
        * (has_values and is_legible and not sheet.scene.diagram.folded),
        "A line has the colour of the load points that it supplies."
        * (list(sheet.scene.readings.shown) == ["loads"]),
        f"A folded lateral shows its customers{' and the value of its worst load point' * has_values}."
        * has_folds,
        "Dashed wires are normally open.",
    )
    return " ".join(filter(None, sentences))


def add_diagram(
    pages: Pages,
    project: Project,
    colouring: Colouring,
    heading: str = "Single-line diagram",
    over: Callable[..., None] | None = None,
    note: str = "",
) -> None:
    """The whole network on one page. If that is too small to read, enlarged sheets follow.

    `over(painter, scene)` paints on it in drawing units, and `note` says what that shows.
    """
    areas = (Page(pages.paper, is_landscape).area for is_landscape in (False, True))
    rooms = [Room(area.width(), area.height() - _HEADING_AND_LEGEND) for area in areas]
    whole = _fitted(heading, coloured_scene(project, colouring, overview_of(project)), rooms)
    is_legible = fitted_zoom(whole.part, *whole.room, 1) >= _LEGIBLE_ZOOM
    sheets = [] if is_legible else _enlarged(whole, project, colouring, rooms, may_fold=over is None)
    further = (
        f"It is enlarged on the next {f'{len(sheets)} pages' if len(sheets) > 1 else 'page'}."
        if sheets
        else "It is too large to label in full here; export it as SVG at full size to enlarge it."
        * (not is_legible)
    )
    for number, sheet in enumerate([whole, *sheets]):
        pages.new_page(landscape=sheet.room.width > sheet.room.height)
        pages.heading(sheet.title, is_listed=not number)
        most = 0.9 if number else _MOST_ZOOM
        height = height_for(sheet.scene, sheet.part, *sheet.room, PRINT_DETAIL, most)
        target = QRectF(pages.area.left(), pages.y, pages.area.width(), height)
        layer = over and partial(over, scene=sheet.scene)
        pages.draw(
            partial(
                paint_fitted, scene=sheet.scene, target=target, part=sheet.part, most_zoom=most, over=layer
            )
        )
        legend = QRectF(target.left(), target.bottom() + 6, target.width(), LEGEND_HEIGHT)
        pages.draw(
            partial(paint_legend, rect=legend, colouring=colouring, network=project.network, theme=LIGHT)
        )
        pages.y = legend.bottom() + 2
        pages.paragraph(
            " ".join(filter(None, (_note_on(sheet, colouring), note, further * (not number)))), SMALL
        )
    pages.new_page()


def add_explanation(pages: Pages, scene: Scene, explanation: Explanation) -> None:
    """The part of the diagram that the explanation marks."""
    marks = Marks(explanation)
    keys = [key for mark in explanation.marks for key in mark.keys]
    if not scene.stand_ins(keys):
        return
    whole, around = scene.extent(), grown(scene.extent(filter(None, [*keys, explanation.subject])), 150)
    part = (*map(max, whole[:2], around[:2]), *map(min, whole[2:], around[2:]))
    rect: Rect = (part[0], part[1], part[2], part[3])
    height = height_for(scene, rect, pages.area.width(), _EXPLANATION_HEIGHT, PRINT_DETAIL, 0.9)
    key_height = marks.key_height(with_title=False)
    pages.heading(explanation.title, SUBHEADING, keep=height + key_height)
    target = QRectF(pages.area.left(), pages.y, pages.area.width(), height)

    def drawing(painter: QPainter) -> None:
        # Pages are painted later, and their explanations share the scene.
        marks.show_in(scene)
        glow = partial(
            marks.paint, scene=scene, theme=LIGHT, zoom=fitted_zoom(rect, target.width(), height, 1)
        )
        paint_fitted(painter, scene, target, rect, most_zoom=0.9, over=glow)
        marks.paint_key(painter, target.adjusted(0, 0, 0, key_height), LIGHT, with_title=False)

    pages.draw(drawing)
    pages.y += height + key_height + 8
    if explanation.table:
        add_result_table(pages, explanation.table)
