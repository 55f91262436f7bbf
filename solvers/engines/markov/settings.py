"""What the studies on chains share among their settings."""

from typing import Annotated

from model.fuzzy import Fuzzy
from model.network.fields import NAME, NUMBER, Field
from model.network.problems import Problem

StartState = Annotated[
    str, Field("Start state", NAME, "Where the curves over time begin. If empty, the normal or first state.")
]
Horizon = Annotated[
    float | None,
    Field("Horizon", NUMBER, "The span of the curves over time. If empty, until they settle.", "h", 1e-9),
]


def spread_warnings(spread: Fuzzy | None) -> list[Problem]:
    message = "it does not act on the rates of chains and nets; make those fuzzy in their tables"
    return [Problem(message, field="spread", severity="warning", place="settings")] if spread else []
