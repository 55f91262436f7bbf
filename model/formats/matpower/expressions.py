"""The part of MATLAB's expressions that case files use: arithmetic on numbers and on parts of matrices."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from model.arrays import Floats
from model.formats.limits import DEEPEST_NESTING, MOST_CELLS, MOST_COLUMNS, MOST_ROWS
from model.numbers import quoted

_TOKEN = re.compile(
    r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\[[^][]*\]|\.[*/^]|\S"
)
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_FUNCTIONS = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}


def evaluate(text: str, variables: Mapping[str, Floats]) -> Floats:
    """Every value is a matrix, as in MATLAB. Raises ValueError for whatever is not understood."""
    parser = _Parser(text, variables)
    with np.errstate(all="ignore"):
        value = parser.range()
    parser.expect("")
    return value


def selection(text: str, matrix: Floats, variables: Mapping[str, Floats]) -> Any:
    """The index into the matrix of text such as `(:, [PD QD])`."""
    parser = _Parser(text, variables)
    with np.errstate(all="ignore"):
        index = parser.index(matrix)
    parser.expect("")
    return index


def read_matrix(
    body: str, variables: Mapping[str, Floats], progress: Callable[[], None] = lambda: None
) -> Floats:
    """What stands between [ and ]. An entry that is a formula must hold no space."""

    def entries(text: str) -> list[float]:
        value = evaluate(text, variables)
        if len(value) != 1 or value.size > MOST_COLUMNS:
            raise ValueError(f"{quoted(text)} is a matrix, and matrices are not joined")
        return list(map(float, value[0]))

    rows: list[list[float]] = []
    for line in filter(str.strip, re.split(r"[;\n]", body)):
        progress()
        parts = line.replace(",", " ").split()
        try:
            rows.append(list(map(float, parts)))
        except ValueError:
            rows.append([value for part in parts for value in entries(part)])
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(f"row {len(rows)} has {len(rows[-1])} values, and the first has {len(rows[0])}")
    return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0)


class _Parser:
    def __init__(self, text: str, variables: Mapping[str, Floats]) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._variables = variables
        self._depth = 0
        # What `end` stands for, inside an index.
        self._ends: list[int] = []

    def expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            raise ValueError(
                f"{quoted(self._tokens[-1])} is not understood" if self._tokens[-1] else "it ends too early"
            )
        self._take(token)

    def range(self) -> Floats:
        self._depth += 1
        if self._depth > DEEPEST_NESTING:
            raise ValueError(f"its brackets are nested more than {DEEPEST_NESTING} deep")
        value = self._sum()
        if self._take(":"):
            last = self._sum()
            if value.size != 1 or last.size != 1 or not abs(last.item() - value.item()) < MOST_ROWS:
                raise ValueError("its range is not understood")
            value = value + np.arange(np.floor(last.item() - value.item()) + 1)
        self._depth -= 1
        return value

    def index(self, matrix: Floats) -> Any:
        axes = []
        for opening, size in zip("(,", matrix.shape, strict=True):
            self.expect(opening)
            self._ends.append(size)
            wanted = np.arange(1.0, size + 1) if self._take(":") else self.range().ravel()
            self._ends.pop()
            if not ((wanted >= 1) & (wanted <= size) & (wanted == np.round(wanted))).all():
                raise ValueError("an index lies outside its matrix")
            axes.append(wanted.astype(int) - 1)
        self.expect(")")
        if len(axes[0]) * len(axes[1]) > MOST_CELLS:
            raise ValueError(f"it selects more than {MOST_CELLS:,} values")
        return np.ix_(*axes)

    def _take(self, *tokens: str) -> str:
        return self._tokens.pop() if self._tokens[-1] and self._tokens[-1] in tokens else ""

    def _sum(self) -> Floats:
        value = self._product()
        while operator := self._take("+", "-"):
            value = _apply(operator, value, self._product())
        return value

    def _product(self) -> Floats:
        value = self._sign() * self._power()
        while operator := self._take("*", "/", ".*", "./"):
            value = _apply(operator, value, self._sign() * self._power())
        return value

    def _sign(self) -> float:
        sign = 1.0
        while operator := self._take("+", "-"):
            sign *= -1 if operator == "-" else 1
        return sign

    def _power(self) -> Floats:
        value = self._operand()
        while operator := self._take("^", ".^"):
            value = _apply(operator, value, self._sign() * self._operand())
        return value

    def _operand(self) -> Floats:
        token = self._tokens[-1]
        if token == "(":
            return self._bracketed()
        if not self._take(token):
            raise ValueError("it ends too early")
        if token.startswith("[") and token.endswith("]"):
            return read_matrix(token[1:-1], self._variables)
        if token in self._variables:
            matrix = self._variables[token]
            part: Floats = matrix[self.index(matrix)] if self._tokens[-1] == "(" else matrix
            return part
        if token in _FUNCTIONS:
            return np.asarray(_FUNCTIONS[token](self._bracketed()))
        if token == "end" and self._ends:
            return np.full((1, 1), float(self._ends[-1]))
        if token in _CONSTANTS or re.match(r"\.?\d", token):
            return np.full((1, 1), _CONSTANTS.get(token) or float(token))
        raise ValueError(f"{quoted(token)} is not understood")

    def _bracketed(self) -> Floats:
        self.expect("(")
        value = self.range()
        self.expect(")")
        return value


def _apply(operator: str, left: Floats, right: Floats) -> Floats:
    has_scalar = left.size == 1 or right.size == 1
    is_by_element = {"*": has_scalar, "/": right.size == 1, "^": left.size == right.size == 1}
    if not is_by_element.get(operator, has_scalar or left.shape == right.shape):
        raise ValueError(f"its {operator} does not work element by element")
    return np.asarray(_OPERATORS[operator[-1]](left, right))
