"""The settings of the sensitivity study."""

from typing import Annotated

from model.network.fields import NUMBER, Field, with_setting
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.reliability.element_terms import RankedBy
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.result import Target
from solvers.framework.settings import targets_field


class SensitivitySettings(FaultSettings, frozen=True):
    ranked_by: RankedBy = "SAIDI"
    range_alpha: Annotated[
        float,
        Field(
            "α of the range",
            NUMBER,
            "The cut that measuring should shrink; 0 is the whole range.",
            "",
            0,
            1,
            advanced=True,
        ),
    ] = 0.0
    targets: Annotated[tuple[Target, ...], targets_field(SYSTEM_INDICES)] = ()
    wanted_credibility: Annotated[
        float,
        Field(
            "Wanted credibility",
            NUMBER,
            "That each target should reach: above 0.5, and at most 1.",
            minimum=0.5,
            maximum=1,
            above_minimum=True,
            applies=with_setting("targets", "where there is a target"),
        ),
    ] = 0.9
