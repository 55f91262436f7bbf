"""What the network, or one chain, adds to the study's result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from model.network.problems import Problem
from solvers.engines.uncertainty.bands import Course
from solvers.framework.diagram import Diagram
from solvers.framework.result import Figure, Overlay, ResultTable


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
