"""The diagram and the plots in the report."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.canvas.colouring import Colouring
from gui.canvas.explanation import Marks
from gui.canvas.export import coloured_scene, fitted_zoom, paint_part
from gui.canvas.legend import LEGEND_HEIGHT, paint_legend
from gui.canvas.scene import Scene
from gui.plots.plot import Plot
from gui.report.pages import SMALL, SUBHEADING, Pages
from gui.report.tables import add_result_table
from gui.theme import LIGHT
from model.layout.geometry import Rect, grown
from model.project import Project
from solvers.result import Curve, Explanation, Overlay

# Print shows finer detail than a screen, and a PDF can be enlarged.
_PRINT_DETAIL = 1.7
_LEGIBLE_ZOOM, _SHEET_ZOOM = 0.4, 0.5
_SHEET_OVERLAP = 80
_MOST_SHEETS = 24
_LANDSCAPE_ROOM, _PORTRAIT_ROOM = (1014, 590), (685, 920)
CURVE_HEIGHT, _RANGES_HEIGHT, _EXPLANATION_HEIGHT = 170, 240, 420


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
    scene = coloured_scene(project, colouring)
    whole = scene.extent()
    landscape = fitted_zoom(whole, *_LANDSCAPE_ROOM, 1.3) > fitted_zoom(whole, *_PORTRAIT_ROOM, 1.3)
    room = _LANDSCAPE_ROOM if landscape else _PORTRAIT_ROOM
    is_legible = fitted_zoom(whole, *room, 1) >= _LEGIBLE_ZOOM
    sheets = [] if is_legible else _sheets(scene, whole, room)
    shows = (
        f"Each label gives the {colouring.side} value and beneath it any range{colouring.at_level}. "
        if colouring.overlay
        else ""
    )
    key = f"{shows}Dashed wires are normally open. {note}".strip()
    too_large = (
        f"It is enlarged on the next {len(sheets)} pages, row by row."
        if sheets
        else "It is too large to label here; export it as SVG to enlarge it."
    )
    parts = [(heading, whole, key if is_legible else too_large)]
    parts += [
        (f"{heading}, sheet {number} of {len(sheets)}", sheet, key) for number, sheet in enumerate(sheets, 1)
    ]
    for title, part, caption in parts:
        pages.new_page(landscape=landscape)
        pages.heading(title)
        area = pages.area
        zoom = fitted_zoom(part, *room, 1.3)
        target = QRectF(area.left(), pages.y, area.width(), (part[3] - part[1]) * zoom)
        pages.draw(
            partial(
                paint_part,
                scene=scene,
                part=part,
                target=target,
                zoom=zoom,
                theme=LIGHT,
                detail=_PRINT_DETAIL,
                over=over and partial(over, scene=scene),
            )
        )
        legend = QRectF(area.left(), target.bottom() + 6, area.width(), LEGEND_HEIGHT)
        pages.draw(
            partial(paint_legend, rect=legend, colouring=colouring, network=project.network, theme=LIGHT)
        )
        pages.y = legend.bottom() + 2
        pages.paragraph(caption, SMALL)
    pages.new_page()


def add_explanation(pages: Pages, project: Project, explanation: Explanation) -> None:
    """The part of the diagram that the explanation marks."""
    scene, marks = coloured_scene(project, Colouring()), Marks(explanation)
    keys = [key for mark in explanation.marks for key in mark.keys if key in scene.shapes]
    if not keys:
        return
    whole, around = scene.extent(), grown(scene.extent(keys), 150)
    part = (*map(max, whole[:2], around[:2]), *map(min, whole[2:], around[2:]))
    rect: Rect = (part[0], part[1], part[2], part[3])
    zoom = fitted_zoom(rect, _PORTRAIT_ROOM[0], _EXPLANATION_HEIGHT, 0.9)
    height, key_height = (rect[3] - rect[1]) * zoom, marks.key_height(with_title=False)
    pages.heading(explanation.title, SUBHEADING, keep=height + key_height)
    target = QRectF(pages.area.left(), pages.y, pages.area.width(), height)

    def drawing(painter: QPainter) -> None:
        paint_part(
            painter,
            scene,
            rect,
            target,
            zoom,
            LIGHT,
            _PRINT_DETAIL,
            partial(marks.paint, scene=scene, theme=LIGHT, zoom=1),
        )
        marks.paint_key(painter, target.adjusted(0, 0, 0, key_height), LIGHT, with_title=False)

    pages.draw(drawing)
    pages.y += height + key_height + 8
    if explanation.table:
        add_result_table(pages, explanation.table)


def _sheets(scene: Scene, whole: Rect, room: tuple[int, int]) -> list[Rect]:
    width, height = (side / _SHEET_ZOOM - 2 * _SHEET_OVERLAP for side in room)
    columns, rows = math.ceil((whole[2] - whole[0]) / width), math.ceil((whole[3] - whole[1]) / height)
    if columns * rows > 8 * _MOST_SHEETS:
        return []
    width, height = (whole[2] - whole[0]) / columns, (whole[3] - whole[1]) / rows
    corners = (
        (whole[0] + column * width, whole[1] + row * height)
        for row in range(rows)
        for column in range(columns)
    )
    sheets = [
        grown(rect, _SHEET_OVERLAP)
        for x, y in corners
        if scene.shapes_in(rect := (x, y, x + width, y + height))
    ]
    return sheets if len(sheets) <= _MOST_SHEETS else []


def add_curves(pages: Pages, curves: Sequence[Curve]) -> None:
    for first in range(0, len(curves), 2):
        height = max(CURVE_HEIGHT, *(70 + 15 * len(curve.categories) for curve in curves[first : first + 2]))
        pages.need(height)
        width = pages.area.width() // len(curves[first : first + 2])
        for column, curve in enumerate(curves[first : first + 2]):
            target = QRectF(pages.area.left() + column * width, pages.y, width, height)
            pages.draw(partial(_paint_plot, target, partial(Plot.show_curve, curve=curve)))
        pages.y += height + 4


def add_ranges(pages: Pages, overlay: Overlay, alpha: float) -> None:
    pages.need(_RANGES_HEIGHT + SMALL.pitch)
    target = QRectF(pages.area.left(), pages.y, pages.area.width(), _RANGES_HEIGHT)
    pages.draw(partial(_paint_plot, target, lambda plot: plot.show_ranges(overlay, alpha)))
    pages.y += _RANGES_HEIGHT
    pages.paragraph(
        "A pale bar is the range, its solid part the most possible values, and the dash the nominal value.",
        SMALL,
    )


def _paint_plot(target: QRectF, fill: Callable[[Plot], None], painter: QPainter) -> None:
    plot = Plot(LIGHT)
    fill(plot)
    plot.paint_into(painter, target)
    plot.hide()
    plot.deleteLater()
