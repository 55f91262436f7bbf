"""The tables of the sensitivity study."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from model.arrays import Ints
from model.network.elements import Key
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.result import Explanation, Mark, Quantity, ResultColumn, ResultTable
from solvers.studies.sensitivity.inputs import LABELS, InputSet, type_of
from solvers.studies.sensitivity.measuring import Shrinkage
from solvers.studies.sensitivity.quantities import CUMULATIVE, Percentage, share_of
from solvers.studies.sensitivity.solution import Sensitivity
from solvers.studies.sensitivity.weak_points import Parts
from solvers.studies.sensitivity.wording import answer

MOST_LEADING_ROWS = 25


def _text(name: str, heading: str, cells: Sequence[str]) -> ResultColumn:
    return ResultColumn(Quantity(name, heading), cells)


def _marked(title: str, label: str, keys: Sequence[Key]) -> Explanation:
    return Explanation(title, (Mark(label, "accent", keys),))


def _share_columns(found: Sensitivity, parts: Parts, order: Ints) -> list[ResultColumn]:
    """Only the index that ranks has its ranges here. Those of the others are on the diagram and in JSON."""
    first, *others = found.indices
    return [
        ResultColumn(SYSTEM_INDICES[first], parts.amounts[first].rows(order)),
        ResultColumn(share_of(first), parts.shares[first].rows(order)),
        ResultColumn(CUMULATIVE, np.cumsum(parts.shares[first].nominal[order])),
        *(ResultColumn(share_of(index), parts.shares[index].nominal[order]) for index in others),
    ]


def element_table(found: Sensitivity, *, is_whole: bool) -> ResultTable:
    order = found.by_element.order(found.indices[0])[: None if is_whole else MOST_LEADING_ROWS]
    keys, network = [found.elements[place] for place in order.tolist()], found.ranges.model.network
    types = _text("type", "Type", [type_of(network[key]) for key in keys])
    name, title = ("elements", "All elements") if is_whole else ("weak_points", "Weak points")
    columns = (types, *_share_columns(found, found.by_element, order))
    return ResultTable(name, title, "Element", [key.id for key in keys], columns, "branches")


def type_table(found: Sensitivity) -> ResultTable:
    order, names = found.by_type.order(found.indices[0]), list(found.types)
    rows = [names[place] for place in order.tolist()]
    counts = ResultColumn(Quantity("elements", "Elements"), [len(found.types[name]) for name in rows])
    return ResultTable(
        "types",
        "Types",
        "Type",
        rows,
        (counts, *_share_columns(found, found.by_type, order)),
        is_headline=True,
        explain=lambda row: _marked(rows[row], "Of this type", found.types[rows[row]]),
    )


def _shrink_columns(
    found: Sensitivity, by_index: Mapping[str, Shrinkage], order: list[int]
) -> list[ResultColumn]:
    def heading(index: str) -> str:
        return f"{index} range shrinks by" + (
            "" if found.ranges.bound_of(index) == "exact" else ", inner bound"
        )

    return [
        ResultColumn(Percentage(f"{index}_shrinks", heading(index), "%"), one.percent[order].round(9))
        for index, one in by_index.items()
    ]


def _any_order(by_index: Mapping[str, Shrinkage]) -> list[int]:
    """By the first index, and then what matters only to the others."""
    return list(dict.fromkeys(place for one in by_index.values() for place in one.order))


def reach_text(found: Sensitivity, inputs: InputSet, width: float = 1) -> str:
    if math.isnan(width):
        return "not enough"
    # Rounded down, since a little narrower still reaches the credibility.
    below, above = (
        f"{math.floor(1000 * width * share + 1e-6) / 10:g}" for share in inputs.reach(found.ranges)
    )
    return f"±{above} %" if below == above else f"−{below} % to +{above} %"


def set_table(found: Sensitivity) -> ResultTable:
    order = _any_order(found.by_set)
    sets = [found.sets[place] for place in order]
    columns = (
        ResultColumn(Quantity("values", "Values"), [len(one.keys) for one in sets]),
        _text("reach", "Range today", [reach_text(found, one) for one in sets]),
        *_shrink_columns(found, found.by_set, order),
    )
    return ResultTable(
        "what_to_measure",
        "What to measure",
        "If known exactly",
        [one.label for one in sets],
        columns,
        is_headline=True,
        explain=lambda row: _marked(sets[row].label, "To be measured", sets[row].keys),
    )


def single_table(found: Sensitivity, *, is_whole: bool) -> ResultTable:
    order = _any_order(found.by_single)[: None if is_whole else MOST_LEADING_ROWS]
    singles = [found.singles[place] for place in order]
    columns = (
        _text("input", "Input", [LABELS[field] for _, field in singles]),
        *_shrink_columns(found, found.by_single, order),
    )
    return ResultTable(
        *(("inputs", "All inputs") if is_whole else ("single_inputs", "Single inputs")),
        row_heading="Element",
        rows=[key.id for key, _ in singles],
        columns=columns,
        explain=lambda row: _marked(singles[row][0].id, "To be measured", [singles[row][0]]),
    )


def target_table(found: Sensitivity) -> ResultTable:
    rows = found.narrowings
    columns = (
        _text("nominal", "Nominal", [one.verdict.quantity.show(one.nominal) for one in rows]),
        ResultColumn(
            Quantity("credibility", "Credibility today"), np.array([one.verdict.credibility for one in rows])
        ),
        _text(
            "answer", f"To reach {found.settings.wanted_credibility:g}", [answer(found, one) for one in rows]
        ),
    )
    return ResultTable(
        "targets", "Targets", "Target", [one.verdict.condition for one in rows], columns, is_headline=True
    )


def needed_table(found: Sensitivity) -> ResultTable:
    rows = [(one, *alone) for one in found.narrowings if one.width < 1 for alone in one.alone]
    columns = (
        _text("input", "Input", [inputs.label for _, inputs, _ in rows]),
        _text("reach", "Range today", [reach_text(found, inputs) for _, inputs, _ in rows]),
        _text(
            "together",
            "If all are narrowed",
            [reach_text(found, inputs, one.width) for one, inputs, _ in rows],
        ),
        _text("alone", "If only this is", [reach_text(found, inputs, width) for _, inputs, width in rows]),
    )
    return ResultTable(
        "data_needed", "Data needed", "Target", [one.verdict.condition for one, _, _ in rows], columns
    )
