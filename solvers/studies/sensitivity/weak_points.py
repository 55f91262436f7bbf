"""Each element's and each type's part of the additive indices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints, divide, sums_by
from model.fuzzy import Bound, FuzzyArray
from model.progress import Progress
from solvers.engines.uncertainty.inputs import Box, has_fuzzy
from solvers.engines.uncertainty.levels import solve_levels
from solvers.studies.sensitivity.ranges import HIGH, LOW, Corner, Ranges

_LEVELS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Parts:
    """Of some elements or types, by index: what each adds, and its share in per cent."""

    amounts: dict[str, FuzzyArray]
    shares: dict[str, FuzzyArray]

    def order(self, index: str) -> Ints:
        return np.argsort(-np.nan_to_num(self.shares[index].nominal).round(9), kind="stable")


def parts_of(ranges: Ranges, indices: Sequence[str], part: Ints, progress: Progress) -> Parts:
    """Element i counts toward `part[i]`. Successes and loads, which bear on many parts at once, are nominal."""
    model, count = ranges.model, int(part.max(initial=-1)) + 1

    def evaluate(levels: Floats) -> dict[str, Box]:
        boxes, found = ranges.data.boxes(levels), {}
        corners = [
            Corner(ranges.nominal | {name: box[side] for name, box in boxes.items()}, model.nominal_effects)
            for side in (LOW, HIGH)
        ]
        for index in indices:
            low, high = (
                np.array([sums_by(part, row, count) for row in ranges.terms(index, one)]) for one in corners
            )
            found[index] = Box(low, high)
            # A part and the rest vary on their own: its share is greatest where it is high and they are low.
            found[f"{index} share"] = Box(_share(low, high, 100), _share(high, low, 0))
        return found

    def bound_of(index: str) -> Bound:
        holds_loads = index == "ENS" and has_fuzzy(ranges.evaluator.average_mw)
        return "inner" if model.has_fuzzy_success or holds_loads else ranges.bound_of(index)

    values = solve_levels(
        evaluate,
        model.settings.alphas,
        progress,
        is_fuzzy=ranges.evaluator.is_fuzzy,
        levels_at_once=_LEVELS_AT_ONCE,
        bounds={name: bound_of(index) for index in indices for name in (index, f"{index} share")},
        refines=bool(indices),
    )
    return Parts(
        {index: values[index] for index in indices}, {index: values[f"{index} share"] for index in indices}
    )


def _share(own: Floats, others: Floats, if_nothing: float) -> Floats:
    """`if_nothing` counts where neither adds anything at this corner."""
    rest = np.maximum(others.sum(axis=1, keepdims=True) - others, 0)
    return np.nan_to_num(100 * divide(own, own + rest), nan=if_nothing)
