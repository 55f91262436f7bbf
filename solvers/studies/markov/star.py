"""The steady state of a network's chain, and its cuts.

Every cycle passes through the normal state, so with D = 1 + Σ rate × hours away each result is a sum over the cycles
divided by D. No matrix is needed. Each cycle's data is searched on its own, which is exact unless cycles share a
fuzzy value, and then an outer bound. Where a surer device may be worse, only points of the data are tried.
"""

import numpy as np

from model.arrays import Floats, divide, range_sums, row_sums_by
from model.fuzzy import Bound
from model.numbers import HOURS_PER_YEAR
from solvers.engines.contingency.stages import over_stages
from solvers.engines.reliability.evaluate import Evaluator
from solvers.engines.uncertainty.inputs import NOMINAL, Box, column_box, has_fuzzy
from solvers.engines.uncertainty.ratios import greatest_means, greatest_ratios
from solvers.studies.markov.cycles import Cycles, sums_of_others
from solvers.studies.markov.state_effects import Point, StateEffects, Terms
from solvers.studies.markov.states import REMOTE, REPAIR, SWITCHING, States

_NUMBERS_AT_ONCE = 100_000
_OF_COMPONENTS = ("element rate", "lifetime", "two-state", "three-state")


class Star:
    """Called with α-levels, it gives the cuts of all results. Side 0 of a cut is its low end."""

    def __init__(self, states: States) -> None:
        self.states, self.model, self.effects = states, states.model, StateEffects(states)
        model, order = self.model, self.model.zones.load_order
        self.nominal = self.effects.at(model.nominal_success)
        self._average_mw = model.network.column("loads", "average_mw").take(order)
        self._customers = np.nan_to_num(model.network.column("loads", "customers").take(order).numbers())
        self.has_momentary = any(model.rules)
        all_data = (model.outages, model.temporary_outages, model.planned_outages)
        self.is_fuzzy = (
            model.has_fuzzy_success or has_fuzzy(self._average_mw) or any(data.is_fuzzy for data in all_data)
        )
        self.levels_at_once = max(_NUMBERS_AT_ONCE // (len(self.nominal.momentary) + len(states)), 1)

        surest, least_sure = (self.points_at(0)[end] for end in (0, -1))
        self._has_fixed_states = np.array_equal(surest.reached, least_sure.reached)
        self._is_monotone = not model.has_fuzzy_success or (
            self._has_fixed_states
            and Evaluator(model).bound_of("MAIFI" if self.has_momentary else "SAIFI") == "exact"
        )
        self._has_fuzzy_reach = model.has_fuzzy_protection and not (
            surest.terms is least_sure.terms and np.array_equal(surest.out[0], least_sure.out[0])
        )

    def bound_of(self, name: str) -> Bound:
        is_coupled = self.states.is_coupled.any()
        if name.startswith(_OF_COMPONENTS):
            return "exact"
        if not self._is_monotone:
            return "exact" if name == "states" and self._has_fixed_states and not is_coupled else "inner"
        is_relaxed = (is_coupled and name != "rate") or (name == "duration" and self._has_fuzzy_reach)
        return "outer" if is_relaxed else "exact"

    def points_at(self, level: float) -> list[Point]:
        """With all devices and ties at their surest, and then at their least sure, unless that is the same."""
        if level == NOMINAL or not self.model.has_fuzzy_success:
            return [self.nominal]
        return [self.effects.at(side[0]) for side in self.model.success(np.array([level]))[::-1]]

    def __call__(self, levels: Floats) -> dict[str, Box]:
        found = list(map(self._cuts, levels.tolist(), self.states.cycles_at(levels)))
        return {name: Box(*np.stack([one[name] for one in found], axis=1)) for name in found[0]}

    def _cuts(self, level: float, cycles: Cycles) -> dict[str, Floats]:
        """Each as (low and high, results)."""
        points, average_mw = self.points_at(level), column_box(self._average_mw, np.array([level]))
        ends: tuple[list[dict[str, Floats]], ...] = [], []
        of_states: list[Floats] = []
        for side in (0,) if level == NOMINAL else (0, 1):
            own = cycles if self._is_monotone else cycles.held(self.states.is_coupled, side)
            streams = self.effects.streams(own)
            for point in [points[-side]] if self._is_monotone else points:
                end = self._end(side, streams, point, average_mw[side][0])
                end["duration"] = self._duration(side, streams, point, level)
                ends[side].append(end)
                if not (self._is_monotone and of_states):
                    of_states.append(self._of_states(own, point))
        by_row = np.argsort(self.model.zones.load_order)
        cuts = {
            name: np.array(
                [
                    pick.reduce([end[name] for end in tried])
                    for pick, tried in ((np.fmin, ends[0]), (np.fmax, ends[1] or ends[0]))
                ]
            )
            for name in ends[0][0]
        }
        cuts |= {name: cuts[name][:, by_row] for name in ("unavailability", "frequency", "duration", "rate")}
        low, high = np.stack(of_states, axis=1)
        cuts["states"] = np.array([low.min(axis=0), high.max(axis=0)])
        return cuts | _of_components(self.states.components(cycles))

    def _of_states(self, cycles: Cycles, point: Point) -> Floats:
        odds = cycles.odds(point.reached_by_cycle)
        away = cycles.probabilities(point.reached_by_cycle, sums_of_others(odds))
        return np.column_stack(
            [1 / (1 + odds.sum(axis=1)[::-1]), away[:, self.states.stage, self.states.cycle]]
        )

    def _end(self, side: int, streams: Cycles, point: Point, average_mw: Floats) -> dict[str, Floats]:
        """One end of each load's results and of the system's."""
        terms, count = point.terms, streams.rate.shape[1]
        of_loads = _Ratios(side, streams, point.reached, terms)
        zeros = np.zeros(count, dtype=np.int64)
        of_system = _Ratios(side, streams, point.reached, Terms(np.arange(count), zeros, zeros + 1, 1))

        def weighted(chances: Floats, weights: Floats) -> Floats:
            """By stream, over all the loads that it reaches."""
            before = np.append(0, np.cumsum(weights))
            return row_sums_by(terms.stream, chances * (before[terms.stop] - before[terms.start]), count)

        per_customer = 1 / self._customers.sum() if self._customers.any() else np.nan
        per_year = HOURS_PER_YEAR if self._average_mw.given.any() else np.nan
        customers = weighted(point.out, self._customers)
        entries = streams.rate[side, terms.stream] * point.out[0]
        found = {
            "unavailability": of_loads.share_of_time(point.out),
            "frequency": of_loads.per_year(point.out[0]),
            "rate": range_sums(terms.start, terms.stop, entries, terms.places) * HOURS_PER_YEAR,
            "SAIFI": of_system.per_year(customers[0]) * per_customer,
            "SAIDI": of_system.share_of_time(customers) * per_customer * HOURS_PER_YEAR,
            "ENS": of_system.share_of_time(weighted(point.out, average_mw)) * per_year,
        }
        if self.has_momentary:
            blinking = weighted(point.momentary[None], self._customers)[0]
            found["MAIFI"] = of_system.per_year(blinking) * per_customer
        return found

    def _duration(self, side: int, streams: Cycles, point: Point, level: float) -> Floats:
        """One end of the mean hours of each load's interruptions."""
        narrowest = widest = point
        if self._is_monotone and self._has_fuzzy_reach:
            # One device's success moves the reach of many faults together. Here each may move on its own.
            success, is_tie = np.array(self.model.success(np.array([level])))[:, 0], ~self.model.grid.closed
            widest, narrowest = (self.effects.at(np.where(is_tie, success[1 - side], own)) for own in success)
        (stream, start, stop, places), sign = widest.terms, 2 * side - 1
        some, others = (widest, narrowest) if side else (narrowest, widest)
        left = np.minimum(np.nan_to_num(divide(some.out, others.out[0]), nan=side), 1)
        # Of those who are interrupted, all wait for the first stage that can bring anybody back.
        left[REMOTE] = 1
        left[SWITCHING, ~streams.has_remote[stream]] = 1
        hours = sign * over_stages(left, streams.ends[:, side].take(stream, axis=1))
        weights = Box(streams.rate[0, stream] * narrowest.out[0], streams.rate[1, stream] * widest.out[0])
        top, bottom = (range_sums(start, stop, weights.low * part, places) for part in (hours, 1))
        if np.array_equal(*weights):
            return np.abs(divide(top, bottom))
        return np.abs(greatest_means(start, stop, weights, hours, (top, bottom)))


class _Ratios:
    """One end of any sum over the terms, divided by D, for each place."""

    def __init__(self, side: int, streams: Cycles, reached: Floats, terms: Terms) -> None:
        self._terms, self._sign = terms, 2 * side - 1
        self._rates = streams.rate.take(terms.stream, axis=1)[:, None]
        self._ends = streams.corner_ends.take(terms.stream, axis=2)
        self._load = self._at_corners(over_stages(reached, streams.corner_ends).take(terms.stream, axis=1))
        # A fault that spares a place only takes time from the others.
        idle = streams.odds(reached)[1 - side]
        own = range_sums(terms.start, terms.stop, idle[terms.stream], terms.places)
        self._rest = 1 + np.maximum(idle.sum() - own, 0)

    def _at_corners(self, values: Floats) -> Floats:
        """Times each end of the rates, from (corners of the times, terms)."""
        return (self._rates * values).reshape(2 * len(values), -1)

    def _extreme(self, values: Floats) -> Floats:
        gain = self._at_corners(self._sign * values)
        return np.abs(greatest_ratios(self._terms.start, self._terms.stop, gain, self._load, self._rest))

    def share_of_time(self, out: Floats) -> Floats:
        return self._extreme(over_stages(out, self._ends))

    def per_year(self, chances: Floats) -> Floats:
        return self._extreme(np.broadcast_to(chances, self._ends.shape[1:])) * HOURS_PER_YEAR


def _of_components(cycles: Cycles) -> dict[str, Floats]:
    """Each element on its own."""
    always = np.ones(cycles.ends.shape[::2])
    alone, two_state = cycles.probabilities(always, np.zeros(2)), cycles.rate * cycles.repair
    return {
        "element rate": cycles.rate * HOURS_PER_YEAR,
        # 1 / rate bends more than the rate, so it has a say in where α-levels are added.
        "lifetime": divide(np.ones(1), cycles.rate[::-1] * HOURS_PER_YEAR),
        "two-state down": two_state / (1 + two_state),
        "three-state up": 1 / (1 + cycles.odds(always)[::-1]),
        "three-state switching": alone[:, SWITCHING],
        "three-state repair": alone[:, REPAIR],
    }
