"""The settings of the comparison."""

from typing import Annotated

from model.network.fields import COUNT, NAME, NUMBER, Field
from model.tables.alternatives import BASE
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.reliability.element_terms import RankedBy


class ComparisonSettings(FaultSettings, frozen=True):
    ranked_by: RankedBy = "SAIDI"
    compared_with: Annotated[
        str,
        Field("Compared with", NAME, "The base, or the alternative that the others are measured against."),
    ] = BASE
    interest_percent: Annotated[
        float, Field("Interest rate", NUMBER, "Turns an investment into a cost per year.", "%", 0, 100)
    ] = 5.0
    lifetime_years: Annotated[
        int, Field("Lifetime", COUNT, "Over which an investment is paid off.", "yr", 1, 200)
    ] = 30
    alternative: Annotated[
        str, Field("Alternative", NAME, "The one whose differences the diagram shows.", role="drawing")
    ] = ""

    @property
    def reference(self) -> str:
        return BASE if self.compared_with.casefold() == BASE.casefold() else self.compared_with

    @property
    def annuity(self) -> float:
        """The share of an investment that falls on each year."""
        rate = self.interest_percent / 100
        return 1 / sum((1 + rate) ** -year for year in range(1, self.lifetime_years + 1))
