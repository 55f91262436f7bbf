"""The exact bounds of every index at given α-levels.

λ, U, SAIFI, SAIDI and ENS rise with every rate and time, and fall with every `success`, so their bounds
lie at two corners of the box. The ratios r and CAIDI need a search over the rates.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, divide, expand_ranges
from model.columns import Column
from model.fuzzy import Bound, Fuzzy
from model.network import Network
from model.outage import column_in_force
from model.zones import zones_of
from solvers.indices.effects import Effects, trace_effects
from solvers.indices.faults import classify_faults
from solvers.indices.sums import greatest_group_means, greatest_means, group_sums, range_sums
from solvers.inputs import NOMINAL, Box, column_box, has_fuzzy

HOURS_PER_YEAR = 8760
_NUMBERS_AT_ONCE = 1_000_000


class _Terms(NamedTuple):
    """The effects of each class of faults: it interrupts loads `start` … `stop` − 1."""

    fault: Ints
    start: Ints
    stop: Ints
    interrupted: Box
    waiting: Box


class _Groups(NamedTuple):
    """The customers that each class of faults reaches in each group, sorted by group."""

    fault: Ints
    first: Ints
    interrupted: Box
    waiting: Box


class Evaluator:
    """Rows of the group results are the system and then each feeder."""

    def __init__(self, network: Network, spread: Fuzzy | None) -> None:
        self.zones = zones = zones_of(network)
        self.faults = classify_faults(network, spread)
        self._count = len(network.loads)
        self._customers = np.nan_to_num(network.column("loads", "customers").numbers())[zones.load_order]
        self._average_mw = network.column("loads", "average_mw").take(zones.load_order)
        self._feeder_ranges = zones.loads_below(zones.feeder_heads)
        self.group_customers = self._group_totals(self._customers[None])[0]

        is_tie = ~zones.topology.closed
        protects = np.isin(np.arange(len(is_tie)), zones.device[zones.guard])
        success = column_in_force(network, "branches", "success")
        self._success = Column(success.values, np.where(is_tie | protects, success.codes, 0))
        self._is_success_fuzzy = has_fuzzy(self._success)
        self.is_fuzzy = self._is_success_fuzzy or self.faults.members.is_fuzzy or has_fuzzy(self._average_mw)
        # One device's success moves the weights of many faults together. The search lets them move apart.
        self.ratio_bound: Bound = "outer" if has_fuzzy(success.take(np.flatnonzero(protects))) else "exact"
        self._crisp_terms = self._trace(np.array([NOMINAL]))
        size = len(self._crisp_terms[0].fault) + len(is_tie) + self._count
        self.levels_at_once = max(_NUMBERS_AT_ONCE // size, 1)

    def __call__(self, levels: Floats) -> dict[str, Box]:
        terms, groups = self._trace(levels) if self._is_success_fuzzy else self._crisp_terms
        rate = self.faults.failure_rate(levels)
        repair = self.faults.examples.repair_h(levels)
        switching = self.faults.examples.switching_h(levels).at_most(repair)
        wait = Box(repair.low - switching.low, repair.high - switching.high)

        points = self._load_points(terms, rate, switching, wait)
        energy = points["U"].times(column_box(self._average_mw, levels))
        customer_hours, interruptions = (
            Box(*(self._group_totals(side * self._customers) for side in points[name]))
            for name in ("U", "lambda")
        )
        saidi = self._per_customer(customer_hours)
        asui = Box(saidi.low / HOURS_PER_YEAR, saidi.high / HOURS_PER_YEAR)
        known = 1 if self._average_mw.given.any() else np.nan
        ens = Box(*(self._group_totals(side) * known for side in energy))
        points["load ENS"] = Box(*(np.where(self._average_mw.given, side, np.nan) for side in energy))
        in_table_order = np.argsort(self.zones.load_order)
        return {
            **{name: box.take(in_table_order) for name, box in points.items()},
            "SAIFI": self._per_customer(interruptions),
            "SAIDI": saidi,
            "CAIDI": _caidi(groups, rate, switching, wait),
            "ASAI": Box(1 - asui.high, 1 - asui.low),
            "ASUI": asui,
            "ENS": ens,
            "AENS": self._per_customer(Box(ens.low * 1000, ens.high * 1000)),
        }

    def _load_points(self, terms: _Terms, rate: Box, switching: Box, wait: Box) -> dict[str, Box]:
        weight = rate.take(terms.fault).times(terms.interrupted)
        # Only loads that are sure to be interrupted ever wait, so this is the mean of one interruption.
        duration = switching.take(terms.fault).plus(wait.take(terms.fault).times(terms.waiting))

        def summed(values: Floats) -> Floats:
            return range_sums(terms.start, terms.stop, values, self._count)

        frequency, hours, mean = (Box(*np.empty((2, len(rate.low), self._count))) for _ in range(3))
        for level, (low, high, shortest, longest) in enumerate(zip(*weight, *duration, strict=True)):
            frequency.low[level], frequency.high[level] = summed(low), summed(high)
            hours.low[level], hours.high[level] = summed(low * shortest), summed(high * longest)
            fewest, weights = frequency.low[level], Box(low, high)
            mean.low[level] = -greatest_means(
                terms.start, terms.stop, weights, -shortest, (-hours.low[level], fewest)
            )
            mean.high[level] = greatest_means(
                terms.start, terms.stop, weights, longest, (summed(low * longest), fewest)
            )
        return {"lambda": frequency, "U": hours, "r": mean}

    def _group_totals(self, values: Floats) -> Floats:
        edges = np.append(np.column_stack(self._feeder_ranges).ravel(), self._count)
        feeders = group_sums(values, edges)[:, ::2]
        return np.column_stack([values.sum(axis=1), feeders])

    def _per_customer(self, totals: Box) -> Box:
        return Box(divide(totals.low, self.group_customers), divide(totals.high, self.group_customers))

    def _trace(self, levels: Floats) -> tuple[_Terms, _Groups]:
        success = column_box(self._success, levels, empty=1)
        sets = np.concatenate([success.high, success.low]) if self._is_success_fuzzy else success.low
        effects: Effects = trace_effects(self.zones, self.faults.sites, sets)
        fault, row = expand_ranges(
            *(np.searchsorted(effects.site, self.faults.site + step) for step in (0, 1))
        )

        def box(chances: Floats) -> Box:
            chances = chances.take(row, axis=1)
            return Box(*np.split(chances, 2)) if self._is_success_fuzzy else Box(chances, chances)

        terms = _Terms(
            fault, effects.start[row], effects.stop[row], box(effects.interrupted), box(effects.waiting)
        )
        return terms, self._by_group(terms)

    def _by_group(self, terms: _Terms) -> _Groups:
        starts, stops = self._feeder_ranges
        term, feeder = expand_ranges(
            np.searchsorted(stops, terms.start, side="right"), np.searchsorted(starts, terms.stop)
        )
        order = np.argsort(feeder, kind="stable")
        term = np.concatenate([np.arange(len(terms.fault)), term[order]])
        group = np.concatenate([np.zeros(len(terms.fault), dtype=np.int64), feeder[order] + 1])
        before = np.append(0, np.cumsum(self._customers))
        customers = (
            before[np.minimum(terms.stop[term], np.append(self._count, stops)[group])]
            - before[np.maximum(terms.start[term], np.append(0, starts)[group])]
        )
        fault = terms.fault[term]
        first = np.flatnonzero((np.diff(group, prepend=-1) != 0) | (np.diff(fault, prepend=-1) != 0))

        def reached(chance: Box) -> Box:
            low = group_sums(chance.low[:, term] * customers, np.append(first, len(term)))
            if chance.low is chance.high:
                return Box(low, low)
            return Box(low, group_sums(chance.high[:, term] * customers, np.append(first, len(term))))

        group_first = np.searchsorted(group[first], np.arange(len(starts) + 2))
        return _Groups(fault[first], group_first, reached(terms.interrupted), reached(terms.waiting))


def _caidi(groups: _Groups, rate: Box, switching: Box, wait: Box) -> Box:
    rate, short = rate.take(groups.fault), switching.take(groups.fault)
    extra = wait.take(groups.fault).times(groups.waiting)
    return Box(
        -greatest_group_means(groups.first, rate, groups.interrupted, -short.low, -extra.low),
        greatest_group_means(groups.first, rate, groups.interrupted, short.high, extra.high),
    )
