"""Solving at the α-levels that are asked for, and at more wherever the integrals need them."""

from collections.abc import Callable, Mapping

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound, FuzzyArray
from model.fuzzy.integrals import rough_intervals
from solvers.inputs import NOMINAL, Box
from solvers.study import Progress

_FEWEST_LEVELS = 11
_MOST_REFINEMENTS = 14

Evaluate = Callable[[Floats], Mapping[str, Box]]


def solve_levels(
    evaluate: Evaluate,
    alphas: Floats,
    progress: Progress,
    *,
    is_fuzzy: bool = True,
    levels_at_once: int = 128,
    bounds: Mapping[str, Bound] | None = None,
) -> dict[str, FuzzyArray]:
    """`evaluate` gives each result's bounds at the levels that it is handed, NOMINAL among them."""
    levels = alphas if len(alphas) >= _FEWEST_LEVELS else np.union1d(alphas, np.arange(11) / 10)
    wanted = np.append(levels, NOMINAL) if is_fuzzy else np.array([NOMINAL])
    solved: dict[float, dict[str, tuple[Floats, Floats]]] = {}
    done = 0.0
    for _ in range(_MOST_REFINEMENTS):
        # Each round takes most of what is left, since there may be another.
        share = (1 - done) * 0.8
        for first in range(0, len(wanted), levels_at_once):
            progress(done + share * first / len(wanted))
            batch = wanted[first : first + levels_at_once]
            boxes = evaluate(batch)
            for row, level in enumerate(batch.tolist()):
                solved[level] = {name: (box.low[row], box.high[row]) for name, box in boxes.items()}
        done += share
        if is_fuzzy:
            levels = np.array(sorted(solved.keys() - {NOMINAL}))
        results = {
            name: _stack(name, solved, levels, (bounds or {}).get(name, "exact")) for name in solved[NOMINAL]
        }
        if not is_fuzzy:
            break
        rough = np.any([rough_intervals(levels, one.low, one.high) for one in results.values()], axis=0)
        if not rough.any():
            break
        wanted = (levels[:-1] + levels[1:])[rough] / 2
    progress(1)
    return results


def _stack(
    name: str, solved: Mapping[float, Mapping[str, tuple[Floats, Floats]]], levels: Floats, bound: Bound
) -> FuzzyArray:
    nominal = solved[NOMINAL][name][0]
    low, high = np.empty((2, len(levels), len(nominal)))
    inner_low = inner_high = nominal
    for index, level in reversed(list(enumerate(levels.tolist()))):
        ends = solved.get(level, solved[NOMINAL])[name]
        # Rounding must not undo the nesting of the cuts.
        inner_low = low[index] = np.fmin(inner_low, ends[0])
        inner_high = high[index] = np.fmax(inner_high, ends[1])
    return FuzzyArray(levels, low.T, high.T, nominal, bound)
