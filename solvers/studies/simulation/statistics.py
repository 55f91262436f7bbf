"""Means, their errors and percentiles, from a tally."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.arrays import Floats, Ints, divide
from model.numbers import HOURS_PER_YEAR
from solvers.framework.result import json_numbers
from solvers.studies.simulation.tally import Tally

PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)
# Half the width of a 95 % confidence interval, in standard errors.
CONFIDENCE = 1.959964


@dataclass(frozen=True, eq=False)
class Estimates:
    """One or more means. `percentiles` is (means, PERCENTILES), and describes single years."""

    mean: Floats
    error: Floats
    percentiles: Floats | None = None

    def take(self, rows: Ints) -> "Estimates":
        return Estimates(
            self.mean[rows], self.error[rows], None if self.percentiles is None else self.percentiles[rows]
        )

    def times(self, factors: Floats) -> "Estimates":
        percentiles = None if self.percentiles is None else self.percentiles * factors[:, None]
        return Estimates(self.mean * factors, self.error * factors, percentiles)

    def percentile(self, share: int) -> Floats:
        assert self.percentiles is not None
        return self.percentiles[:, PERCENTILES.index(share)]

    def to_json(self) -> list[dict[str, Any] | None]:
        intervals = self.mean[:, None] + CONFIDENCE * self.error[:, None] * (-1, 1)
        rows: list[dict[str, Any]] = [
            {"mean": mean, "standard_error": error, "confidence_95": interval}
            for mean, error, interval in zip(
                *map(json_numbers, (self.mean, self.error, intervals)), strict=True
            )
        ]
        for row, values in zip(
            rows, [] if self.percentiles is None else json_numbers(self.percentiles), strict=False
        ):
            row["percentiles"] = dict(zip(map(str, PERCENTILES), values, strict=True))
        return [None if row["mean"] is None else row for row in rows]


class YearlyIndices(Mapping[str, Floats]):
    """Each index in each year, worked out when asked for, so that only the tally's four sums are kept.

    NaN where it is undefined, as CAIDI in a year without an interruption.
    """

    def __init__(self, tally: Tally, customers: float, has_energy: bool) -> None:
        def per_customer(name: str, factor: float = 1) -> Floats:
            return tally.yearly(name) / (customers / factor if customers else np.nan)

        known = 1 if has_energy else np.nan
        self._formulas: dict[str, Callable[[], Floats]] = {
            "SAIFI": lambda: per_customer("interruptions"),
            "SAIDI": lambda: per_customer("hours"),
            "CAIDI": lambda: divide(tally.yearly("hours"), tally.yearly("interruptions")),
            "ASAI": lambda: 1 - per_customer("hours", 1 / HOURS_PER_YEAR),
            "ASUI": lambda: per_customer("hours", 1 / HOURS_PER_YEAR),
            "ENS": lambda: tally.yearly("energy") * known,
            "AENS": lambda: per_customer("energy", 1000 * known),
            "MAIFI": lambda: per_customer("blinks"),
        }

    def __getitem__(self, name: str) -> Floats:
        return self._formulas[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._formulas)

    def __len__(self) -> int:
        return len(self._formulas)


def system_estimates(yearly: Mapping[str, Floats]) -> dict[str, Estimates]:
    return {name: _estimate(yearly, name) for name in yearly}


def _estimate(yearly: Mapping[str, Floats], name: str) -> Estimates:
    known = yearly[name]
    known = known[np.isfinite(known)]
    if not len(known):
        return Estimates(np.full(1, np.nan), np.full(1, np.nan), np.full((1, len(PERCENTILES)), np.nan))
    percentiles, mean = np.percentile(known, PERCENTILES)[None], known.mean()
    if name == "CAIDI":
        # The long-run CAIDI is a ratio of means, not a mean of ratios. Its error is by the delta method.
        frequency = yearly["SAIFI"].mean()
        mean = yearly["SAIDI"].mean() / frequency
        known = (yearly["SAIDI"] - mean * yearly["SAIFI"]) / frequency
    return Estimates(np.array([mean]), np.array([known.std(ddof=1) / np.sqrt(len(known))]), percentiles)


def from_sums(sums: Floats, years: int, percentiles: Floats | None = None) -> Estimates:
    mean = sums[0] / years
    return Estimates(mean, np.sqrt(np.maximum(sums[1] / years - mean**2, 0) / (years - 1)), percentiles)


def load_estimates(tally: Tally) -> tuple[Estimates, Estimates]:
    """Of the interruptions and of the hours in a year, by load in depth-first order."""
    by_hours, mean_in_bin = tally.years_by_hours()
    hours = np.take_along_axis(mean_in_bin, _percentile_bins(by_hours, tally.years), axis=1)
    counts = _percentile_bins(tally.years_by_count(), tally.years).astype(float)
    return from_sums(tally.load_sums["interruptions"], tally.years, counts), from_sums(
        tally.load_sums["hours"], tally.years, hours
    )


def _percentile_bins(years_in_bin: Ints, years: int) -> Ints:
    so_far = np.cumsum(years_in_bin, axis=1)
    return np.column_stack([(so_far < years * share / 100).sum(axis=1) for share in PERCENTILES])


def shares_interrupted(tally: Tally, customers: Floats, most: int) -> Floats:
    """CEMI-n for n from 1 to `most`: the mean share of the customers with n or more interruptions in a year."""
    at_least = np.cumsum((customers @ tally.years_by_count())[::-1])[::-1]
    return divide(at_least[1 : most + 1], np.array(customers.sum() * tally.years))
