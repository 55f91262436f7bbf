"""Means, their errors and percentiles, from a tally."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from model.arrays import Floats, Ints, divide
from model.numbers import HOURS_PER_YEAR
from solvers.result import json_numbers
from solvers.simulation.tally import Tally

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


def yearly_indices(tally: Tally, customers: float, has_energy: bool) -> dict[str, Floats]:
    """Each index in each year. NaN where it is undefined, as CAIDI in a year without an interruption."""
    served = np.array(customers)
    interruptions, hours = tally.yearly("interruptions"), tally.yearly("hours")
    saidi, energy = divide(hours, served), tally.yearly("energy") * (1 if has_energy else np.nan)
    return {
        "SAIFI": divide(interruptions, served),
        "SAIDI": saidi,
        "CAIDI": divide(hours, interruptions),
        "ASAI": 1 - saidi / HOURS_PER_YEAR,
        "ASUI": saidi / HOURS_PER_YEAR,
        "ENS": energy,
        "AENS": divide(1000 * energy, served),
        "MAIFI": divide(tally.yearly("blinks"), served),
    }


def system_estimates(yearly: dict[str, Floats]) -> dict[str, Estimates]:
    found = {}
    for name, values in yearly.items():
        known = values[np.isfinite(values)]
        if not len(known):
            found[name] = Estimates(
                np.full(1, np.nan), np.full(1, np.nan), np.full((1, len(PERCENTILES)), np.nan)
            )
            continue
        mean, scatter = known.mean(), values
        if name == "CAIDI":
            # The long-run CAIDI is a ratio of means, not a mean of ratios. Its error is by the delta method.
            mean = yearly["SAIDI"].mean() / yearly["SAIFI"].mean()
            scatter = (yearly["SAIDI"] - mean * yearly["SAIFI"]) / yearly["SAIFI"].mean()
        error = scatter.std(ddof=1) / np.sqrt(len(scatter))
        found[name] = Estimates(np.array([mean]), np.array([error]), np.percentile(known, PERCENTILES)[None])
    return found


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
