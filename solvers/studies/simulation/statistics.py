"""Means, their errors and percentiles, from a tally."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from model.arrays import Floats, Ints, divide
from model.numbers import HOURS_PER_YEAR
from solvers.engines.uncertainty.statistics import PERCENTILES, Estimate
from solvers.studies.simulation.tally import Tally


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


def system_estimates(yearly: Mapping[str, Floats]) -> dict[str, Estimate]:
    return {name: _estimate(yearly, name) for name in yearly}


def _estimate(yearly: Mapping[str, Floats], name: str) -> Estimate:
    known = yearly[name]
    known = known[np.isfinite(known)]
    if not len(known):
        return Estimate(
            np.full(1, np.nan), np.full(1, np.nan), np.zeros(1), np.full((1, len(PERCENTILES)), np.nan)
        )
    percentiles, mean = np.percentile(known, PERCENTILES)[None], known.mean()
    if name == "CAIDI":
        # The long-run CAIDI is a ratio of means, not a mean of ratios. Its error is by the delta method.
        frequency = yearly["SAIFI"].mean()
        mean = yearly["SAIDI"].mean() / frequency
        known = (yearly["SAIDI"] - mean * yearly["SAIFI"]) / frequency
    error = known.std(ddof=1) / np.sqrt(len(known))
    return Estimate(np.array([mean]), np.array([error]), np.full(1, float(len(known))), percentiles)


def load_estimates(tally: Tally) -> tuple[Estimate, Estimate]:
    """Of the interruptions and of the hours in a year, by load in depth-first order."""
    by_hours, mean_in_bin = tally.years_by_hours()
    hours = np.take_along_axis(mean_in_bin, _percentile_bins(by_hours, tally.years), axis=1)
    counts = _percentile_bins(tally.years_by_count(), tally.years).astype(float)
    return Estimate.from_sums(tally.load_sums["interruptions"], tally.years, counts), Estimate.from_sums(
        tally.load_sums["hours"], tally.years, hours
    )


def _percentile_bins(years_in_bin: Ints, years: int) -> Ints:
    so_far = np.cumsum(years_in_bin, axis=1)
    return np.column_stack([(so_far < years * share / 100).sum(axis=1) for share in PERCENTILES])


def shares_interrupted(tally: Tally, customers: Floats, most: int) -> Floats:
    """CEMI-n for n from 1 to `most`: the mean share of the customers with n or more interruptions in a year."""
    at_least = np.cumsum((customers @ tally.years_by_count())[::-1])[::-1]
    return divide(at_least[1 : most + 1], np.array(customers.sum() * tally.years))
