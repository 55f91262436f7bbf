"""The storm study's pages beside the diagram, and its drawings in the report."""

from functools import partial

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.report.diagrams import add_diagram, overview_of
from gui.report.figures import add_curves, add_system
from gui.report.pages import SUBHEADING, Pages
from gui.studies.extension import Extension
from gui.studies.storm.data_pages import RegionsPage, TablePage
from gui.studies.storm.model_page import ModelPage
from gui.studies.storm.regions import paint_regions, storm_colouring
from gui.studies.storm.time_page import TimePage
from gui.theme import LIGHT
from model.project import Project
from model.tables.storm import CauseMember, CommonCause, ForecastRow, Region
from solvers.framework.result import Result
from solvers.studies.storm.details import Details, illustrative_notice

_FORECAST_HINT = (
    "A row per time and region. Values may be fuzzy, as in 35 ±10%. A heading such as Wind (km/h) gives the "
    "unit of what is imported or pasted."
)
_CAUSE_HINT = "Such as a shared tower or route. List the elements that each takes out under Cause members."
_WORST_LOADS = 4


class StormExtension(Extension):
    pages_share = 0.44

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        document = canvas.document
        return {
            "Storm": TimePage(canvas, analysis),
            "Forecast": TablePage(document, (ForecastRow.table,), _FORECAST_HINT),
            "Regions": RegionsPage(canvas),
            "Model": ModelPage(document, analysis),
            "Causes": TablePage(document, (CommonCause.table, CauseMember.table), _CAUSE_HINT),
        }

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        storm = result.details
        assert isinstance(storm, Details)
        network, worst = project.network, storm.worst
        has_regions = (
            any(one.outline for one in network.tables[Region.table].values())
            and overview_of(project).name == "schematic"
        )
        regions = partial(paint_regions, theme=LIGHT, storm=storm, instant=worst)
        notes = (
            "Lines are coloured on a scale of their own, and are grey in its lowest tenth.",
            "A region's tint deepens with the wind; × is its multiplier of the failure rate." * has_regions,
            illustrative_notice(network),
        )
        add_diagram(
            pages,
            project,
            storm_colouring(storm, worst),
            f"The worst time: {storm.label(worst)}",
            regions if has_regions else None,
            " ".join(filter(None, notes)),
        )
        pages.heading("The load points that lose most", SUBHEADING)
        targets = storm.worst_targets()[:_WORST_LOADS]
        add_curves(pages, [storm.risk_curve("probability", target) for target in targets])
        add_system(pages, storm.system)


EXTENSION = StormExtension()
