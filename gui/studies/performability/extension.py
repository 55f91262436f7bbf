"""The charts of the designs, the diagrams of nets and states, and the tables that they are entered in."""

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.diagrams.report import add_state_diagram
from gui.diagrams.state_page import DiagramPage
from gui.report.pages import Pages
from gui.studies.chain_pages import CurvesPage, TablesPage
from gui.studies.extension import Extension
from model.editing.chains import add_cold_standby, add_k_out_of_n, add_two_state_component
from model.project import Project
from model.tables import chains, petri_nets
from solvers.framework.diagram import Diagram
from solvers.framework.result import Curve, Result
from solvers.studies.performability.details import Details, net_diagrams

_NO_DIAGRAMS = "Enter a Petri net or a chain on the Model page, and press Run (F5) for its states."
_CHARTS = "A bar is a range and its dash the nominal value. Bands over time are the cuts at α = 0, 0.5 and 1."


def _details(result: Result | None) -> Details:
    return result.details if result and isinstance(result.details, Details) else Details([], "", [])


class PerformabilityExtension(Extension):
    shows_curves = True

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        document = canvas.document

        def curves() -> list[Curve]:
            result = analysis.result
            return [*result.curves, *_details(result).further_curves] if result else []

        def diagrams() -> list[Diagram]:
            return [*net_diagrams(document.network), *_details(analysis.result).states]

        drawings = DiagramPage(canvas, analysis, diagrams, _NO_DIAGRAMS)
        document.changed.connect(lambda _: drawings.refresh())
        templates = {
            "Net: k out of n": add_k_out_of_n,
            "Net: cold standby with an unsure switch": add_cold_standby,
            "Chain: two-state component": add_two_state_component,
        }
        tables = [kind.table for kind in (*petri_nets.TABLES, *chains.TABLES)]
        return {
            "Diagrams": drawings,
            "Charts": CurvesPage(analysis, curves, _CHARTS),
            "Model": TablesPage(document, tables, templates),
        }

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        details = _details(result)
        for diagram in net_diagrams(project.network):
            add_state_diagram(pages, diagram)
        for diagram in details.states:
            if diagram.title == details.printed_states:
                add_state_diagram(pages, diagram)


EXTENSION = PerformabilityExtension()
