"""Fuzzy inference systems. A project may hold several, each under its name."""

import re
from typing import Annotated

from model.network.elements import HiddenRowNumber, Record
from model.network.fields import NAME, NUMBER, PROSE, Codec, Field, choice, read_name
from model.numbers import read_number, write_number
from model.tables.inference.system import (
    ALL_SHAPES,
    DEFUZZIFIERS,
    MAMDANI,
    OPERATORS,
    SUGENO,
    TRIANGLE,
    Premise,
    read_word,
)


def _read_parameters(text: str) -> tuple[float, ...]:
    return tuple(map(read_number, re.split(r"\s*;\s*|,\s+|\s+", text.strip().strip("[]()").strip())))


_PARAMETERS = Codec(_read_parameters, lambda numbers: " ".join(map(write_number, numbers)))
_WORD = Codec(lambda text: read_word(read_name(text)))
_PREMISE = Codec(lambda text: Premise.parse(read_name(text)))
_OPERATOR = choice(*OPERATORS, synonyms={"minimum": "min", "prod": "product"})

SystemName = Annotated[
    str, Field("System", NAME, "The system it belongs to.", required=True, refers_to=("inference_systems",))
]


class SystemRow(Record, frozen=True):
    table = "inference_systems"
    noun = "inference system"

    id: Annotated[str, Field("Name", NAME, "Unique among the systems.", required=True, column="name")] = ""
    kind: Annotated[
        str, Field("Kind", choice(MAMDANI, SUGENO), "Rules conclude fuzzy sets, or functions of the inputs.")
    ] = MAMDANI
    conjunction: Annotated[str, Field("And", _OPERATOR, "How the conditions of a rule combine.")] = "min"
    implication: Annotated[
        str, Field("Implication", _OPERATOR, "Whether a rule clips its fuzzy set, or scales it.")
    ] = "min"
    defuzzifier: Annotated[
        str, Field("Defuzzifier", choice(*DEFUZZIFIERS), "How the concluded set becomes one number.")
    ] = "centroid"
    description: Annotated[str, Field("Description", PROSE, "What it is for, and its rules' origin.")] = ""


class VariableRow(Record, frozen=True):
    table = "inference_variables"
    noun = "variable"

    id: HiddenRowNumber = ""
    system: SystemName = ""
    name: Annotated[str, Field("Variable", _WORD, "The name that rules use.", required=True)] = ""
    role: Annotated[str, Field("Role", choice("input", "output"), "A system has one output.")] = "input"
    low: Annotated[float | None, Field("From", NUMBER, "The lower end of its range.", required=True)] = None
    high: Annotated[float | None, Field("To", NUMBER, "The upper end of its range.", required=True)] = None
    unit: Annotated[str, Field("Unit", NAME, "Shown on the plots.")] = ""


class TermRow(Record, frozen=True):
    table = "inference_terms"
    noun = "term"

    id: HiddenRowNumber = ""
    system: SystemName = ""
    variable: Annotated[str, Field("Variable", NAME, "The variable it describes.", required=True)] = ""
    name: Annotated[str, Field("Term", _WORD, "The name that rules use.", required=True)] = ""
    shape: Annotated[
        str,
        Field("Shape", choice(*ALL_SHAPES), "A Sugeno output is constant or linear."),
    ] = TRIANGLE
    parameters: Annotated[
        tuple[float, ...],
        Field(
            "Parameters",
            _PARAMETERS,
            "Triangle or trapezoid: its corners. Gaussian: centre and σ; two-sided: the same for each side. "
            "Linear: a factor for each input, and then a constant.",
            required=True,
        ),
    ] = ()


class RuleRow(Record, frozen=True):
    table = "inference_rules"
    noun = "rule"

    id: HiddenRowNumber = ""
    system: SystemName = ""
    premise: Annotated[
        Premise | None,
        Field("If", _PREMISE, "As in: wind is high and rain is not low.", required=True, column="if"),
    ] = None
    conclusion: Annotated[str, Field("Then", NAME, "A term of the output.", required=True, column="then")] = (
        ""
    )
    weight: Annotated[float, Field("Weight", NUMBER, "Multiplies the rule's strength.", "", 0, 1)] = 1.0


TABLES = (SystemRow, VariableRow, TermRow, RuleRow)
