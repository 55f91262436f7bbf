"""The sensitivity study in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from model.network.problems import name_list
from model.numbers import count_of, quoted
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.studies.sensitivity.inputs import LABELS
from solvers.studies.sensitivity.narrowing import Narrowing
from solvers.studies.sensitivity.quantities import percent
from solvers.studies.sensitivity.solution import Sensitivity

ASSUMPTIONS = (
    "An element's share of an index is what its own faults add, permanent and temporary. Its range is the least "
    "and the greatest share that the data allows.",
    "An input that is known exactly is taken to have its nominal value. The shrinkages of rates and times do not "
    "add up to the whole range, since each multiplies the other.",
    "To narrow an input is to draw all its cuts toward its nominal value by one factor. Measuring may also move "
    "the nominal value, which no study can foresee.",
)


def answer(found: Sensitivity, one: Narrowing) -> str:
    if math.isnan(one.width):
        return "out of reach: the nominal values miss it"
    bound = "" if found.ranges.bound_of(one.verdict.target.index) == "exact" else " (by an inner bound)"
    if one.width == 1:
        return f"the data is narrow enough{bound}"
    return f"narrow all ranges to {math.floor(1000 * one.width + 1e-6) / 10:g} % of their width{bound}"


def summary(found: Sensitivity) -> Iterator[str]:
    if not found.indices:
        yield "No fault adds to any index, so there is nothing to rank."
        return
    yield from _weak_points(found, found.indices[0])
    yield from _measuring(found, found.indices[0])
    wanted = found.settings.wanted_credibility
    for one in found.narrowings:
        lead = f"The target {one.verdict.condition} has a credibility of {one.verdict.credibility:.2f}"
        if math.isnan(one.width):
            yield f"{lead}. The nominal values miss it, so narrower data cannot bring it to {wanted:g}."
        elif one.width == 1:
            yield f"{lead}, so for {wanted:g} {answer(found, one)}."
        else:
            yield f"{lead}. To reach {wanted:g}, {answer(found, one)}."
    if not found.settings.targets and found.sets:
        yield "Give a target to learn how narrow the data must be for it."
    if any(values.bound != "exact" for values in found.by_element.shares.values()):
        yield "Shares marked as inner bounds hold fuzzy success values and loads at their nominal values."


def _weak_points(found: Sensitivity, index: str) -> Iterator[str]:
    order, shares = found.by_element.order(index), found.by_element.shares[index].nominal
    leaders = [f"{found.elements[place].id} ({percent(shares[place])})" for place in order[:3].tolist()]
    half = int(np.searchsorted(np.cumsum(shares[order]), 50 - 1e-9)) + 1
    yield (
        f"The most {index} comes from {name_list(leaders)}. "
        f"Half of it is due to {half:,} of the {count_of(len(order), 'element')} that can fail."
    )
    if len(found.types) > 1:
        first = int(found.by_type.order(index)[0])
        share = percent(found.by_type.shares[index].nominal[first])
        yield f"By type, {quoted(list(found.types)[first])} leads with {share} of {index}."


def _measuring(found: Sensitivity, index: str) -> Iterator[str]:
    shrinkage, quantity = found.by_set[index], SYSTEM_INDICES[index]
    if not shrinkage.order:
        yield f"{index} has no range, so there is nothing to measure. Give fuzzy data, or a spread."
        return
    best = shrinkage.order[0]
    inputs, cuts = found.sets[best], shrinkage.cuts[:, best]
    left = shrinkage.low + cuts[0], shrinkage.high - cuts[1]
    yield (
        f"Measure the {LABELS[inputs.field]} of {quoted(inputs.owner)} first. Known exactly, it would shrink the "
        f"range of {index} by {percent(shrinkage.percent[best])}, "
        f"from {quantity.show_range(shrinkage.low, shrinkage.high) or quantity.show(shrinkage.low)} "
        f"to {quantity.with_unit(quantity.show_range(*left) or quantity.show(left[0]))}."
    )
