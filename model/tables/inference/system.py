"""An inference system: its variables, its rules and its operators."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from model.numbers import quoted
from model.tables.inference.terms import Term

MAMDANI, SUGENO = "mamdani", "sugeno"
OPERATORS = ("min", "product")
DEFUZZIFIERS = ("centroid", "mean of maxima", "maximum membership", "weighted average")

_CONNECTIVE = re.compile(r" (and|or) ", re.I)
_CONDITION = re.compile(r"(.+?) is (not )?(.+)", re.I)
_KEYWORD = re.compile(r"(?:^| )(and|or|is)(?: |$)|^(not|if)(?: |$)", re.I)


class Condition(NamedTuple):
    variable: str
    term: str
    negated: bool = False

    def __str__(self) -> str:
        return f"{self.variable} is {'not ' * self.negated}{self.term}"


@dataclass(frozen=True)
class Premise:
    conditions: tuple[Condition, ...]
    connective: str = "and"

    @staticmethod
    def parse(text: str) -> "Premise":
        """Read `wind is high and rain is not low`."""
        parts = _CONNECTIVE.split(re.sub(r"^if ", "", " ".join(text.split()), flags=re.I))
        connectives = {word.lower() for word in parts[1::2]}
        if len(connectives) > 1:
            raise ValueError("a rule joins its conditions with “and” or with “or”; split it into two rules")
        conditions = []
        for part in parts[::2]:
            if not (match := _CONDITION.fullmatch(part)):
                raise ValueError(f"{quoted(part)} is no condition; write it as in: wind is high")
            conditions.append(Condition(match[1], match[3], bool(match[2])))
        return Premise(tuple(conditions), connectives.pop() if connectives else "and")

    def __str__(self) -> str:
        return f" {self.connective} ".join(map(str, self.conditions))


@dataclass(frozen=True)
class Rule:
    premise: Premise
    # The name of one of the output's terms.
    conclusion: str
    weight: float = 1.0


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    terms: tuple[Term, ...]
    unit: str = ""

    def term(self, name: str) -> Term:
        return next(term for term in self.terms if term.name == name)


@dataclass(frozen=True)
class System:
    name: str
    inputs: tuple[Variable, ...]
    output: Variable
    rules: tuple[Rule, ...]
    kind: str = MAMDANI
    # "And" is the minimum or the product. "Or" is its dual: the maximum or the probabilistic sum.
    conjunction: str = "min"
    # These two matter to Mamdani systems only.
    implication: str = "min"
    defuzzifier: str = "centroid"
    description: str = ""


def read_word(text: str) -> str:
    """The name of a variable or a term, which must be told apart from the words of a rule."""
    name = " ".join(text.split())
    if keyword := _KEYWORD.search(name):
        word = keyword[1] or keyword[2]
        raise ValueError(f"{quoted(name)} holds the word “{word}”, which rules use; choose another name")
    return name
