"""The plans for a subtree that may still be part of the best plan, whatever is chosen elsewhere."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, Ints, Mask


class Front(NamedTuple):
    """A row per plan. Its final value is `value` plus the dot product of `exposure` and the surroundings."""

    devices: Ints
    spent: Floats
    value: Floats
    exposure: Floats
    # Tuples of the candidates' numbers.
    plans: NDArray[np.object_]

    def take(self, rows: Ints | Mask) -> "Front":
        return Front(
            self.devices[rows], self.spent[rows], self.value[rows], self.exposure[rows], self.plans[rows]
        )

    def followed_by(self, other: "Front") -> "Front":
        return Front._make(map(np.concatenate, zip(self, other, strict=True)))


def one_plan(plan: tuple[int, ...]) -> NDArray[np.object_]:
    """An array that holds the tuple as one item, so that adding it extends every plan of a front."""
    holder = np.empty(1, dtype=object)
    holder[0] = plan
    return holder
