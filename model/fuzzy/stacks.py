"""Many fuzzy results in one set of arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from model.arrays import Floats, Ints
from model.fuzzy import integrals
from model.fuzzy.number import Bound, CutStack

_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class FuzzyArray:
    """One fuzzy result per row, with a column per α-level. NaN stands for an undefined value."""

    levels: Floats
    low: Floats
    high: Floats
    nominal: Floats
    bound: Bound = "exact"

    def __len__(self) -> int:
        return len(self.nominal)

    def __getitem__(self, row: int) -> CutStack:
        return CutStack(self.levels, self.low[row], self.high[row], float(self.nominal[row]), self.bound)

    def rows(self, which: Ints | slice) -> "FuzzyArray":
        return FuzzyArray(self.levels, self.low[which], self.high[which], self.nominal[which], self.bound)

    def cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        """The cuts at the solved levels nearest to `alphas`."""
        columns = np.abs(self.levels - alphas[:, None]).argmin(axis=1)
        return self.low[:, columns], self.high[:, columns]

    def cut(self, alpha: float) -> tuple[Floats, Floats]:
        low, high = self.cuts(np.array([alpha]))
        return low[:, 0], high[:, 0]

    @property
    def expected(self) -> Floats:
        return self._moments[0]

    @property
    def variance(self) -> Floats:
        return self._moments[1]

    @cached_property
    @np.errstate(invalid="ignore")
    def _moments(self) -> tuple[Floats, Floats]:
        to_points, weights = integrals.sampling(self.levels)
        expected, variance = np.empty(len(self)), np.empty(len(self))
        for first in range(0, len(self), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            # Measured from the nominal value, a crisp result has exactly that mean and no variance.
            centre = self.nominal[rows]
            low, high = ((side[rows] - centre[:, None]) @ to_points for side in (self.low, self.high))
            expected[rows] = centre + integrals.expected_value(low, high, weights)
            variance[rows] = integrals.variance(low, high, weights)
        return expected, variance


class DeferredFuzzyArray(FuzzyArray):
    """Solved when it is first read."""

    def __init__(self, solve: Callable[[], FuzzyArray], bound: Bound) -> None:
        self.__dict__.update(_solve=cache(solve), bound=bound)

    def __getattribute__(self, name: str) -> Any:
        if name in FuzzyArray.__dataclass_fields__ and name != "bound":
            return getattr(self.__dict__["_solve"](), name)
        return super().__getattribute__(name)
