"""Pareto charts, tornado charts, and the width that the data may have against the credibility."""

from collections.abc import Callable

import numpy as np

from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.charts import DATA_NEEDED, WEAK_POINTS, WHAT_TO_MEASURE, Charts
from solvers.framework.figures import CREDIBILITY
from solvers.framework.result import Curve, Quantity, Series
from solvers.studies.sensitivity.inputs import LABELS
from solvers.studies.sensitivity.measuring import Shrinkage
from solvers.studies.sensitivity.narrowing import CURVE_CREDIBILITIES
from solvers.studies.sensitivity.quantities import share_of
from solvers.studies.sensitivity.solution import Sensitivity
from solvers.studies.sensitivity.weak_points import Parts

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
