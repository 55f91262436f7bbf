"""The multiplier of the failure rate and the pace of repair, in each region and step."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Mask
from model.fuzzy import Fuzzy
from model.network.problems import InputError, Problem
from model.numbers import count_of, quoted
from model.tables.inference.system import System
from solvers.engines.uncertainty.inputs import NOMINAL, Box, box_of
from solvers.studies.storm.forecast import Timeline
from solvers.studies.storm.rules import multipliers
from solvers.studies.storm.settings import EXPERT, StormSettings

# Rules need not rise with wind and rain, so each cut is searched on this grid, and on those of the cuts within it.
_GRID = np.array([(wind, rain) for wind in (0, 0.5, 1) for rain in (0, 0.5, 1)])
_SEARCHED_LEVELS = np.arange(11) / 10


@dataclass(frozen=True, eq=False)
class Weather:
    """Boxes of (levels, steps, regions). The last level is the nominal point."""

    multiplier: Box
    is_high_wind: tuple[Mask, Mask]
    warnings: tuple[Problem, ...]


def weather_of(
    timeline: Timeline, regions: list[str], system: System, levels: Floats, settings: StormSettings
) -> Weather:
    searched = np.append(np.union1d(levels[:-1], _SEARCHED_LEVELS), NOMINAL)
    dry, rows = Fuzzy.parse("0"), timeline.rows
    wind = box_of([row.wind_ms or dry for row in rows], searched)
    rain = box_of([row.rain_mm_h or dry for row in rows], searched)
    low, high = (np.stack(ends, axis=-1)[:, :, None] for ends in zip(wind, rain, strict=True))
    points = (low + (high - low) * _GRID).reshape(-1, 2)
    # As complex numbers, pairs are sorted far more quickly than as rows.
    distinct, inverse = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    solved = multipliers(system, np.column_stack([distinct.real, distinct.imag]))
    values, outside = (part[inverse].reshape(len(searched), len(rows), -1) for part in solved)
    if len(silent := np.flatnonzero(np.isnan(values).any(axis=(0, 2)))):
        message = f"no rule of {quoted(system.name)} fires for this weather; add a rule, or widen a term"
        raise InputError(Problem(message, rows[row].key) for row in silent[:10])
    least = np.minimum.accumulate(values.min(axis=2)[::-1])[::-1]
    most = np.maximum.accumulate(values.max(axis=2)[::-1])[::-1]
    in_force = np.column_stack([timeline.rows_in(region) for region in regions])

    def by_step(by_row: Floats, normal: float) -> Floats:
        wanted = by_row[np.searchsorted(searched, levels)]
        return np.column_stack([wanted, np.full(len(levels), normal)])[:, in_force]

    lower, upper = (by_step(end, -1) >= settings.high_wind_ms for end in wind)
    warnings = _range_warnings(timeline, system, np.asarray(outside.any(axis=(0, 2))), settings)
    return Weather(Box(by_step(least, 1), by_step(most, 1)), (lower, upper), warnings)


def _range_warnings(
    timeline: Timeline, system: System, outside: Mask, settings: StormSettings
) -> tuple[Problem, ...]:
    if not outside.any():
        return ()
    ranges = ", ".join(f"{one.name} {one.low:g} to {one.high:g} {one.unit}".strip() for one in system.inputs)
    what = "the range of the rules" if settings.storm_method == EXPERT else "the trained range"
    message = (
        f"in {count_of(int(outside.sum()), 'row')}, of which this is the first, the weather reaches outside "
        f"{what} ({ranges}). It counts as the nearest end, so the multiplier may be far off"
    )
    return (Problem(message, timeline.rows[int(outside.argmax())].key, severity="warning"),)
