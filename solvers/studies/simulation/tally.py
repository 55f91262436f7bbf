"""What is kept of the simulated years, and the means, errors and percentiles that follow from it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, Ints, divide, sums_by
from model.numbers import HOURS_PER_YEAR
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.statistics import PERCENTILES, Estimate
from solvers.studies.simulation.history import Interruptions

MOST_COUNTED = 63
# A load point's hours in a year are binned: 16 bins to a factor of ten, from 0.01 h to 10,000 h.
_BINS_PER_DECADE, _LOWEST_DECADE, _DECADES = 16, -2, 6
HOUR_EDGES = np.append(
    0, 10 ** (_LOWEST_DECADE + np.arange(_DECADES * _BINS_PER_DECADE + 1) / _BINS_PER_DECADE)
)


class Tally:
    """Loads are in depth-first order. An interruption counts, whole, in the year in which it begins."""

    def __init__(self, groups: Groups, customers: Floats, average_mw: Floats) -> None:
        self._groups, self._customers, self.average_mw = groups, customers, average_mw
        count = len(customers)
        self.years = 0
        self._yearly: dict[str, list[Floats]] = {"interruptions": [], "hours": [], "energy": [], "blinks": []}
        # Sums and sums of squares over the years, by load and by feeder.
        self.load_sums = {name: np.zeros((2, count)) for name in ("interruptions", "hours")}
        self.feeder_sums = {
            name: np.zeros((2, len(groups) - 1)) for name in ("interruptions", "hours", "energy")
        }
        # How many years had so many interruptions, or so many hours. Years with none are not counted here.
        self._by_count = np.zeros((count, MOST_COUNTED + 1), dtype=np.int32)
        self._by_hours = np.zeros((count, len(HOUR_EDGES) - 1), dtype=np.int32)
        self._hours_in_bin = np.zeros(self._by_hours.shape)
        self._feeder = groups.feeder_of_load

    def add(self, years: int, outages: Interruptions, blinks: tuple[Floats, Ints, Ints]) -> None:
        year = (outages.hour // HOURS_PER_YEAR).astype(np.int64)
        first = np.flatnonzero(np.diff(outages.load * years + year, prepend=-1))
        load, year = outages.load[first], year[first]
        counts, hours = (
            np.add.reduceat(part, first) if len(first) else part
            for part in (outages.is_new.astype(float), outages.duration)
        )
        customers = self._customers[load]
        weighted = {
            "interruptions": counts * customers,
            "hours": hours * customers,
            "energy": hours * self.average_mw[load],
        }
        cell = (self._feeder[load] + 1) * years + year
        for name, values in weighted.items():
            by_feeder = sums_by(cell, values, len(self._groups) * years).reshape(-1, years)
            self._yearly[name].append(by_feeder.sum(axis=0))
            self.feeder_sums[name] += by_feeder[1:].sum(axis=1), (by_feeder[1:] ** 2).sum(axis=1)
        for name, values in (("interruptions", counts), ("hours", hours)):
            self.load_sums[name] += [
                sums_by(load, part, len(self._customers)) for part in (values, values**2)
            ]

        self._count(
            self._by_count, load, np.minimum(counts, MOST_COUNTED).astype(np.int64), np.ones(len(load))
        )
        bins = np.minimum(np.searchsorted(HOUR_EDGES, hours, side="right"), len(HOUR_EDGES) - 1) - 1
        self._count(self._by_hours, load, bins, np.ones(len(load)))
        self._count(self._hours_in_bin, load, bins, hours)
        hour, start, stop = blinks
        before = np.append(0, np.cumsum(self._customers))
        self._yearly["blinks"].append(
            sums_by((hour // HOURS_PER_YEAR).astype(np.int64), before[stop] - before[start], years)
        )
        self.years += years

    @staticmethod
    def _count(table: NDArray[Any], load: Ints, column: Ints, values: Floats) -> None:
        cell = load * table.shape[1] + column
        if len(cell) > table.size:
            table += sums_by(cell, values, table.size).reshape(table.shape).astype(table.dtype)
        else:
            np.add.at(table.reshape(-1), cell, values.astype(table.dtype))

    def yearly(self, name: str) -> Floats:
        parts = self._yearly[name]
        parts[:] = [np.concatenate(parts)] if len(parts) > 1 else parts
        return parts[0]

    def years_by_count(self, load: int | None = None) -> Ints:
        """Loads × number of interruptions, the last standing for that many or more."""
        years = self._by_count[_rows(load)].astype(np.int64)
        years[:, 0] = self.years - years[:, 1:].sum(axis=1)
        return years

    def years_by_hours(self, load: int | None = None) -> tuple[Ints, Floats]:
        """Loads × bins, of which the first is for no outage at all; and the mean hours in each."""
        counts, hours = (
            self._by_hours[_rows(load)].astype(float),
            self._hours_in_bin[_rows(load)].astype(float),
        )
        years = np.column_stack([self.years - counts.sum(axis=1), counts]).astype(np.int64)
        return years, np.column_stack([np.zeros(len(years)), divide(hours, counts)])


def _rows(load: int | None) -> slice:
    return slice(None) if load is None else slice(load, load + 1)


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
