"""The state diagram, the curves over time and the tables of chains."""

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.diagrams.report import add_state_diagram
from gui.diagrams.state_page import DiagramPage
from gui.report.pages import Pages
from gui.studies.chain_pages import CurvesPage, TablesPage
from gui.studies.extension import Extension
from model.editing.chains import add_three_state_component, add_two_state_component
from model.network.elements import Key
from model.project import Project
from solvers.framework.result import Curve, Result
from solvers.studies.markov.details import Details

_MOST_PRINTED_FAULTS = 12
_NO_STATES = (
    "Draw a network, or enter a chain on the Chains page. Its states appear here once there are no errors."
)
_BANDS = "Bands are the cuts at α = 0, 0.5 and 1 around the nominal line. Select an element to see its own."


def _details(result: Result | None) -> Details:
    return result.details if result and isinstance(result.details, Details) else Details()


class MarkovExtension(Extension):
    shows_curves = True

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        document = canvas.document

        def selected() -> Key | None:
            return document.selection[0] if len(document.selection) == 1 else None

        def curves() -> list[Curve]:
            own = _details(analysis.result).curves_of(selected())
            titles = {curve.title for curve in own}
            common = analysis.result.curves if analysis.result else ()
            return [*own, *(curve for curve in common if curve.title not in titles)]

        states = DiagramPage(
            canvas, analysis, lambda: _details(analysis.result).diagrams(selected()), _NO_STATES
        )
        over_time = CurvesPage(analysis, curves, _BANDS)

        def follow_selection() -> None:
            details, key = _details(analysis.result), selected()
            if details.network:
                states.refresh()
                states.mark(details.state_of(key))
                over_time.refresh(from_the_top=key is not None)

        document.selection_changed.connect(follow_selection)
        templates = {
            "Two-state component": add_two_state_component,
            "Three-state component": add_three_state_component,
        }
        chains = TablesPage(document, ("chain_states", "chain_transitions", "chain_rates"), templates)
        return {"States": states, "Over time": over_time, "Chains": chains}

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        for diagram in _details(result).diagrams(most_faults=_MOST_PRINTED_FAULTS):
            add_state_diagram(pages, diagram)


EXTENSION = MarkovExtension()
