"""Runs the statements of a case file. One that is not understood refuses the file: it might change the data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from model.arrays import Floats
from model.formats.limits import check_rows
from model.formats.matpower.expressions import evaluate, read_matrix, selection
from model.network.problems import InputError
from model.numbers import quoted
from model.progress import Progress

# What MATPOWER's functions return, in order: the names of columns, and their numbers.
_INDEX_FUNCTIONS = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        (1, 2, 3, 4, *range(1, 18)),
    ),
    "idx_brch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        (*range(1, 12), *range(14, 20), 12, 13, 20, 21),
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        (*range(1, 11), *range(22, 26), *range(11, 22)),
    ),
}
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*\n(?:.*\n)*?[ \t]*[%#]\}[ \t]*$", re.M)
# A quote that follows a value transposes it. Any other starts a text.
_PIECE = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*\n?|[][(){};,\n]""")
_PIECE_IN_BRACKETS = re.compile(_PIECE.pattern.replace(";,\\n]", "]"))
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*(\([^=]*\))?\s*=(?!=)\s*(.*)", re.S)
_FUNCTION = re.compile(r"function\s+(?:(\w+)|\[[\w\s,]*\])\s*=\s*\w+\s*(?:\(\s*\))?")
_INDEX_CALL = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(idx_bus|idx_brch|idx_gen)(?:\(\))?")
_TEXT = re.compile(r"'((?:[^'\n]|'')*)'|\"([^\"\n]*)\"")


@dataclass
class Case:
    # What the names of its fields start with: "mpc.", or nothing in version 1 of the format.
    prefix: str = "mpc."
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    # The lines of the statements that changed a matrix after it was given.
    changes: list[int] = field(default_factory=list)


def run_case(text: str, file: str, progress: Progress) -> Case:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    total = text.count("\n") + 1
    check_rows(file, total)
    case = Case()
    for number, (line, statement) in enumerate(_statements(text, file)):
        progress(line / total)
        if statement == "return":
            break
        try:
            if number == 0 and (function := _FUNCTION.fullmatch(statement)):
                case.prefix = f"{function[1]}." if function[1] else ""
            elif statement not in ("end", "endfunction"):
                _run(statement, line, case, progress, line / total)
        except ValueError as error:
            raise InputError(
                f"{file} line {line}: {quoted(statement)} cannot be applied: {error}. "
                "Mend it, or load the case in MATPOWER and write it again with savecase."
            ) from None
    return case


def _statements(text: str, file: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line that it starts on."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text) + "\n"
    parts: list[str] = []
    depth = start = position = 0
    line = 1
    while piece := (_PIECE_IN_BRACKETS if depth else _PIECE).search(text, position):
        parts.append(text[position : piece.start()])
        mark, position = piece[0], piece.end()
        depth += (mark in "([{") - (mark in ")]}")
        if mark in ";,\n":
            if statement := "".join(parts).strip():
                yield line, statement
            line += text.count("\n", start, position)
            parts, start = [], position
        else:
            parts.append(" " if mark[0] in "%#." else mark)
    if depth:
        raise InputError(f"{file} line {line}: a bracket is never closed; the file is truncated or damaged")


def _run(statement: str, line: int, case: Case, progress: Progress, share: float) -> None:
    if statement == "define_constants":
        for names, columns in _INDEX_FUNCTIONS.values():
            _define(case, names, columns)
    elif call := _INDEX_CALL.fullmatch(statement):
        _define(case, call[1], _INDEX_FUNCTIONS[call[2]][1])
    elif not (assignment := _ASSIGNMENT.fullmatch(statement)):
        raise ValueError("only assignments are read")
    elif f"{assignment[1]}." == case.prefix:
        raise ValueError("it replaces the whole case")
    else:
        name, index, formula = assignment.groups()
        if not index and (formula.startswith("{") or _TEXT.fullmatch(formula)):
            case.numbers.pop(name, None)
            case.texts[name] = [
                (single or double).replace("''", "'") for single, double in _TEXT.findall(formula)
            ]
            return
        if re.fullmatch(r"\[[^][]*\]", formula):
            value = read_matrix(formula[1:-1], case.numbers, lambda: progress(share))
        else:
            value = evaluate(formula, case.numbers)
        if name in case.numbers:
            case.changes.append(line)
        case.numbers[name] = _with_part(case, name, index, value) if index else value


def _define(case: Case, names: str, columns: tuple[int, ...]) -> None:
    for name, column in zip(names.replace(",", " ").split(), columns, strict=False):
        case.numbers[name] = np.full((1, 1), float(column))


def _with_part(case: Case, name: str, index: str, value: Floats) -> Floats:
    if name not in case.numbers:
        raise ValueError(f"{name} has not been given yet")
    matrix = case.numbers[name].copy()
    part = selection(index, matrix, case.numbers)
    shape = matrix[part].shape
    if value.size != 1 and value.squeeze().shape != matrix[part].squeeze().shape:
        raise ValueError("its two sides differ in size")
    matrix[part] = value if value.size == 1 else value.reshape(shape)
    return matrix
