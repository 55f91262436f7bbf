"""The comparison's tables."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from model.editing.change_text import described
from model.fuzzy import Bound, FuzzyArray
from model.numbers import quoted
from model.tables.alternatives import BASE
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.result import Explanation, Mark, Quantity, ResultColumn, ResultTable, Tone
from solvers.studies.comparison.money import MONEY
from solvers.studies.comparison.quantities import change_of, load_change_of
from solvers.studies.comparison.solution import Comparison, Values, credibility_of_fall, weakest
from solvers.studies.comparison.wording import verdict

_TONES: dict[str, Tone] = {"added": "valid", "changed": "warning", "removed": "error"}


def _stacked(values: Mapping[str, Values], names: Sequence[str], index: str) -> FuzzyArray:
    """A row per design, at all the levels that any of them was solved at."""
    rows = [values[name].get(index) for name in names]
    solved = [row for row in rows if row is not None]
    levels = np.unique(np.concatenate([row.levels for row in solved]))
    low, high = np.full((2, len(rows), len(levels)), np.nan)
    for place, row in enumerate(rows):
        if row is not None:
            low[place], high[place] = (
                row[0].cuts(levels) if row[0].is_defined else (one[0] for one in row.cuts(levels))
            )
    nominal = np.array([math.nan if row is None else row.nominal[0] for row in rows])
    bound = weakest(row.bound for row in solved)
    return FuzzyArray(levels, low, high, nominal, bound)


def credibility_of_gain(found: Comparison, name: str, index: str) -> float:
    return credibility_of_fall(found.changes[name][index][0])


def credibility_of_paying(found: Comparison, name: str) -> float:
    net = found.changes[name].get("net_benefit")
    return math.nan if net is None else 1 - net[0].credibility(0)


def _table(
    found: Comparison, name: str, title: str, rows: Sequence[str], columns: Sequence[ResultColumn]
) -> ResultTable:
    return ResultTable(
        name, title, "Alternative", rows, tuple(columns), explain=lambda row: marks(found, rows[row])
    )


def _degrees(name: str, heading: str, rows: Sequence[str], degree: Callable[[str], float]) -> ResultColumn:
    return ResultColumn(Quantity(name, heading), np.array([degree(row) for row in rows]))


def _by_bound(bound: Bound) -> str:
    return "" if bound == "exact" else f", by an {bound} bound"


def _gain_column(found: Comparison, index: str, name: str, heading: str) -> ResultColumn:
    rows = found.ranking()
    heading += _by_bound(weakest(found.changes[row][index].bound for row in rows))
    return _degrees(name, heading, rows, lambda row: credibility_of_gain(found, row, index))


def ranking_table(found: Comparison) -> ResultTable:
    index, rows = found.ranked_by, found.ranking()
    columns = (
        ResultColumn(SYSTEM_INDICES[index], _stacked(found.values, rows, index)),
        ResultColumn(change_of(index), _stacked(found.changes, rows, index)),
        _gain_column(found, index, "credibility", "Credibility of a gain"),
        ResultColumn(Quantity("verdict", "Verdict"), [verdict(found.changes[row][index][0]) for row in rows]),
    )
    title = (
        "Against the base"
        if found.settings.reference == BASE
        else f"Against {quoted(found.settings.reference, 24)}"
    )
    return replace(_table(found, "ranking", title, rows, columns), is_headline=True)


def indices_table(found: Comparison) -> ResultTable:
    rows = [found.settings.reference, *found.ranking()]
    columns = [
        ResultColumn(SYSTEM_INDICES[index], _stacked(found.values, rows, index))
        for index in found.values[BASE]
    ]
    return _table(found, "indices", "Indices", rows, columns)


def differences_table(found: Comparison) -> ResultTable:
    rows = found.ranking()
    columns = [
        ResultColumn(change_of(index), _stacked(found.changes, rows, index)) for index in found.compared
    ]
    return _table(found, "differences", "Differences", rows, columns)


def credibility_table(found: Comparison) -> ResultTable:
    columns = [_gain_column(found, index, index, f"Of a lower {index}") for index in found.compared]
    return _table(found, "credibility", "Credibility", found.ranking(), columns)


def head_to_head_table(found: Comparison) -> ResultTable:
    rows = [found.settings.reference, *found.ranking()]
    columns = [
        ResultColumn(
            Quantity(f"beats {other}", f"beats {other}"),
            np.array([found.beats.get((row, other), math.nan) for row in rows]),
        )
        for other in rows
    ]
    table = _table(found, "head_to_head", "Head to head", rows, columns)
    return replace(
        table, row_heading=f"Credibility in {found.ranked_by}{_by_bound(found.head_to_head_bound)}"
    )


def costs_table(found: Comparison) -> ResultTable:
    """It has no rows unless some alternative has a price."""
    rows = [name for name in found.ranking() if "yearly_cost" in found.changes[name]]
    columns = [
        ResultColumn(quantity, _stacked(found.changes, rows, name))
        for name, quantity in MONEY.items()
        if rows and name in found.changes[rows[0]]
    ]
    if "ECOST" in found.compared:
        columns.insert(
            3,
            _degrees("pays", "Credibility that it pays", rows, lambda row: credibility_of_paying(found, row)),
        )
    return replace(_table(found, "costs", "Costs", rows, columns), is_headline=True)


def load_table(found: Comparison) -> ResultTable:
    columns = tuple(
        ResultColumn(
            load_change_of("load U", name, found.settings.reference), found.load_changes[name]["load U"]
        )
        for name in found.ranking()
    )
    return ResultTable("load_points", "Load points", "Load point", found.load_ids, columns, "loads")


def marks(found: Comparison, name: str) -> Explanation:
    """Where a design differs from the base. The diagram marks those of them that it holds."""
    variant = found.designs[name].network
    changes = described(found.base, variant)
    keys = {action: [one.key for one in changes if one.action == action] for action in _TONES}
    types = {key.id for key in keys["changed"] if key.table == "types"}
    keys["changed"] += [one.key for one in variant.wired() if getattr(one, "type", "") in types]
    shown = tuple(
        Mark(action.capitalize(), _TONES[action], keys[action]) for action in _TONES if keys[action]
    )
    return Explanation(f"What {quoted(name)} changes", shown)
