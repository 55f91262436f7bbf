"""The placement study's page beside the diagram, and its drawing in the report."""

from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.colouring import Colouring
from gui.canvas.editor import Canvas
from gui.canvas.export import PRINT_DETAIL, coloured_scene, framed, height_for, paint_fitted
from gui.report.pages import SMALL, Pages
from gui.studies.extension import Extension
from gui.studies.placement.page import PlacementPage
from gui.studies.placement.preview import paint_measures
from gui.theme import LIGHT
from model.layout.geometry import Rect, grown
from model.layout.views import View, possible_views
from model.project import Project
from solvers.framework.result import Result
from solvers.studies.placement.details import Details

_MOST_HEIGHT = 640
_SURROUNDINGS = 400


class PlacementExtension(Extension):
    pages_share = 0.33

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        return {"Proposal": PlacementPage(canvas, analysis)}

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        assert isinstance(result.details, Details)
        if not (measures := result.details.proposals[-1].measures):
            return
        scene = coloured_scene(
            project,
            Colouring(),
            View(possible_views(project.network)[0]) if project.about.view == "feeder" else None,
        )
        whole, around = (
            grown(scene.extent(), 30),
            grown(scene.extent([one.key for one in measures]), _SURROUNDINGS),
        )
        part: Rect = (
            max(whole[0], around[0]),
            max(whole[1], around[1]),
            min(whole[2], around[2]),
            min(whole[3], around[3]),
        )
        height = height_for(scene, part, pages.area.width(), _MOST_HEIGHT, PRINT_DETAIL, 1)
        pages.heading("Proposed places", keep=height + 2 * SMALL.pitch)
        target = QRectF(pages.area.left(), pages.y, pages.area.width(), height)
        marks = partial(
            paint_measures,
            scene=scene,
            measures=measures,
            theme=LIGHT,
            zoom=framed(scene, part, target, PRINT_DETAIL, 1)[1],
        )
        pages.draw(partial(paint_fitted, scene=scene, target=target, part=part, most_zoom=1, over=marks))
        pages.y += height + 4
        pages.paragraph("The rings mark the proposed devices, numbered as in the table of places.", SMALL)


EXTENSION = PlacementExtension()
