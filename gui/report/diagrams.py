"""The single-line diagram in the report: whole, in sheets, and with an explanation's marks."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.canvas.colouring import Colouring
from gui.canvas.explanation import Marks
from gui.canvas.export import coloured_scene, fitted_zoom, paint_part
from gui.canvas.legend import LEGEND_HEIGHT, paint_legend
from gui.canvas.scene import Scene
from gui.report.pages import SMALL, SUBHEADING, Page, Pages
from gui.report.sheets import Room, Sheet, sheets_by_feeder
from gui.report.tables import add_result_table
from gui.theme import LIGHT
from model.layout.geometry import Rect, grown
from model.project import Project
from solvers.framework.result import Explanation

# Print shows finer detail than a screen, and a PDF can be enlarged.
_PRINT_DETAIL = 1.7
_LEGIBLE_ZOOM, _MOST_ZOOM = 0.4, 1.3
_HEADING_AND_LEGEND, _EXPLANATION_HEIGHT = 92, 360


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
    areas = (Page(pages.paper, is_landscape).area for is_landscape in (False, True))
    rooms = [Room(area.width(), area.height() - _HEADING_AND_LEGEND) for area in areas]
    whole = scene.extent()
    room = max(rooms, key=lambda room: fitted_zoom(whole, room.width, room.height, _MOST_ZOOM))
    is_legible = fitted_zoom(whole, *room, 1) >= _LEGIBLE_ZOOM
    sheets = [] if is_legible else sheets_by_feeder(scene, project.network, rooms)
    shows = f"Each label gives the {colouring.side} value and beneath it any range{colouring.at_level}. "
    key = f"{shows if colouring.overlay else ''}Dashed wires are normally open. {note}".strip()
    too_large = (
        f"It is enlarged on the next {len(sheets)} pages."
        if sheets
        else "It is too large to label here; export it as SVG to enlarge it."
    )
    for number, sheet in enumerate([Sheet(heading, whole, room), *sheets]):
        pages.new_page(landscape=sheet.room.width > sheet.room.height)
        pages.heading(sheet.title, is_listed=not number)
        zoom = fitted_zoom(sheet.part, *sheet.room, 0.9 if number else _MOST_ZOOM)
        target = QRectF(
            pages.area.left(), pages.y, pages.area.width(), (sheet.part[3] - sheet.part[1]) * zoom
        )
        layer = over and partial(over, scene=scene)
        pages.draw(
            partial(
                paint_part,
                scene=scene,
                part=sheet.part,
                target=target,
                zoom=zoom,
                theme=LIGHT,
                detail=_PRINT_DETAIL,
                over=layer,
            )
        )
        legend = QRectF(target.left(), target.bottom() + 6, target.width(), LEGEND_HEIGHT)
        pages.draw(
            partial(paint_legend, rect=legend, colouring=colouring, network=project.network, theme=LIGHT)
        )
        pages.y = legend.bottom() + 2
        pages.paragraph(key if number or is_legible else too_large, SMALL)
    pages.new_page()


def add_explanation(pages: Pages, scene: Scene, explanation: Explanation) -> None:
    """The part of the diagram that the explanation marks."""
    marks = Marks(explanation)
    keys = [key for mark in explanation.marks for key in mark.keys if key in scene.shapes]
    if not keys:
        return
    whole, around = scene.extent(), grown(scene.extent(keys), 150)
    part = (*map(max, whole[:2], around[:2]), *map(min, whole[2:], around[2:]))
    rect: Rect = (part[0], part[1], part[2], part[3])
    zoom = fitted_zoom(rect, pages.area.width(), _EXPLANATION_HEIGHT, 0.9)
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
