"""The quantities of differences."""

import math

from solvers.engines.reliability.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.framework.result import Quantity


class Signed(Quantity):
    """Shown with its sign. A dash between the ends of its range would read as a minus."""

    def show(self, value: float) -> str:
        return ("+" if value > 0 else "−" if value < 0 else "") + super().show(abs(value))

    def show_range(self, low: float, high: float) -> str:
        ends = self.show(low), self.show(high)
        return "" if ends[0] == ends[1] else " to ".join(ends)


class Endless(Quantity):
    """A time that may never come."""

    def show(self, value: float) -> str:
        return "never" if value == math.inf else super().show(value)


def change_of(index: str) -> Quantity:
    return Signed(index, f"Δ{index}", SYSTEM_INDICES[index].unit, f"Change in {index}")


def load_change_of(index: str, design: str, reference: str) -> Quantity:
    own = LOAD_POINT_INDICES[index]
    return Signed(f"{own.name} {design}", f"Δ{own.symbol}, {design}", own.unit, f"Change from {reference}")
