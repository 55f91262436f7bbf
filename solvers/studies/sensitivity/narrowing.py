"""The reverse question: how narrow must the data be for a target to reach a credibility?

A target “at most t” has a credibility of c > 0.5 or more exactly if the cut at α = 2 (1 − c) ends at t or below.
That end only rises with the inputs' widths, so the greatest width is the root of one equation.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from model.arrays import Floats
from model.progress import no_progress
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.engines.uncertainty.inputs import Box
from solvers.engines.uncertainty.levels import solve_levels
from solvers.framework.result import Target, Verdict, judge
from solvers.studies.sensitivity.inputs import InputSet
from solvers.studies.sensitivity.ranges import ALL_INPUTS, HIGH, LOW, Ranges, Widths

# The curve's first point stands for “just above 0.5”.
CURVE_CREDIBILITIES = np.linspace(0.5, 1, 11)
_MOST_SETS_ALONE = 8
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Narrowing:
    """Widths are shares of today's: 1 where the data will do as it is, and NaN where no width will."""

    verdict: Verdict
    nominal: float
    width: float
    # For the sets that matter most: the width if only that set is narrowed.
    alone: list[tuple[InputSet, float]]
    curve: Floats


def narrowing(ranges: Ranges, sets: Sequence[InputSet], target: Target, credibility: float) -> Narrowing:
    quantity = SYSTEM_INDICES[target.index]
    side, sign = (LOW, -1) if quantity.is_availability else (HIGH, 1)

    def excess(wanted: float, widths: Widths) -> float:
        end = ranges.end(target.index, side, 2 * (1 - wanted), widths)
        return sign * (end - target.value) - _ROUNDING * abs(target.value)

    def for_all(wanted: float) -> float:
        return _widest(lambda width: excess(wanted, dict.fromkeys(ALL_INPUTS, width)))

    def for_only(one: InputSet) -> float:
        return _widest(lambda width: excess(credibility, one.narrowed(ranges, width)))

    def cuts(levels: Floats) -> dict[str, Box]:
        ends = (
            [[ranges.end(target.index, end, level, {})] for level in levels.tolist()] for end in (LOW, HIGH)
        )
        return {"": Box(*map(np.array, ends))}

    today = solve_levels(cuts, ranges.model.settings.alphas, no_progress)[""][0]
    now = excess(credibility, {})
    gains = {one: now - excess(credibility, one.narrowed(ranges, 0)) for one in sets}
    leading = sorted((one for one in sets if gains[one] > 0), key=lambda one: -gains[one])[:_MOST_SETS_ALONE]
    return Narrowing(
        judge(quantity, today, target),
        today.nominal,
        for_all(credibility),
        [(one, for_only(one)) for one in leading],
        np.array([for_all(wanted) for wanted in CURVE_CREDIBILITIES.tolist()]),
    )


def _widest(excess: Callable[[float], float]) -> float:
    if excess(1) <= 0:
        return 1.0
    return float(brentq(excess, 0, 1, xtol=1e-10)) if excess(0) <= 0 else math.nan
