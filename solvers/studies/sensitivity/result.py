"""The sensitivity study's numbers as a result: Pareto and tornado charts, the data needed, and JSON."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from model.network.problems import Problem
from solvers.engines.reliability.checks import fault_assumptions, fault_warnings
from solvers.engines.reliability.plausibility import implausible_model
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.figures import CREDIBILITY, verdict_json
from solvers.framework.result import (
    Curve,
    Figure,
    FurtherTable,
    Overlay,
    Quantity,
    Result,
    Series,
    fuzzy_json,
    json_numbers,
)
from solvers.framework.study import Study
from solvers.studies.sensitivity import tables
from solvers.studies.sensitivity.details import DATA_NEEDED, WEAK_POINTS, WHAT_TO_MEASURE, Charts
from solvers.studies.sensitivity.measuring import (
    CURVE_CREDIBILITIES,
    LABELS,
    MOST_SINGLE_SUCCESSES,
    Shrinkage,
    ranked_alone,
)
from solvers.studies.sensitivity.solution import Parts, Sensitivity
from solvers.studies.sensitivity.tables import ASSUMPTIONS, share_of, summary

_MOST_BARS = 15
_PLACE = Quantity("place", "")
_WIDTH = Quantity("width", "Width", "%")


def charts_of(found: Sensitivity) -> Charts:
    types = list(found.types)

    def single(place: int) -> str:
        key, field = found.singles[place]
        return f"{key.id}: {LABELS[field]}"

    paretos: dict[str, tuple[Curve, ...]] = {
        index: (
            _pareto(index, "element", found.by_element, lambda place: found.elements[place].id),
            _pareto(index, "type", found.by_type, types.__getitem__),
        )
        for index in found.indices
    }
    kinds = (
        ("a type's input", found.by_set, lambda place: found.sets[place].label),
        ("a single input", found.by_single, single),
    )
    tornadoes = {
        index: tuple(
            _tornado(found, index, what, by_index[index], label)
            for what, by_index, label in kinds
            if index in by_index and by_index[index].order
        )
        for index, shrinkage in found.by_set.items()
        if shrinkage.order
    }
    return {WEAK_POINTS: paretos, WHAT_TO_MEASURE: tornadoes, DATA_NEEDED: _widths(found)}


def _pareto(index: str, noun: str, parts: Parts, label: Callable[[int], str]) -> Curve:
    order, count = parts.order(index)[:_MOST_BARS], len(parts.shares[index])
    shares, places = parts.shares[index].nominal[order], np.arange(len(order), dtype=float)
    return Curve(
        f"{index} by {noun}" + (f": the first {len(order)} of {count:,}" if len(order) < count else ""),
        _PLACE,
        share_of(index),
        (Series("Share", places, shares, style="bars"), Series("Cumulative", places, np.cumsum(shares))),
        categories=[label(place) for place in order.tolist()],
    )


def _tornado(
    found: Sensitivity, index: str, what: str, shrinkage: Shrinkage, label: Callable[[int], str]
) -> Curve:
    order = shrinkage.order[:_MOST_BARS]
    low, high = shrinkage.cuts[:, order]
    bound = "" if found.ranges.bound_of(index) == "exact" else " (inner bound)"
    return Curve(
        f"{index}, if {what} were known{bound}",
        _PLACE,
        Quantity("cut", "Cut from the low and the high end", SYSTEM_INDICES[index].unit),
        (Series("", np.arange(len(order), dtype=float), -low, high, style="bars"),),
        categories=[label(place) for place in order],
    )


def _widths(found: Sensitivity) -> dict[str, tuple[Curve, ...]]:
    series = tuple(
        Series(one.verdict.condition, CURVE_CREDIBILITIES, 100 * one.curve)
        for one in found.narrowings
        if np.isfinite(one.curve).all()
    )
    marker = ((found.settings.wanted_credibility, "wanted"),)
    curve = Curve("The share of today's width that all data may keep", CREDIBILITY, _WIDTH, series, marker)
    return {"All targets": (curve,)} if series and found.sets else {}


def sensitivity_result(study: Study, found: Sensitivity) -> Result:
    made, further = [tables.target_table(found), tables.needed_table(found)], []
    if found.indices:
        made[:0] = [
            tables.element_table(found, is_whole=False),
            tables.type_table(found),
            tables.set_table(found),
            tables.single_table(found, is_whole=False),
        ]
        if len(found.elements) > tables.MOST_LEADING_ROWS:
            further.append(
                FurtherTable("All elements", lambda: tables.element_table(found, is_whole=True), False)
            )
        if len(found.singles) > tables.MOST_LEADING_ROWS:
            further.append(
                FurtherTable("All inputs", lambda: tables.single_table(found, is_whole=True), False)
            )
    branches = np.flatnonzero([key.table == "branches" for key in found.elements])
    ids = [found.elements[place].id for place in branches.tolist()]
    charts = charts_of(found)
    return Result(
        study=study.name,
        title=study.title,
        alphas=found.settings.alphas,
        figures=tuple(Figure(SYSTEM_INDICES[index], values[0]) for index, values in found.system.items()),
        tables=tuple(table for table in made if table.rows),
        overlays=tuple(
            Overlay(share_of(index), "branches", ids, found.by_element.shares[index].rows(branches))
            for index in found.indices
            if ids
        ),
        summary=tuple(summary(found)),
        assumptions=(*ASSUMPTIONS, *fault_assumptions(found.ranges.model)),
        make_json=lambda: _document(found),
        make_curves=lambda: tuple(
            curve for page in (WEAK_POINTS, DATA_NEEDED) for curve in next(iter(charts[page].values()), ())
        ),
        further_tables=tuple(further),
        details=charts,
        warnings=(
            *_warnings(found),
            *implausible_model(found.ranges.model),
            *fault_warnings(found.ranges.model),
        ),
    )


def _warnings(found: Sensitivity) -> Iterator[Problem]:
    wanted, answered = found.settings.ranked_by, [one.verdict.target for one in found.narrowings]
    if found.indices and wanted != found.indices[0]:
        message = f"the data gives no {wanted}, so the ranking is by {found.indices[0]}"
        yield Problem(message, field="ranked_by", severity="warning", place="settings")
    for target in found.settings.targets:
        if target not in answered:
            message = (
                f"the target on {target.index} is left out: the data or this study does not give that index"
            )
            yield Problem(message, field="targets", severity="warning", place="settings")
    if len(ranked_alone(found.sets)) < len(found.sets):
        message = f"over {MOST_SINGLE_SUCCESSES} success values or active shares are fuzzy, so they are ranked by type"
        yield Problem(message, severity="warning")


def _document(found: Sensitivity) -> dict[str, Any]:
    alphas = found.settings.alphas

    def parts_json(parts: Parts, names: list[dict[str, Any]]) -> list[dict[str, Any]]:
        columns = {
            kind: {index: fuzzy_json(values, alphas) for index, values in by_index.items()}
            for kind, by_index in (("amount", parts.amounts), ("share_percent", parts.shares))
        }
        return [
            names[place]
            | {kind: {index: rows[place] for index, rows in one.items()} for kind, one in columns.items()}
            for place in (parts.order(found.indices[0]).tolist() if found.indices else ())
        ]

    def shrinkage_json(by_index: Mapping[str, Shrinkage], names: list[dict[str, Any]]) -> dict[str, Any]:
        return {
            index: {"low": one.low, "high": one.high, **bound_json(index), "inputs": inputs_json(one, names)}
            for index, one in by_index.items()
        }

    def inputs_json(one: Shrinkage, names: list[dict[str, Any]]) -> list[dict[str, Any]]:
        (low, high), percent = one.cuts.tolist(), one.percent.tolist()
        return [
            names[place]
            | {"low_rises": low[place], "high_falls": high[place], "shrinks_percent": percent[place]}
            for place in one.order
        ]

    def bound_json(index: str) -> dict[str, str]:
        return {} if (bound := found.ranges.bound_of(index)) == "exact" else {"bound": bound}

    targets = [
        verdict_json(one.verdict)
        | bound_json(one.verdict.target.index)
        | {
            "wanted_credibility": found.settings.wanted_credibility,
            "width": json_numbers(one.width),
            "alone": [
                {"type": inputs.owner, "field": inputs.field, "width": json_numbers(width)}
                for inputs, width in one.alone
            ],
        }
        for one in found.narrowings
    ]
    return {
        "ranked_by": next(iter(found.indices), None),
        "elements": parts_json(found.by_element, [key._asdict() for key in found.elements]),
        "types": parts_json(found.by_type, [{"type": name} for name in found.types]),
        "range_alpha": found.settings.range_alpha,
        "by_type": shrinkage_json(
            found.by_set, [{"type": one.owner, "field": one.field} for one in found.sets]
        ),
        "by_input": shrinkage_json(
            found.by_single, [key._asdict() | {"field": field} for key, field in found.singles]
        ),
        "targets": targets,
    }
