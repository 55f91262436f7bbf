"""Fuzzy values over time, as nested α bands."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound
from solvers.framework.result import Curve, Quantity, Series, json_numbers

BAND_LEVELS = np.array([0, 0.5, 1])
TIME_STEPS = 60
HOURS, YEARS = Quantity("hours", "Time", "h"), Quantity("years", "Time", "yr")


@dataclass(frozen=True, eq=False)
class Course:
    """`low` and `high` have a row for each of BAND_LEVELS."""

    subject: str
    quantity: Quantity
    clock: Quantity
    times: Floats
    nominal: Floats
    low: Floats
    high: Floats
    bound: Bound

    @staticmethod
    def around(
        subject: str, quantity: Quantity, clock: Quantity, horizon: float, tried: list[Floats], bound: Bound
    ) -> "Course":
        """`tried` holds rows of values for each of BAND_LEVELS, and last the nominal row."""
        inward = range(len(BAND_LEVELS))
        low = np.array([np.vstack(tried[level:]).min(axis=0) for level in inward])
        high = np.array([np.vstack(tried[level:]).max(axis=0) for level in inward])
        bound = "exact" if np.array_equal(low, high) else bound
        return Course(subject, quantity, clock, time_grid(horizon), tried[-1][0], low, high, bound)

    def curve(self) -> Curve:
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
        values = {name: json_numbers(getattr(self, name)) for name in ("nominal", "low", "high")}
        return {
            "subject": self.subject,
            "quantity": self.quantity.name,
            self.clock.name: self.times.tolist(),
            "alphas": BAND_LEVELS.tolist(),
            **values,
            "bound": self.bound,
        }


def time_grid(horizon: float) -> Floats:
    return np.arange(TIME_STEPS + 1) * horizon / TIME_STEPS


def round_horizon(time: float) -> float:
    """The next span that divides into round steps."""
    decade = 10.0 ** math.floor(math.log10(time))
    return next(lead * decade for lead in (1.2, 1.8, 3, 6, 12) if lead * decade >= time)
