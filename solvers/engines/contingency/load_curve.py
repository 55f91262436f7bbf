"""The year's load as hours at each share of the peak."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.network import Network
from model.network.problems import Problem
from model.network.validation import rows_where
from model.numbers import HOURS_PER_YEAR, count_of, show_number
from model.tables.load_curve import CURVE_TABLES
from solvers.engines.contingency.grid import demand_mw

_PARTS = ("minimum", "medium", "maximum")
# From 52 weeks to a leap year, a curve is a year as it stands.
_SHORTEST_YEAR_H, _LONGEST_YEAR_H = 8735.5, 8784.5


@dataclass(frozen=True, eq=False)
class LoadCurve:
    description: str
    # Rising and distinct.
    shares: Floats
    hours: Floats
    # The share at each day's peak, where days are known, and how many days of a year each stands for.
    daily_peaks: Floats | None = None
    day_weight: float = 1

    def in_steps(self, most: int) -> tuple[Floats, Floats]:
        """The shares, falling, and their shares of the time. Too many are put in equal bands, each at its mean."""
        band = np.arange(len(self.shares))
        if len(band) > most:
            band = np.minimum((self.shares - self.shares[0]) / np.ptp(self.shares) * most, most - 1).astype(
                int
            )
        hours, energy = (np.bincount(band, values)[::-1] for values in (self.hours, self.hours * self.shares))
        return energy[hours > 0] / hours[hours > 0], hours[hours > 0] / hours.sum()


def load_curve_of(network: Network, load_model: str = "curve") -> LoadCurve:
    if load_model == "peak" or not any(network.tables[table] for table in CURVE_TABLES):
        return LoadCurve("the peak load all year", np.ones(1), np.full(1, float(HOURS_PER_YEAR)))
    if network.tables["load_levels"]:
        shares, hours = (network.column("load_levels", name).numbers() for name in ("share_of_peak", "hours"))
        return _curve(count_of(len(shares), "load level"), shares, hours)
    if network.tables["load_days"]:
        shares, hours = _day_columns(network, "share"), _day_columns(network, "h")
    else:
        series = _hourly_shares(network)
        shares, hours = _by_day(series)
        if load_model != "days":
            return _curve(f"a series of {count_of(len(series), 'hourly load')}", shares, hours)
        shares, hours = three_levels(shares, hours)
    return _curve(f"the minimum, medium and maximum load of {count_of(len(shares), 'day')}", shares, hours)


def three_levels(shares: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """Each day's least, mean and greatest load. An hour is split between the two levels around it.

    That keeps the day's energy and its peak.
    """
    least, greatest = shares.min(axis=1, keepdims=True), shares.max(axis=1, keepdims=True)
    length = hours.sum(axis=1, keepdims=True)
    mean = np.clip((shares * hours).sum(axis=1, keepdims=True) / length, least, greatest)

    def time_at(end: Floats) -> Floats:
        way = np.divide(shares - mean, end - mean, out=np.zeros_like(shares), where=end != mean)
        return np.asarray((np.maximum(way, 0) * hours).sum(axis=1, keepdims=True))

    low, high = time_at(least), time_at(greatest)
    return np.hstack([least, mean, greatest]), np.hstack([low, np.maximum(length - low - high, 0), high])


def curve_problems(network: Network, load_model: str) -> Iterator[Problem]:
    given = [table for table in CURVE_TABLES if network.tables[table]]
    if load_model == "days" and given in ([], ["load_levels"]):
        message = "there is no hourly series to reduce to days, so it has no effect"
        yield Problem(message, field="load_model", severity="warning", place="settings")
    if load_model == "peak" or not given:
        return
    if len(given) > 1:
        yield Problem(f"{' and '.join(given)} each hold a load curve; keep one of them")
        return
    problems = list(_row_problems(network))
    yield from problems
    if problems or any(row.unread for row in network.tables[given[0]].values()):
        return
    total = float(len(network.tables["load_hours"]) + _day_columns(network, "h").sum())
    total += float(network.column("load_levels", "hours").numbers().sum())
    if total <= 0:
        yield Problem("the load curve has no hours; give its durations", place=given[0])
    elif not _is_year(total):
        outcome = "it is scaled to" if given != ["load_levels"] else "ENS and LOLE count just those, and not"
        message = f"the load curve lasts {show_number(total)} hours; {outcome} a year of {HOURS_PER_YEAR}"
        yield Problem(message, severity="warning", place=given[0])


def _is_year(hours: float) -> bool:
    return _SHORTEST_YEAR_H <= hours <= _LONGEST_YEAR_H


def _row_problems(network: Network) -> Iterator[Problem]:
    needed = [("load_levels", "hours"), ("load_levels", "share_of_peak")]
    needed += [("load_days", f"{part}_{suffix}") for part in _PARTS for suffix in ("share", "h")]
    for table, name in needed:
        for row in rows_where(network, table, ~network.column(table, name).given):
            if not row.unread:
                yield Problem("it is empty; give a value", row.key, name)
    least, medium, greatest = _day_columns(network, "share").T
    for row in rows_where(network, "load_days", (least > medium) | (medium > greatest)):
        yield Problem("minimum, medium and maximum must rise in that order", row.key, "medium_share")
    # A day on which the clocks change has 23 or 25 hours.
    for row in rows_where(network, "load_days", np.abs(_day_columns(network, "h").sum(axis=1) - 24) > 1.001):
        yield Problem("its three times must add up to 24 hours", row.key, "medium_h")
    share, load = (network.column("load_hours", name).given for name in ("share_of_peak", "load_mw"))
    for row in rows_where(network, "load_hours", share == load):
        if not row.unread:
            yield Problem("give either a share of peak or a load in MW", row.key, "share_of_peak")


def _day_columns(network: Network, suffix: str) -> Floats:
    return np.column_stack([network.column("load_days", f"{part}_{suffix}").numbers() for part in _PARTS])


def _hourly_shares(network: Network) -> Floats:
    shares, loads = (network.column("load_hours", name).numbers() for name in ("share_of_peak", "load_mw"))
    return np.where(np.isnan(shares), loads / float(demand_mw(network).sum()), shares)


def _by_day(series: Floats) -> tuple[Floats, Floats]:
    """A last day that is cut short is filled up with hours of no length."""
    missing = (0, -len(series) % 24)
    return np.pad(series, missing, "edge").reshape(-1, 24), np.pad(np.ones(len(series)), missing).reshape(
        -1, 24
    )


def _curve(description: str, shares: Floats, hours: Floats) -> LoadCurve:
    """Two-dimensional arrays have a row per day, and may be a sample of days. Levels are per year already."""
    total, has_days = float(hours.sum()), shares.ndim == 2
    scale = HOURS_PER_YEAR / total if has_days and not _is_year(total) else 1
    levels, level_of = np.unique(shares[hours > 0], return_inverse=True)
    peaks = np.where(hours > 0, shares, 0).max(axis=1) if has_days else None
    return LoadCurve(
        description, levels, np.bincount(level_of, scale * hours[hours > 0]).astype(float), peaks, scale
    )
