"""What a result of the study offers its pages in the window and the report."""

from dataclasses import dataclass

from solvers.chains.bands import Course
from solvers.chains.diagram import Diagram

NAME, TITLE = "performability", "Performability"


@dataclass(frozen=True, eq=False)
class Details:
    # One for each design in each stage, and the title of the one that the report draws.
    states: list[Diagram]
    printed_states: str
    # The result's own curves follow only the best design over time.
    other_courses: list[Course]
