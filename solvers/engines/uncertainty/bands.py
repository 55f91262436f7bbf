"""Fuzzy values over time, as nested α bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound, FuzzyArray
from solvers.framework.result import Curve, Quantity, Series, json_numbers

BAND_LEVELS = np.array([0, 0.5, 1])
TIME_STEPS = 60
HOURS, YEARS = Quantity("hours", "Time", "h"), Quantity("years", "Time", "yr")


@dataclass(frozen=True, eq=False)
class Band:
    """Fuzzy values over time. `nominal` is (instants, targets), or (instants) for a single target.

    `low` and `high` hold one such array for each α-level.
    """

    alphas: Floats
    nominal: Floats
    low: list[Floats]
    high: list[Floats]
    bound: Bound

    @staticmethod
    def crisp(alphas: Floats, nominal: Floats, bound: Bound) -> "Band":
        """A band without width, to be widened."""
        return Band(alphas, nominal, [nominal] * len(alphas), [nominal] * len(alphas), bound)

    def widen(self, level: int, *tried: Floats) -> None:
        """Makes a level's cut hold these values. Going from the core outward keeps the cuts nested."""
        inner = min(level + 1, len(self.alphas) - 1)
        self.low[level] = reduce(np.minimum, tried, self.low[inner])
        self.high[level] = reduce(np.maximum, tried, self.high[inner])

    def reduced(self, take: Callable[[Floats], Floats]) -> FuzzyArray:
        """`take` turns (instants, targets) into a row of values, and must not fall where an input rises."""
        low, high = (np.column_stack([take(values) for values in side]) for side in (self.low, self.high))
        return FuzzyArray(self.alphas, low, high, take(self.nominal), self.bound)

    def over_time(self, target: int) -> FuzzyArray:
        return self.reduced(lambda values: values[:, target])

    def at(self, instant: int) -> FuzzyArray:
        return self.reduced(lambda values: values[instant])

    def peaks(self) -> FuzzyArray:
        return self.reduced(lambda values: values.max(axis=0))


@dataclass(frozen=True, eq=False)
class Course(Band):
    """One quantity of one subject over time: a band at BAND_LEVELS that can be plotted and exported."""

    subject: str
    quantity: Quantity
    clock: Quantity
    times: Floats

    @staticmethod
    def around(
        subject: str, quantity: Quantity, clock: Quantity, horizon: float, tried: list[Floats], bound: Bound
    ) -> "Course":
        """`tried` holds rows of values for each of BAND_LEVELS, and last the nominal row."""
        band = Band.crisp(BAND_LEVELS, tried[-1][0], bound)
        for level in reversed(range(len(BAND_LEVELS))):
            band.widen(level, *tried[level], *tried[-1])
        bound = "exact" if np.array_equal(band.low, band.high) else bound
        return Course(
            BAND_LEVELS,
            band.nominal,
            band.low,
            band.high,
            bound,
            subject,
            quantity,
            clock,
            time_grid(horizon),
        )

    def curve(self) -> Curve:
        """The nominal line within its bands, as a plot."""
        bands = (
            Series("", self.times, low, high)
            for low, high in zip(self.low, self.high, strict=True)
            if not np.array_equal(low, high)
        )
        bound = "" if self.bound == "exact" else f" ({self.bound} bound)"
        return Curve(
            f"{self.quantity.symbol} of {self.subject}{bound}",
            self.clock,
            self.quantity,
            (*bands, Series("", self.times, self.nominal)),
        )

    def to_json(self) -> dict[str, Any]:
        values = {name: json_numbers(np.array(getattr(self, name))) for name in ("nominal", "low", "high")}
        return {
            "subject": self.subject,
            "quantity": self.quantity.name,
            self.clock.name: self.times.tolist(),
            "alphas": BAND_LEVELS.tolist(),
            **values,
            "bound": self.bound,
        }


def time_grid(horizon: float) -> Floats:
    """The instants of a course, in equal steps from 0 to the horizon."""
    return np.arange(TIME_STEPS + 1) * horizon / TIME_STEPS


def round_horizon(time: float) -> float:
    """The next span that divides into round steps."""
    decade = 10.0 ** math.floor(math.log10(time))
    return next(lead * decade for lead in (1.2, 1.8, 3, 6, 12) if lead * decade >= time)
