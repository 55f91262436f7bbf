"""The steady state of a network's chain, with exact cuts.

Every fault's cycle passes through the normal state, so with D = 1 + Σ rate × (switching + repair stay) each
result is a sum over the faults divided by D. No matrix is needed.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, divide, expand_ranges, range_sums, row_sums_by
from model.fuzzy import Bound
from model.network import Network
from model.network.inheritance import column_in_force
from model.numbers import HOURS_PER_YEAR
from solvers.engines.uncertainty.inputs import Box, column_box, has_fuzzy
from solvers.engines.uncertainty.ratios import greatest_means, greatest_ratios
from solvers.studies.markov.cycles import Cycles, sums_of_others
from solvers.studies.markov.settings import AT_THE_FAULT, MarkovSettings
from solvers.studies.markov.state_effects import FaultEffects, fault_effects

_NUMBERS_AT_ONCE = 200_000


class _Terms(NamedTuple):
    """A fault weighs on the places `start` … `stop` − 1 in its switching state and in its repair state."""

    fault: Ints
    start: Ints
    stop: Ints
    interrupted: Box
    waiting: Box
    places: int


class Star:
    """State 0 is normal. Fault f has the switching state 2f + 1 and the repair state 2f + 2."""

    def __init__(self, network: Network, settings: MarkovSettings) -> None:
        self.network, self.settings = network, settings
        self.effects = fault_effects(network, settings.spread)
        self._is_success_fuzzy = has_fuzzy(column_in_force(network, "branches", "success"))
        self._average_mw = network.column("loads", "average_mw").take(self.effects.load_order)
        self.is_fuzzy = self._is_success_fuzzy or self.effects.outages.is_fuzzy or has_fuzzy(self._average_mw)
        terms = int(np.diff(self.effects.first)[self.effects.site].sum())
        self.levels_at_once = max(_NUMBERS_AT_ONCE // (terms + 1), 1)
        # One device's success moves the weights of many faults together. The search lets them move apart.
        is_sure = np.array_equal(*self.effects_at(np.zeros(1)).interrupted)
        self.is_monotone = not (self._is_success_fuzzy and self.effects.is_limited_by_ratings)
        self.duration_bound: Bound = "exact" if is_sure else "outer"

    def effects_at(self, levels: Floats) -> FaultEffects:
        if not self._is_success_fuzzy:
            return self.effects
        return fault_effects(self.network, self.settings.spread, levels)

    def cycles_at(self, levels: Floats) -> Cycles:
        return Cycles.of(self.effects.outages, levels, self.settings.repair_starts == AT_THE_FAULT)

    def __call__(self, levels: Floats) -> dict[str, Box]:
        cycles, effects = self.cycles_at(levels), self.effects_at(levels)
        fault, row = expand_ranges(effects.first[effects.site], effects.first[effects.site + 1])
        interrupted, waiting = (
            Box(*(np.broadcast_to(side, (len(levels), len(row))) for side in box.take(row)))
            for box in (effects.interrupted, effects.waiting)
        )
        terms = _Terms(
            fault, effects.start[row], effects.stop[row], interrupted, waiting, len(effects.load_order)
        )
        unavailability, frequency = _shares(terms, cycles)
        rate, duration = _rates_and_durations(terms, cycles)
        by_load = {
            "unavailability": unavailability,
            "frequency": frequency,
            "duration": duration,
            "rate": rate,
        }
        in_table_order = np.argsort(effects.load_order)
        return {
            **{name: box.take(in_table_order) for name, box in by_load.items()},
            **self._system(terms, cycles, levels),
            **_states(cycles),
        }

    def _system(self, terms: _Terms, cycles: Cycles, levels: Floats) -> dict[str, Box]:
        column = self.network.column("loads", "customers").take(self.effects.load_order)
        customers = np.tile(np.nan_to_num(column.numbers()), (len(levels), 1))
        unserved, interruptions = _shares(_weighted(terms, Box(customers, customers), cycles), cycles)
        lost_mw, _ = _shares(_weighted(terms, column_box(self._average_mw, levels), cycles), cycles)
        per_customer = 1 / customers[0].sum() if customers.any() else np.nan
        per_year = HOURS_PER_YEAR if self._average_mw.given.any() else np.nan
        return {
            "SAIFI": _scaled(interruptions, per_customer),
            "SAIDI": _scaled(unserved, per_customer * HOURS_PER_YEAR),
            "ENS": _scaled(lost_mw, per_year),
        }


def _scaled(box: Box, factor: float) -> Box:
    return Box(box.low * factor, box.high * factor)


def _states(cycles: Cycles) -> dict[str, Box]:
    odds = cycles.odds()
    total = Box(*(side.sum(axis=1, keepdims=True) for side in odds))
    switching, repair = cycles.probabilities(Box(*map(sums_of_others, odds)))
    normal = Box(1 / (1 + total.high), 1 / (1 + total.low))
    states = (
        np.hstack(
            [normal[side], np.stack([switching[side], repair[side]], axis=2).reshape(len(total.low), -1)]
        )
        for side in (0, 1)
    )
    alone = cycles.probabilities(Box(np.zeros(1), np.zeros(1)))
    two_state = cycles.rate.times(cycles.repair)
    return {
        "states": Box(*states),
        "element rate": _scaled(cycles.rate, HOURS_PER_YEAR),
        "two-state down": Box(*(side / (1 + side) for side in two_state)),
        "three-state up": Box(1 / (1 + odds.high), 1 / (1 + odds.low)),
        "three-state switching": alone[0],
        "three-state repair": alone[1],
    }


def _weighted(terms: _Terms, weights: Box, cycles: Cycles) -> _Terms:
    """One place, on which each fault weighs with all the loads that it reaches."""
    count = cycles.rate.low.shape[1]
    before = [np.insert(np.cumsum(side, axis=1), 0, 0, axis=1) for side in weights]
    in_range = Box(*(side[:, terms.stop] - side[:, terms.start] for side in before))
    interrupted, waiting = (
        Box(*(row_sums_by(terms.fault, side, count) for side in chances.times(in_range)))
        for chances in (terms.interrupted, terms.waiting)
    )
    zeros = np.zeros(count, dtype=np.int64)
    return _Terms(np.arange(count), zeros, zeros + 1, interrupted, waiting, 1)


def _shares(terms: _Terms, cycles: Cycles) -> tuple[Box, Box]:
    """Each place's unavailability, and its frequency per year."""
    (first, second), odds, levels = cycles.time_corners(), cycles.odds(), len(cycles.rate.low)
    unavailability, frequency = (Box(*np.empty((2, levels, terms.places))) for _ in range(2))
    for level in range(levels):
        rates = np.array([side[level] for side in cycles.rate])[:, None]
        in_switching, in_repair, entries = (
            (rates * stay).reshape(2 * len(first), -1).take(terms.fault, axis=1)
            for stay in (first[:, level], second[:, level], np.ones((len(first), 1)))
        )
        load = in_switching + in_repair
        for side, sign in ((0, -1), (1, 1)):
            # A fault that spares a place only takes time from the others.
            idle = odds[1 - side][level]
            rest = 1 + np.maximum(
                idle.sum() - range_sums(terms.start, terms.stop, idle[terms.fault], terms.places), 0
            )
            interrupted, waiting = sign * terms.interrupted[side][level], sign * terms.waiting[side][level]
            for result, gain in (
                (unavailability, interrupted * in_switching + waiting * in_repair),
                (frequency, interrupted * entries),
            ):
                result[side][level] = np.abs(greatest_ratios(terms.start, terms.stop, gain, load, rest))
    return unavailability, _scaled(frequency, HOURS_PER_YEAR)


def _rates_and_durations(terms: _Terms, cycles: Cycles) -> tuple[Box, Box]:
    """The rate per year at which a supplied load point is interrupted, and the mean hours of an interruption."""
    weights = cycles.rate.take(terms.fault).times(terms.interrupted)
    rate, duration = (Box(*np.empty((2, len(weights.low), terms.places))) for _ in range(2))

    def summed(values: Floats) -> Floats:
        return range_sums(terms.start, terms.stop, values, terms.places)

    for side, sign in ((0, -1), (1, 1)):
        first, second = cycles.stays(cycles.switching[side], cycles.repair[side])
        waits = np.nan_to_num(divide(terms.waiting[side], terms.interrupted[side]), nan=side)
        hours = sign * (first[:, terms.fault] + waits * second[:, terms.fault])
        for level, (low, high) in enumerate(zip(*weights, strict=True)):
            rate[side][level] = summed(weights[side][level])
            totals = summed(low * hours[level]), rate.low[level]
            means = greatest_means(terms.start, terms.stop, Box(low, high), hours[level], totals)
            duration[side][level] = np.abs(means)
    return _scaled(rate, HOURS_PER_YEAR), duration
