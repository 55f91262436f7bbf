"""The settings of the sensitivity study."""

from typing import Annotated

from model.fields import NUMBER, Field
from solvers.element_terms.data import RankedBy
from solvers.faults.model import FaultSettings
from solvers.indices.quantities import SYSTEM_INDICES
from solvers.result import Target
from solvers.settings import targets_field


class SensitivitySettings(FaultSettings, frozen=True):
    ranked_by: RankedBy = "SAIDI"
    range_alpha: Annotated[
        float,
        Field(
            "α of the range", NUMBER, "The cut that measuring should shrink; 0 is the whole range.", "", 0, 1
        ),
    ] = 0.0
    targets: Annotated[tuple[Target, ...], targets_field(list(SYSTEM_INDICES))] = ()
    wanted_credibility: Annotated[
        float,
        Field(
            "Wanted credibility",
            NUMBER,
            "That each target should reach: above 0.5, and at most 1.",
            minimum=0.5,
            maximum=1,
            above_minimum=True,
        ),
    ] = 0.9
