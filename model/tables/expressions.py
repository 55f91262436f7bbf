"""Conditions and formulas on markings, such as `Running >= needed and not Fault`. They are parsed, never run."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from model.arrays import Floats
from model.network.fields import Codec
from model.numbers import quoted, read_number
from model.tables.rate_formula import IDENTIFIER

_LONGEST, _DEEPEST = 1000, 40
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{IDENTIFIER}|[<>=!]=|\S")
_SPELLINGS = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "×": "*", "−": "-"}
_NOT, _COMPARISON, _SIGN = 3, 4, 7
# Each with how tightly it binds.
_OPERATORS: dict[str, tuple[int, Any]] = {
    "or": (1, np.logical_or),
    "and": (2, np.logical_and),
    "<": (_COMPARISON, np.less),
    "<=": (_COMPARISON, np.less_equal),
    ">": (_COMPARISON, np.greater),
    ">=": (_COMPARISON, np.greater_equal),
    "==": (_COMPARISON, np.equal),
    "!=": (_COMPARISON, np.not_equal),
    "+": (5, np.add),
    "-": (5, np.subtract),
    "*": (6, np.multiply),
    "/": (6, np.divide),
}
# Each with its number of arguments. Rounding first keeps ceil(0.3 / 0.1 * 3) from being one off.
_FUNCTIONS: dict[str, tuple[int, Any]] = {
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "ceil": (1, lambda value: np.ceil(np.round(value, 9))),
    "floor": (1, lambda value: np.floor(np.round(value, 9))),
    "if": (3, np.where),
}
RESERVED = frozenset({"and", "or", "not", *_FUNCTIONS})

Scope = Mapping[str, Floats | float]


class _Call(NamedTuple):
    function: Callable[..., Any]
    arity: int


@dataclass(frozen=True)
class Expression:
    text: str
    # Numbers, names and calls in postfix order.
    steps: tuple[float | str | _Call, ...] = field(compare=False)

    def __str__(self) -> str:
        return self.text

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def value(self, scope: Scope) -> Floats:
        """True is 1 and false is 0. What rests on a division by 0 is NaN, unless `if` passes it over."""
        stack: list[Floats] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if not isinstance(step, _Call):
                    stack.append(np.asarray(scope[step] if isinstance(step, str) else step, dtype=float))
                    continue
                arguments = stack[-step.arity :]
                doubt = arguments[0] if step.function is np.where else sum(arguments)
                result = step.function(*arguments) + 0.0 * doubt
                stack[-step.arity :] = [np.where(np.isfinite(result), result, np.nan)]
        return stack[0]


class _Parser:
    def __init__(self, text: str) -> None:
        tokens = (token.lower() if token.lower() in RESERVED else token for token in _TOKEN.findall(text))
        self._waiting = ["", *reversed([_SPELLINGS.get(token, token) for token in tokens])]
        self.steps: list[float | str | _Call] = []

    def expression(self, tighter_than: int, depth: int) -> None:
        if depth > _DEEPEST:
            raise ValueError("it is nested too deeply")
        self._operand(depth + 1)
        while (operator := _OPERATORS.get(self._waiting[-1])) and operator[0] > tighter_than:
            self._waiting.pop()
            self.expression(operator[0], depth + 1)
            self.steps.append(_Call(operator[1], 2))
            if operator[0] == _COMPARISON == _OPERATORS.get(self._waiting[-1], (0,))[0]:
                raise ValueError("join two comparisons with “and”")

    def expect(self, wanted: str) -> None:
        if (found := self._waiting.pop()) != wanted:
            raise ValueError(f"{quoted(wanted)} is missing" if wanted else f"{quoted(found)} is out of place")

    def _operand(self, depth: int) -> None:
        token = self._waiting.pop()
        if token in ("not", "-"):
            self.expression(_NOT if token == "not" else _SIGN, depth)
            self.steps.append(_Call(np.logical_not if token == "not" else np.negative, 1))
        elif token == "(":
            self.expression(0, depth)
            self.expect(")")
        elif token in _FUNCTIONS:
            arity, function = _FUNCTIONS[token]
            for opening in "(" + "," * (arity - 1):
                self.expect(opening)
                self.expression(0, depth)
            self.expect(")")
            self.steps.append(_Call(function, arity))
        elif re.fullmatch(IDENTIFIER, token) and token not in RESERVED:
            self.steps.append(token)
        elif re.match(r"\.?[0-9]", token):
            self.steps.append(read_number(token))
        else:
            raise ValueError(f"{quoted(token)} is out of place" if token else "it ends too early")


def read_expression(text: str) -> Expression:
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        raise ValueError(f"{quoted(text)} is longer than {_LONGEST:,} characters, which is the limit")
    parser = _Parser(text)
    try:
        parser.expression(0, 0)
        parser.expect("")
    except ValueError as error:
        raise ValueError(f"{quoted(text)} cannot be read: {error}") from None
    return Expression(text, tuple(parser.steps))


def read_identifier(text: str) -> str:
    if not re.fullmatch(IDENTIFIER, name := text.strip()):
        raise ValueError(
            f"{quoted(text)} cannot stand in a formula; use letters, digits and _, a letter first"
        )
    if name.lower() in RESERVED:
        raise ValueError(f"{quoted(text)} has a meaning of its own in formulas; choose another name")
    return name


Values = tuple[tuple[str, Expression], ...]


def _read_values(text: str) -> Values:
    values = {}
    for part in filter(str.strip, text.split(";")):
        name, equals, formula = part.partition("=")
        if not equals:
            raise ValueError(f"{quoted(part)} gives no value; write, for example, units = 4; needed = 3")
        if (name := read_identifier(name)) in values:
            raise ValueError(f"{quoted(name)} is given twice; keep one")
        values[name] = read_expression(formula)
    return tuple(values.items())


EXPRESSION = Codec(read_expression)
VALUES = Codec(_read_values, lambda values: "; ".join(f"{name} = {formula}" for name, formula in values))
