"""The settings of the `markov` study."""

from typing import Annotated

from model.network.fields import NAME, NUMBER, Field, choice
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.markov.reading import Horizon, StartState

AFTER_SWITCHING, AT_THE_FAULT = "after switching", "at the fault"
_REPAIR_STARTS = choice(
    AFTER_SWITCHING, AT_THE_FAULT, synonyms={"switching": AFTER_SWITCHING, "fault": AT_THE_FAULT}
)


class MarkovSettings(FaultSettings, frozen=True):
    repair_starts: Annotated[
        str,
        Field(
            "Repair starts",
            _REPAIR_STARTS,
            "The indices study counts the repair time from the fault.",
            meanings=(
                "An outage lasts the switching time plus the repair time.",
                "An outage lasts the repair time, switching included.",
            ),
        ),
    ] = AFTER_SWITCHING
    start_state: StartState = ""
    watch: Annotated[
        str,
        Field(
            "Watch",
            NAME,
            "The load points, elements and states to follow over time, as in LP1; S2:repair.",
            advanced=True,
        ),
    ] = ""
    transient_h: Horizon = None
    mission_years: Annotated[
        float | None,
        Field(
            "Mission time",
            NUMBER,
            "The span of R(t). If empty, about three times the MTTF.",
            "yr",
            1e-9,
            advanced=True,
        ),
    ] = None

    @property
    def watched(self) -> list[str]:
        return list(dict.fromkeys(name.strip() for name in self.watch.split(";") if name.strip()))
