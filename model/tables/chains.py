"""Markov chains that users define: states, transitions, and the rates that several transitions share."""

from typing import Annotated

from model.fuzzy import Fuzzy
from model.network.elements import Record, RowNumber
from model.network.fields import FLAG, FUZZY, NAME, NUMBER, Field, choice
from model.tables.rate_formula import RATE, RateFormula

UNNAMED_CHAIN = "system"

_UNIT = choice(
    "per hour",
    "per year",
    "hours",
    "none",
    synonyms={"1/h": "per hour", "1/yr": "per year", "h": "hours", "probability": "none"},
)

ChainName = Annotated[str, Field("Chain", NAME, "Needed only if there are several.", assumed=UNNAMED_CHAIN)]
SafetyTree = Annotated[
    str,
    Field(
        "Safety",
        NAME,
        "The event tree of the protection or automation that acts in it.",
        refers_to=("event_trees",),
    ),
]


class NamedRate(Record, frozen=True):
    table = "chain_rates"
    noun = "rate"

    id: Annotated[str, Field("Name", NAME, "One variable, wherever it is used.", required=True)] = ""
    value: Annotated[Fuzzy | None, Field("Value", FUZZY, minimum=0, required=True)] = None
    unit: Annotated[
        str, Field("Unit", _UNIT, "With hours, it is a mean time. A probability or a weight has none.")
    ] = "per hour"
    description: Annotated[str, Field("Description", NAME, "What it is, and the data's origin.")] = ""


class ChainState(Record, frozen=True):
    table = "chain_states"
    noun = "state"

    id: RowNumber = ""
    chain: ChainName = ""
    name: Annotated[str, Field("State", NAME, "Unique within its chain.", required=True, column="state")] = ""
    up: Annotated[bool, Field("Up", FLAG, "Whether the system works in this state.")] = True
    start: Annotated[bool, Field("Start", FLAG, "Where the chain starts; otherwise its first state.")] = False
    reward: Annotated[
        float | None, Field("Reward", NUMBER, "If empty: the safety that leads here, or else 1 when up.")
    ] = None
    lost_mw: Annotated[
        float | None, Field("Lost load", NUMBER, "If empty: the stage's load when down.", "MW", 0)
    ] = None


class ChainTransition(Record, frozen=True):
    table = "chain_transitions"
    noun = "transition"

    id: RowNumber = ""
    chain: ChainName = ""
    source: Annotated[str, Field("From", NAME, "The state that it leaves.", required=True, column="from")] = (
        ""
    )
    target: Annotated[str, Field("To", NAME, "The state that it enters.", required=True, column="to")] = ""
    rate: Annotated[
        RateFormula | None,
        Field(
            "Rate", RATE, "As in 0.2 ±10%, 0.5 /yr, or 2 * failure for a named rate.", "1/h", required=True
        ),
    ] = None
    safety: SafetyTree = ""


TABLES = (ChainState, ChainTransition, NamedRate)
