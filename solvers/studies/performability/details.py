"""What a result of the study offers its pages in the window and the report."""

from dataclasses import dataclass

from solvers.framework.diagram import Diagram
from solvers.framework.result import Curve

NAME, TITLE = "performability", "Performability"


@dataclass(frozen=True, eq=False)
class Details:
    # One for each design in each stage, and the title of the one that the report draws.
    states: list[Diagram]
    printed_states: str
    # For the window alone: they would crowd the report.
    further_curves: list[Curve]
