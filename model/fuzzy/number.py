"""What every fuzzy number can do, given only its α-cuts."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np

from model.arrays import Floats
from model.fuzzy import integrals

Bound = Literal["exact", "outer", "inner"]

_FINE_LEVELS = np.linspace(0, 1, 1001)
_FINE_POINTS, _FINE_WEIGHTS = integrals.quadrature(np.linspace(0, 1, 201))
# A result of 1.2000000000000002 meets a target of 1.2.
_ROUNDING = 1e-13


class FuzzyNumber(ABC):
    """A number known only by nested intervals: the α-cut holds the values that are at least α possible."""

    __slots__ = ()

    @abstractmethod
    def cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        """The lower and upper ends of the cuts at these levels."""

    def cut(self, alpha: float) -> tuple[float, float]:
        if not 0 <= alpha <= 1:
            raise ValueError(f"α must lie between 0 and 1, not {alpha}")
        low, high = self.cuts(np.array([float(alpha)]))
        return float(low[0]), float(high[0])

    @property
    def nominal(self) -> float:
        return sum(self.cut(1)) / 2

    @property
    def is_crisp(self) -> bool:
        low, high = self.cut(0)
        return low == high

    @property
    def expected(self) -> float:
        return self.nominal + float(integrals.expected_value(*self._deviations(), _FINE_WEIGHTS))

    @property
    def variance(self) -> float:
        return float(integrals.variance(*self._deviations(), _FINE_WEIGHTS))

    def _deviations(self) -> tuple[Floats, Floats]:
        """Measured from the nominal value, a crisp number has exactly that mean and no variance."""
        low, high = self.cuts(_FINE_POINTS)
        return low - self.nominal, high - self.nominal

    def membership(self, value: float) -> float:
        return min(self.possibility(value), self.possibility(value, at_least=True))

    def possibility(self, limit: float, *, at_least: bool = False) -> float:
        """How possible it is that the number is at most, or at least, `limit`."""
        low, high = self.cuts(_FINE_LEVELS)
        return _last_level(-high, -limit, _ROUNDING) if at_least else _last_level(low, limit, _ROUNDING)

    def necessity(self, limit: float, *, at_least: bool = False) -> float:
        """One minus the possibility that the limit is missed."""
        low, high = self.cuts(_FINE_LEVELS)
        side, limit = (low, limit) if at_least else (-high, -limit)
        return 1 - _last_level(side, limit, -_ROUNDING)

    def credibility(self, limit: float, *, at_least: bool = False) -> float:
        return (self.possibility(limit, at_least=at_least) + self.necessity(limit, at_least=at_least)) / 2

    def centroid(self) -> float:
        """The centre of the area under the membership function."""
        low, high = self.cuts(_FINE_POINTS)
        area = (high - low) @ _FINE_WEIGHTS
        return float((high - low) * (high + low) / 2 @ _FINE_WEIGHTS / area) if area > 0 else self.nominal

    def mean_of_maxima(self) -> float:
        """The middle of the core."""
        return sum(self.cut(1)) / 2

    def maximum_membership(self) -> float:
        """The first value at which membership reaches its maximum."""
        return self.cut(1)[0]

    def weighted_average(self) -> float:
        """The mean of the cuts' middles, each weighted by its membership α."""
        low, high = self.cuts(_FINE_POINTS)
        return float((low + high) * _FINE_POINTS @ _FINE_WEIGHTS)

    def _combine(self, other: FuzzyNumber | float, rule: Callable[[Floats, Floats], Floats]) -> CutStack:
        """The extension principle for two numbers that vary on their own."""
        middle = np.array(other.nominal if isinstance(other, FuzzyNumber) else float(other))
        theirs = other.cuts(_FINE_LEVELS) if isinstance(other, FuzzyNumber) else (middle,)
        corners = [rule(mine, end) for mine in self.cuts(_FINE_LEVELS) for end in theirs]
        nominal = float(rule(np.array(self.nominal), middle))
        return CutStack(_FINE_LEVELS, np.min(corners, axis=0), np.max(corners, axis=0), nominal)

    def __add__(self, other: FuzzyNumber | float) -> CutStack:
        return self._combine(other, operator.add)

    def __sub__(self, other: FuzzyNumber | float) -> CutStack:
        return self._combine(other, operator.sub)

    def __mul__(self, other: FuzzyNumber | float) -> CutStack:
        return self._combine(other, operator.mul)

    def __truediv__(self, other: FuzzyNumber | float) -> CutStack:
        _check_divisor(other)
        return self._combine(other, operator.truediv)

    def __radd__(self, other: float) -> CutStack:
        return self + other

    def __rsub__(self, other: float) -> CutStack:
        return -self + other

    def __rmul__(self, other: float) -> CutStack:
        return self * other

    def __rtruediv__(self, other: float) -> CutStack:
        _check_divisor(self)
        return self._combine(other, lambda mine, theirs: theirs / mine)

    def __neg__(self) -> CutStack:
        return self * -1


class CutStack(FuzzyNumber):
    """A computed fuzzy number: exact at its levels, interpolated between them."""

    __slots__ = ("_high", "_levels", "_low", "_nominal", "bound")

    def __init__(
        self, levels: Floats, low: Floats, high: Floats, nominal: float, bound: Bound = "exact"
    ) -> None:
        self._levels, self._low, self._high, self._nominal, self.bound = levels, low, high, nominal, bound

    @property
    def nominal(self) -> float:
        return self._nominal

    @property
    def expected(self) -> float:
        return self._nominal + float(integrals.expected_value(*self._samples()))

    @property
    def variance(self) -> float:
        return float(integrals.variance(*self._samples()))

    def _samples(self) -> tuple[Floats, Floats, Floats]:
        """As a FuzzyArray takes them, so that a table and the JSON agree to the last digit."""
        if len(self._levels) == len(_FINE_LEVELS):
            return (*self._deviations(), _FINE_WEIGHTS)
        to_points, weights = integrals.sampling(self._levels)
        return (self._low - self._nominal) @ to_points, (self._high - self._nominal) @ to_points, weights

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self._low).all() and np.isfinite(self._high).all())

    def cuts(self, alphas: Floats) -> tuple[Floats, Floats]:
        after = np.clip(np.searchsorted(self._levels, alphas), 0, len(self._levels) - 1)
        if np.array_equal(self._levels[after], alphas):
            return self._low[after], self._high[after]
        matrix, before = integrals.interpolation(self._levels, alphas), np.maximum(after - 1, 0)
        low = np.clip(matrix @ self._low, self._low[before], self._low[after])
        return low, np.clip(matrix @ self._high, self._high[after], self._high[before])

    def __repr__(self) -> str:
        return f"<fuzzy {self.nominal:.6g} ({self._low[0]:.6g} to {self._high[0]:.6g})>"


def _check_divisor(divisor: FuzzyNumber | float) -> None:
    low, high = divisor.cut(0) if isinstance(divisor, FuzzyNumber) else (divisor, divisor)
    if low <= 0 <= high:
        raise ZeroDivisionError("the divisor may be zero")


def _last_level(side: Floats, limit: float, slack: float) -> float:
    """The highest α at which a rising side is at most `limit` (slack > 0), or below it (slack < 0)."""
    side = np.maximum.accumulate(side)
    count = int(np.searchsorted(side, limit + slack * abs(limit), side="right" if slack > 0 else "left"))
    if count in (0, len(side)):
        return float(count > 0)
    return float(np.interp(limit, side[count - 1 : count + 1], _FINE_LEVELS[count - 1 : count + 1]))
