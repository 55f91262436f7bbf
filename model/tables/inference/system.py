"""An inference system: its variables with their terms, its rules and its operators."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.numbers import quoted

TRIANGLE, TRAPEZOID, GAUSSIAN, TWO_SIDED_GAUSSIAN = "triangle", "trapezoid", "gaussian", "two-sided gaussian"
CONSTANT, LINEAR = "constant", "linear"
SET_SHAPES = (TRIANGLE, TRAPEZOID, GAUSSIAN, TWO_SIDED_GAUSSIAN)
FUNCTION_SHAPES = (CONSTANT, LINEAR)
ALL_SHAPES = (*SET_SHAPES, *FUNCTION_SHAPES)
PARAMETER_NAMES = {
    TRIANGLE: ("left foot", "peak", "right foot"),
    TRAPEZOID: ("left foot", "left shoulder", "right shoulder", "right foot"),
    GAUSSIAN: ("centre", "σ"),
    TWO_SIDED_GAUSSIAN: ("left centre", "left σ", "right centre", "right σ"),
    CONSTANT: ("value",),
}
# A triangle and a Gaussian are equally wide at half height if a side spans this many σ.
_SIGMAS_PER_SIDE = 2.355
_SMALLEST_LEVEL = np.finfo(float).tiny
# Beyond 38.6 σ a Gaussian is 0 in floating point. Stopping here keeps the square from overflowing.
_MOST_SIGMAS = 40
MAMDANI, SUGENO = "mamdani", "sugeno"
OPERATORS = ("min", "product")
DEFUZZIFIERS = ("centroid", "mean of maxima", "maximum membership", "weighted average")
_CONNECTIVE = re.compile(r" (and|or) ", re.I)
_CONDITION = re.compile(r"(.+?) is (not )?(.+)", re.I)
_KEYWORD = re.compile(r"(?:^| )(and|or|is)(?: |$)|^(not|if)(?: |$)", re.I)


@dataclass(frozen=True)
class Term:
    """`parameters` follow PARAMETER_NAMES. A linear term has a factor per input, and then a constant."""

    name: str
    shape: str
    parameters: tuple[float, ...]

    @property
    def is_gaussian(self) -> bool:
        return self.shape in (GAUSSIAN, TWO_SIDED_GAUSSIAN)

    @property
    def core(self) -> tuple[float, float]:
        """Where the membership is 1."""
        if self.is_gaussian:
            return self.parameters[0], self.parameters[-2]
        return self.parameters[1], self.parameters[-2]

    @property
    def widths(self) -> tuple[float, float]:
        """Of the left and the right side: σ, or the distance from the core to the foot."""
        if self.is_gaussian:
            return self.parameters[1], self.parameters[-1]
        return self.core[0] - self.parameters[0], self.parameters[-1] - self.core[1]

    def membership(self, values: Floats) -> Floats:
        (start, end), (left, right) = self.core, self.widths
        if self.is_gaussian:
            sigmas = np.clip(np.maximum((start - values) / left, (values - end) / right), 0, _MOST_SIGMAS)
            return np.asarray(np.exp(-0.5 * sigmas**2))
        rising = (values - self.parameters[0]) / left if left else values >= start
        falling = (self.parameters[-1] - values) / right if right else values <= end
        return np.asarray(np.clip(np.minimum(rising, falling), 0.0, 1.0))

    def cuts(self, levels: Floats) -> tuple[Floats, Floats]:
        """The ends of the interval in which the membership is at least each level."""
        reach = np.sqrt(-2 * np.log(np.maximum(levels, _SMALLEST_LEVEL))) if self.is_gaussian else 1 - levels
        return self.core[0] - reach * self.widths[0], self.core[1] + reach * self.widths[1]

    def complaint(self, input_count: int) -> str:
        """Why the parameters do not fit the shape, or nothing."""
        if self.shape == LINEAR:
            count, meaning = input_count + 1, "a factor for each input, and then a constant"
        else:
            count, meaning = len(PARAMETER_NAMES[self.shape]), ", ".join(PARAMETER_NAMES[self.shape])
        if len(self.parameters) != count:
            return f"a {self.shape} term takes {count}, not {len(self.parameters)}: {meaning}"
        if self.shape in FUNCTION_SHAPES:
            return ""
        if self.is_gaussian and min(self.widths) <= 0:
            return "σ must be above 0"
        if min(self.widths) < 0 or self.core[0] > self.core[1]:
            return f"the numbers are out of order; write: {meaning}"
        if not self.is_gaussian and self.parameters[0] == self.parameters[-1]:
            return "the set has no width; move its feet apart"
        return ""


def even_triangles(names: tuple[str, ...], low: float, high: float) -> tuple[Term, ...]:
    """Two or more triangles whose memberships add up to 1 all over the range."""
    peaks = [float(f"{peak:.12g}") for peak in np.linspace(low, high, len(names))]
    corners = [low, *peaks, high]
    return tuple(Term(name, TRIANGLE, tuple(corners[place : place + 3])) for place, name in enumerate(names))


def reshaped(term: Term, shape: str, input_count: int, usual_width: float) -> Term:
    """A term of another shape in about the same place. A function has no width, and takes the usual one."""
    if term.shape in FUNCTION_SHAPES:
        start = end = term.parameters[-1]
        left = right = usual_width
    else:
        start, end = term.core
        left, right = (width * (_SIGMAS_PER_SIDE if term.is_gaussian else 1) for width in term.widths)
    middle, widest = (start + end) / 2, max(left, right) or end - start
    parameters = {
        TRIANGLE: (start - left, middle, end + right),
        TRAPEZOID: (start - left, start, end, end + right),
        GAUSSIAN: (middle, widest / _SIGMAS_PER_SIDE),
        TWO_SIDED_GAUSSIAN: (
            start,
            (left or widest) / _SIGMAS_PER_SIDE,
            end,
            (right or widest) / _SIGMAS_PER_SIDE,
        ),
        CONSTANT: (middle,),
        LINEAR: (*[0.0] * input_count, middle),
    }
    return Term(term.name, shape, tuple(float(f"{number:.6g}") for number in parameters[shape]))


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
