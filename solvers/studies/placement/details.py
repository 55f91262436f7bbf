"""What the study's page and its part of the report read."""

from dataclasses import dataclass

from model.editing.measures import Measure
from solvers.framework.result import Curve, ResultTable


@dataclass(frozen=True, eq=False)
class Proposal:
    title: str
    outcome: str
    measures: tuple[Measure, ...]
    table: ResultTable


@dataclass(frozen=True, eq=False)
class Details:
    # By the number of devices allowed, from none.
    proposals: tuple[Proposal, ...]
    benefit: Curve
