"""One random stretch of years: every change of weather, failure, switching and repair, in order of time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges
from solvers.engines.power_flow.events import NONE
from solvers.studies.adequacy.rates import Rates, Weather

# It is simulated and thrown away, so that the first year that counts starts like any other.
WARM_UP_YEARS = 1


class History(NamedTuple):
    """The system stays in one state during a *visit*. A new year starts a new visit."""

    states: Ints
    state_of_visit: Ints
    # Negative during the warm-up.
    year: Ints
    length_years: Floats


class Spells:
    """The weather over time. A rate that depends on it is constant on a clock that runs at that rate."""

    def __init__(self, weather: Weather | None, years: float, rng: np.random.Generator) -> None:
        lengths = np.array([years])
        starts_adverse = weather is not None and rng.random() < weather.shares[1]
        if weather:
            means = np.roll(1 / weather.leaving_rates, starts_adverse)
            pairs, lengths = int(years / means.sum()) + 10, np.zeros(0)
            while lengths.sum() < years:
                lengths = np.append(lengths, rng.exponential(means, (pairs, 2)))
        self.times = np.append(0, np.cumsum(lengths))
        is_adverse = (np.arange(len(lengths)) + starts_adverse) % 2 == 1
        self._spent = np.pad(
            np.cumsum([lengths * ~is_adverse, lengths * is_adverse], axis=1), ((0, 0), (1, 0))
        )

    def clock(self, rates: Floats) -> Floats:
        """The expected number of events up to each change of weather."""
        return np.asarray(rates[0] * self._spent[0] + rates[1] * self._spent[1])


def draw_history(
    rates: Rates, has_active: Mask, weather: Weather | None, years: int, rng: np.random.Generator
) -> History:
    end = years + WARM_UP_YEARS
    spells = Spells(weather, end, rng)
    starts_out = (rates.averaged(weather) if weather else rates).unavailability[0] > rng.random(
        len(has_active)
    )
    found = [(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))]
    for element, is_out in enumerate(starts_out.tolist()):
        starts, ends = _outages(
            spells, rates.failure[:, 0, element], rates.repair[:, 0, element], is_out, rng
        )
        found += (
            _stages(rates, element, starts, ends, rng)
            if has_active[element]
            else [(np.full(len(starts), 2 * element), starts, ends)]
        )
    events, starts, ends = map(np.concatenate, zip(*found, strict=True))

    # A state's tag is the sum of its events' tags, so that equal states are found without being listed.
    tags = rng.integers(2**64, size=2 * len(has_active), dtype=np.uint64)[events]
    times = np.concatenate([starts, ends, np.arange(end + 1)], dtype=np.float64)
    order = np.argsort(times)
    times, sums = times[order], np.cumsum(np.concatenate([tags, -tags, np.zeros(end + 1, np.uint64)])[order])
    visits = np.flatnonzero((np.diff(times) > 0) & (times[:-1] < end))
    _, firsts, state_of_visit = np.unique(sums[visits], return_index=True, return_inverse=True)
    return History(
        states=_states_at(times[visits[firsts]], events, starts, ends),
        state_of_visit=state_of_visit,
        year=times[visits].astype(np.int64) - WARM_UP_YEARS,
        length_years=np.diff(times)[visits],
    )


def _outages(
    spells: Spells, failure: Floats, repair: Floats, starts_out: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Faults strike whether or not the element is in service. One that finds it out draws its repair anew.

    Repair has no memory, so that changes nothing, and all the times can be drawn at once.
    """
    wear, work = spells.clock(failure), spells.clock(repair)
    faults = np.interp(np.sort(rng.uniform(0, wear[-1], rng.poisson(wear[-1]))), wear, spells.times)
    faults = np.append(np.zeros(int(starts_out)), faults)
    done = np.interp(faults, spells.times, work) + rng.exponential(size=len(faults))
    repairs = np.interp(done, work, spells.times)
    is_new = faults >= np.append(0, repairs)[:-1]
    return faults[is_new], repairs[np.roll(is_new, -1)]


def _stages(
    rates: Rates, element: int, starts: Floats, ends: Floats, rng: np.random.Generator
) -> Iterator[tuple[Ints, Floats, Floats]]:
    isolation = rates.isolation[0, element]
    waits = rng.exponential(1 / isolation, len(starts)) if isolation else np.inf
    is_active = rng.random(len(starts)) < rates.active_share[0, element]
    switched = np.where(is_active, np.minimum(starts + waits, ends), starts)
    yield np.full(len(starts), 2 * element), switched, ends
    yield np.full(len(starts), 2 * element + 1), starts, switched


def _states_at(times: Floats, events: Ints, starts: Floats, ends: Floats) -> Ints:
    """`events` must rise."""
    order = np.argsort(times)
    spans, places = expand_ranges(*(np.searchsorted(times[order], edges) for edges in (starts, ends)))
    rows = order[places]
    by_row = np.argsort(rows, kind="stable")
    counts = np.bincount(rows, minlength=len(times))
    states = np.full((len(times), counts.max()), NONE)
    states[rows[by_row], np.cumsum(counts)[rows[by_row]] - 1 - np.arange(len(rows))] = events[spans[by_row]]
    return states
