"""Generalised stochastic Petri nets, the designs that are built on them, and the stages that those run in."""

import re
from collections import Counter
from typing import Annotated

from model.network.elements import Record, RowNumber
from model.network.fields import COUNT, NAME, NUMBER, Codec, Field, choice
from model.numbers import quoted
from model.tables.chains import SafetyTree
from model.tables.expressions import EXPRESSION, VALUES, Expression, Values, read_identifier
from model.tables.rate_formula import IDENTIFIER, RATE, RateFormula

# Places, each with the multiplicity of its arc.
ArcList = tuple[tuple[str, int], ...]


def _read_arcs(text: str) -> ArcList:
    arcs = Counter[str]()
    for part in re.split(r"[+;,]", text):
        arc = re.fullmatch(rf"\s*(?:([1-9][0-9]{{0,5}})\s*[*×]?\s*)?({IDENTIFIER})\s*", part)
        if not arc:
            raise ValueError(f"{quoted(text)} is no list of places; write, for example, Spare + 2 * Crew")
        arcs[arc[2]] += int(arc[1] or 1)
    return tuple(arcs.items())


def _write_arcs(arcs: ArcList) -> str:
    return " + ".join(place if count == 1 else f"{count} * {place}" for place, count in arcs)


_ARCS = Codec(_read_arcs, _write_arcs)

NetName = Annotated[
    str, Field("Net", NAME, "The net it belongs to.", required=True, refers_to=("petri_nets",))
]
Description = Annotated[str, Field("Description", NAME, "What it is, and the data's origin.")]


class PetriNet(Record, frozen=True):
    table = "petri_nets"
    noun = "net"

    id: Annotated[str, Field("Name", NAME, "Unique among nets and chains.", required=True)] = ""
    up: Annotated[
        Expression | None,
        Field("Up", EXPRESSION, "When the system works, as in Running >= 2 and not Fault.", required=True),
    ] = None
    reward: Annotated[
        Expression | None,
        Field("Reward", EXPRESSION, "It may use up and safety. If empty: safety, if any is named; else up."),
    ] = None
    lost_mw: Annotated[
        Expression | None, Field("Lost load", EXPRESSION, "If empty: the stage's load_mw when down.", "MW")
    ] = None
    values: Annotated[
        Values, Field("Values", VALUES, "Names for its formulas, as in units = 4. Designs may change them.")
    ] = ()
    description: Description = ""


class NetPlace(Record, frozen=True):
    table = "net_places"
    noun = "place"

    id: RowNumber = ""
    net: NetName = ""
    name: Annotated[
        str, Field("Place", Codec(read_identifier), "Stands for its tokens.", required=True, column="place")
    ] = ""
    tokens: Annotated[
        Expression | None, Field("Tokens", EXPRESSION, "At the start: a number or a formula.", assumed="0")
    ] = None


class NetTransition(Record, frozen=True):
    table = "net_transitions"
    noun = "net transition"

    id: RowNumber = ""
    net: NetName = ""
    name: Annotated[str, Field("Transition", NAME, "Its name.", required=True, column="transition")] = ""
    timing: Annotated[str, Field("Timing", choice("timed", "immediate"), "Immediate ones fire first.")] = (
        "timed"
    )
    rate: Annotated[
        RateFormula | None,
        Field("Rate or weight", RATE, "A timed one's rate per hour; an immediate one's weight, or 1."),
    ] = None
    inputs: Annotated[ArcList, Field("Inputs", _ARCS, "The tokens it takes, as in Spare + 2 * Crew.")] = ()
    outputs: Annotated[ArcList, Field("Outputs", _ARCS, "The tokens it gives.")] = ()
    inhibitors: Annotated[ArcList, Field("Inhibitors", _ARCS, "Each stops it with this many tokens.")] = ()
    servers: Annotated[
        str,
        Field(
            "Servers", choice("single", "infinite"), "With infinite, each set of input tokens has the rate."
        ),
    ] = "single"
    priority: Annotated[
        int | None, Field("Priority", COUNT, "Among immediate ones, the highest fire.", "", 0, assumed="0")
    ] = None
    guard: Annotated[Expression | None, Field("Guard", EXPRESSION, "It fires only while this holds.")] = None
    safety: SafetyTree = ""


class Design(Record, frozen=True):
    table = "designs"
    noun = "design"

    id: Annotated[str, Field("Name", NAME, "Unique among the designs.", required=True)] = ""
    model: Annotated[
        str, Field("Model", NAME, "Its net or chain.", required=True, refers_to=("petri_nets",))
    ] = ""
    values: Annotated[Values, Field("Values", VALUES, "In place of the net's and the stage's.")] = ()
    yearly_cost: Annotated[
        float | None, Field("Yearly cost", NUMBER, "Adds to the cost of lost energy.", minimum=0)
    ] = None
    description: Description = ""


class LoadStage(Record, frozen=True):
    table = "load_stages"
    noun = "stage"

    id: RowNumber = ""
    hours: Annotated[
        float | None, Field("Duration", NUMBER, "Per year.", "h", 0, 8784, above_minimum=True, required=True)
    ] = None
    load_mw: Annotated[float | None, Field("Load", NUMBER, "Formulas know it as load_mw.", "MW", 0)] = None
    values: Annotated[Values, Field("Values", VALUES, "In place of the net's.")] = ()


TABLES = (PetriNet, NetPlace, NetTransition, Design, LoadStage)
