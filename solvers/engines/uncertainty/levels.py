"""Solving at the α-levels that are asked for, and at more wherever the integrals need them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound, FuzzyArray
from model.fuzzy.integrals import rough_intervals
from model.progress import Progress
from solvers.engines.uncertainty.inputs import NOMINAL, Box

_FEWEST_LEVELS = 11
_MOST_REFINEMENTS = 14
_MOST_ROWS_CHECKED = 2000

Evaluate = Callable[[Floats], Mapping[str, Box]]


def solve_levels(
    evaluate: Evaluate,
    alphas: Floats,
    progress: Progress,
    *,
    is_fuzzy: bool = True,
    levels_at_once: int = 128,
    bounds: Mapping[str, Bound] | None = None,
    refines: bool = True,
) -> dict[str, FuzzyArray]:
    """Fuzzy results, from a function that bounds them at any α-level. Levels are added where a result is rough.

    `evaluate` gives each result's bounds at the levels that it is handed, NOMINAL among them.
    """
    levels = alphas if len(alphas) >= _FEWEST_LEVELS else np.union1d(alphas, np.arange(11) / 10)
    wanted = np.append(levels, NOMINAL) if is_fuzzy else np.array([NOMINAL])
    solved: dict[float, Mapping[str, Box]] = {}
    done = 0.0
    for _ in range(_MOST_REFINEMENTS):
        # Each round takes most of what is left, since there may be another.
        share = (1 - done) * 0.8
        for first in range(0, len(wanted), levels_at_once):
            progress(done + share * first / len(wanted))
            batch = wanted[first : first + levels_at_once]
            boxes = evaluate(batch)
            for row, level in enumerate(batch.tolist()):
                solved[level] = {name: Box(box.low[row], box.high[row]) for name, box in boxes.items()}
        done += share
        if not is_fuzzy:
            break
        levels = np.array(sorted(solved.keys() - {NOMINAL}))
        if not refines:
            break
        samples = [_stack(name, solved, levels, "exact", _MOST_ROWS_CHECKED) for name in solved[NOMINAL]]
        low, high = (np.concatenate([getattr(one, side) for one in samples]) for side in ("low", "high"))
        if not (rough := rough_intervals(levels, low, high)).any():
            break
        wanted = (levels[:-1] + levels[1:])[rough] / 2
    progress(1)
    return {name: _stack(name, solved, levels, (bounds or {}).get(name, "exact")) for name in solved[NOMINAL]}


def crisp_results(values: Floats, levels: Floats, bound: Bound = "exact") -> FuzzyArray:
    """Results whose every cut is the value itself."""
    cuts = np.broadcast_to(values[:, None], (len(values), len(levels)))
    return FuzzyArray(levels, cuts, cuts, values, bound)


def stacked(parts: Sequence[FuzzyArray]) -> FuzzyArray:
    """The rows of all these results, at every level that any of them was solved at."""
    levels = np.unique(np.concatenate([part.levels for part in parts]))
    cuts = [
        part[row].cuts(levels) if part[row].is_defined else [side[row] for side in part.cuts(levels)]
        for part in parts
        for row in range(len(part))
    ]
    low, high = np.stack(cuts, axis=1)
    bound: Bound = next((part.bound for part in parts if part.bound != "exact"), "exact")
    return FuzzyArray(levels, low, high, np.concatenate([part.nominal for part in parts]), bound)


def _stack(
    name: str, solved: Mapping[float, Mapping[str, Box]], levels: Floats, bound: Bound, most_rows: int = 0
) -> FuzzyArray:
    """With `most_rows`, only an even sample of a longer result."""
    count = len(solved[NOMINAL][name].low)
    rows = slice(None, None, count // most_rows + 1 if most_rows else 1)
    nominal = solved[NOMINAL][name].low[rows]
    if len(solved) == 1:
        return crisp_results(nominal, levels, bound)
    low, high = np.empty((2, len(levels), len(nominal)))
    inner_low = inner_high = nominal
    for index, level in reversed(list(enumerate(levels.tolist()))):
        # Rounding must not undo the nesting of the cuts.
        inner_low = np.fmin(inner_low, solved[level][name].low[rows], out=low[index])
        inner_high = np.fmax(inner_high, solved[level][name].high[rows], out=high[index])
    return FuzzyArray(levels, low.T, high.T, nominal, bound)
