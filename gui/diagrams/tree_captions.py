"""The texts on a tree's drawing."""

import math
from typing import NamedTuple

from model.fuzzy import FuzzyNumber
from model.network import Network
from model.numbers import count_of, show_number
from model.tables.event_trees.rows import TreeRows
from model.tables.event_trees.structure import Step
from model.tables.event_trees.tree import event_of
from solvers.framework.result import Quantity
from solvers.studies.event_tree.evaluate import SolvedTree

RESULT_HEADINGS = ("Path", "Outcome", "Probability", "Consequence", "Risk", "Rank")
_PLAIN = Quantity("", "")


class Cell(NamedTuple):
    text: str
    # In small print beneath it.
    detail: str = ""


def fault_caption(rows: TreeRows, solved: SolvedTree | None) -> str:
    stated = rows.head.probability
    return (
        stated
        if isinstance(stated, str)
        else _short(stated.nominal)
        if stated
        else _short(solved.fault.nominal[0])
        if solved
        else ""
    )


def branch_caption(network: Network, rows: TreeRows, step: Step) -> str:
    """The word, or the nominal probability."""
    row = rows.event(step.event)
    stated = row.success if step.works else row.failure
    if isinstance(stated, str):
        return stated
    nominal = event_of(network, rows, row).nominal(works=step.works)
    return "?" if row.unread or math.isnan(nominal) else _short(nominal)


def result_cells(rows: TreeRows, solved: SolvedTree | None) -> list[tuple[Cell, ...]]:
    """For each path, a cell under each of RESULT_HEADINGS."""
    ranks, lines = solved.ranks if solved else [], []
    for place, path in enumerate(rows.paths):
        figures = [Cell("")] * 4
        if solved:
            consequence = Cell(
                show_number(solved.consequences.nominal[place]), solved.consequences.origins[place]
            )
            figures = [
                _fuzzy(solved.probability[place]),
                consequence,
                _fuzzy(solved.risk[place]),
                Cell(str(ranks[place] or "–")),
            ]
        lines.append(
            (Cell(str(place + 1)), Cell(path.outcome, _loss(solved, place) if solved else ""), *figures)
        )
    return lines


def _short(probability: float) -> str:
    """Enough digits to tell a probability from 1."""
    text = show_number(probability, near_one=True)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _fuzzy(value: FuzzyNumber) -> Cell:
    return Cell(_PLAIN.show(value.nominal), _PLAIN.show_range(*value.cut(0)))


def _loss(solved: SolvedTree, path: int) -> str:
    if not solved.consequences.blackouts:
        return ""
    count, megawatts = int(solved.consequences.blackouts[path].loads.sum()), solved.lost_mw.nominal[path]
    return (
        f"{show_number(megawatts)} MW lost"
        if megawatts > 0
        else f"{count_of(count, 'load')} lost"
        if count
        else "no load lost"
    )
