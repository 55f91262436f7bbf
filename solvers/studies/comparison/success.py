"""The corners that are tried where `success` values are fuzzy. One such value bears on many elements' faults."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from model.arrays import Floats
from solvers.studies.comparison.designs import Design

_MOST_TRIED_ALONE = 3


class SuccessCorners:
    """A few values vary on their own. Of more, the shared devices, the shared ties and the rest move together."""

    def __init__(self, designs: tuple[Design, Design]) -> None:
        self._designs = designs
        shapes = [_fuzzy_shapes(design) for design in designs]
        shared = {name for name, shape in shapes[0].items() if shapes[1].get(name) == shape}
        is_few = len(shapes[0]) + len(shapes[1]) - len(shared) <= _MOST_TRIED_ALONE
        groups: dict[object, int] = {}

        def group_of(side: int, name: str) -> int:
            if name in shared:
                key: object = name if is_few else designs[0].network.branches[name].state
            else:
                key = (side, name) if is_few else None
            return groups.setdefault(key, len(groups))

        self._group = [
            np.array(
                [group_of(side, name) if name in shapes[side] else -1 for name in one.network.branches], int
            )
            for side, one in enumerate(designs)
        ]
        # What the first design has to itself moves against the second's.
        self._is_opposed = [
            np.array([name not in shared for name in designs[0].network.branches], bool),
            False,
        ]
        self._count = len(groups)

    def at(self, level: float) -> Iterator[tuple[Floats, Floats]]:
        boxes = [design.model.success(np.array([level])) for design in self._designs]
        is_open = any((box.low < box.high).any() for box in boxes)
        for choice in product((False, True) if is_open else (False,), repeat=self._count):
            is_high = np.array([*choice, False])
            first, second = (
                np.where(is_high[group] ^ is_opposed, box.high[0], box.low[0])
                for group, is_opposed, box in zip(self._group, self._is_opposed, boxes, strict=True)
            )
            yield first, second


def _fuzzy_shapes(design: Design) -> dict[str, list[float]]:
    corners = np.concatenate(design.model.success(np.array([0.0, 1.0]))).T.tolist()
    return {name: one for name, one in zip(design.network.branches, corners, strict=True) if one[0] < one[2]}
