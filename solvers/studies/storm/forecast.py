"""The forecast as steps of time, with the row that holds in each region during each step."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.dates import DAY_FIRST, MONTH_FIRST, Moment, read_moment, shown_order, write_moment
from model.network import Network
from model.network.problems import InputError, Problem
from model.numbers import quoted
from model.tables.storm import ForecastRow
from solvers.studies.storm.settings import StormSettings

MOST_STEPS = 2000
NORMAL = -1
_KINDS = {"hours": "hours", "clock": "a time of day", "date": "a date", "UTC date": "a date with a time zone"}


@dataclass(frozen=True, eq=False)
class Timeline:
    """Step k runs from `hours[k]` to `hours[k + 1]`, counted from the first row of the forecast."""

    start: Moment
    hours: Floats
    rows: list[ForecastRow]
    # By region: the row in force during each step, or NORMAL. The region "" stands for everywhere else.
    in_force: dict[str, Ints]

    def label(self, instant: int) -> str:
        return write_moment(Moment(self.start.kind, self.start.hours + float(self.hours[instant])))

    def rows_in(self, region: str) -> Ints:
        elsewhere = self.in_force.get("", np.full(len(self.hours) - 1, NORMAL))
        own = self.in_force.get(region, elsewhere)
        return np.where(own == NORMAL, elsewhere, own)


def timeline_of(network: Network, settings: StormSettings) -> Timeline:
    """Raises InputError with every time that cannot be used."""
    rows: list[ForecastRow] = list(network.tables[ForecastRow.table].values())
    moments = _moments(rows, settings.date_order)
    start = min(moments)
    starts = np.round([moment.hours - start.hours for moment in moments], 6)
    edges = np.unique(starts)
    # The last row lasts as long as the one before it.
    end = edges[-1] + (edges[-1] - edges[-2] if len(edges) > 1 else settings.storm_step_h)
    hours = _divided(np.unique([*edges, end, end + settings.storm_after_h]), settings.storm_step_h)
    by_region: dict[str, list[int]] = {}
    for number in np.argsort(starts).tolist():
        by_region.setdefault(rows[number].region, []).append(number)
    middles, in_force = (hours[:-1] + hours[1:]) / 2, {}
    for region, numbers in by_region.items():
        held = np.array([NORMAL, *numbers, NORMAL])
        in_force[region] = held[np.searchsorted([*starts[numbers], end], middles)]
    return Timeline(start, hours, rows, in_force)


def _divided(edges: Floats, longest: float) -> Floats:
    counts = np.maximum(np.ceil(np.diff(edges) / longest - 1e-6), 1).astype(int)
    if counts.sum() > MOST_STEPS:
        message = (
            f"forecast and recovery span {edges[-1]:,.0f} h in {counts.sum():,} steps, and the limit is "
            f"{MOST_STEPS:,}; check the forecast's times, or choose a longer step"
        )
        raise InputError([Problem(message, field="storm_step_h", place="settings")])
    parts = map(np.linspace, edges[:-1], edges[1:], counts + 1)
    return np.concatenate([[0.0], *(part[1:] for part in parts)])


def _moments(rows: list[ForecastRow], order: str) -> list[Moment]:
    texts = [_time_text(row) for row in rows]
    order = order if order in (DAY_FIRST, MONTH_FIRST) else shown_order(texts)
    moments: list[Moment] = []
    # By message, so that a time which every region repeats is reported once.
    problems: dict[str, Problem] = {}
    seen: dict[str, dict[Moment, None]] = {}
    for row, text in zip(rows, texts, strict=True):
        try:
            if not text:
                raise ValueError("it is empty; give hours from the start, or as in 2026-09-14 06:00")
            moments.append(moment := read_moment(text, order))
            _check_sequence(text, moment, moments[0], earlier := seen.setdefault(row.region, {}))
            earlier[moment] = None
        except ValueError as error:
            problems.setdefault(str(error), Problem(str(error), row.key, "time"))
    if problems:
        raise InputError(problems.values())
    return moments


def _time_text(row: ForecastRow) -> str:
    is_hour_of_day = bool(row.date) and row.time.isdecimal() and len(row.time) <= 2
    return f"{row.date} {row.time}{':00' * is_hour_of_day}".strip()


def _check_sequence(text: str, moment: Moment, first: Moment, earlier: dict[Moment, None]) -> None:
    if moment.kind != first.kind:
        raise ValueError(
            f"{quoted(text)} is {_KINDS[moment.kind]}, and the first row gives {_KINDS[first.kind]}; "
            "write all times alike"
        )
    if moment in earlier:
        raise ValueError(f"{quoted(text)} is there twice for one region; keep one row")
    if moment.kind == "clock" and earlier and moment < next(reversed(earlier)):
        raise ValueError(f"{quoted(text)} follows a later time, so it may be the next day's; add the dates")
