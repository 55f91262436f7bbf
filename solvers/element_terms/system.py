"""The system's own indices, as the `indices` study gives them."""

from collections.abc import Callable, Sequence

import numpy as np

from model.arrays import Floats
from model.fuzzy import FuzzyArray
from solvers.indices.evaluate import Evaluator
from solvers.inputs import Box
from solvers.levels import solve_levels


def system_indices(
    evaluator: Evaluator, names: Sequence[str], keep_alive: Callable[[], None]
) -> dict[str, FuzzyArray]:
    """Each has one row."""

    def evaluate(levels: Floats) -> dict[str, Box]:
        boxes = evaluator(levels)
        return {name: boxes[name].take(np.zeros(1, dtype=np.int64)) for name in names}

    return solve_levels(
        evaluate,
        evaluator.model.settings.alphas,
        lambda _share: keep_alive(),
        is_fuzzy=evaluator.is_fuzzy,
        levels_at_once=evaluator.levels_at_once,
        bounds={name: evaluator.bound_of(name) for name in names},
        refines=bool(names),
    )
