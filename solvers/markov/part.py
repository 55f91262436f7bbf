"""What the network, or one chain, adds to the study's result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from model.problems import Problem
from solvers.chains.bands import Course
from solvers.chains.diagram import Diagram
from solvers.result import Figure, Overlay, ResultTable


@dataclass(frozen=True, eq=False)
class Part:
    figures: tuple[Figure, ...]
    tables: tuple[ResultTable, ...]
    summary: tuple[str, ...]
    assumptions: tuple[str, ...]
    make_json: Callable[[], dict[str, Any]]
    courses: Callable[[], list[Course]]
    overlays: tuple[Overlay, ...] = ()
    diagrams: tuple[Diagram, ...] = ()
    warnings: tuple[Problem, ...] = ()
