"""The bounds of every index at given α-levels.

λ, U and all sums of them rise with every rate and time, so their bounds lie at two corners of the box.
The ratios r and CAIDI need a search over the rates.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from model.arrays import Floats, divide
from model.fuzzy import Bound, FuzzyArray
from model.fuzzy.stacks import DeferredFuzzyArray
from model.numbers import HOURS_PER_YEAR
from model.progress import Progress, no_progress
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.grid import demand_mw
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.ranges import overlaid
from solvers.engines.contingency.stages import over_stages
from solvers.engines.reliability.classes import Classes
from solvers.engines.reliability.costs import sectors_of
from solvers.engines.reliability.groups import Groups
from solvers.engines.reliability.planned import planned_indices
from solvers.engines.reliability.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.engines.reliability.ratios import interruptions_per_affected
from solvers.engines.reliability.terms import Reach, Terms
from solvers.engines.uncertainty.inputs import Box, column_box, has_fuzzy
from solvers.engines.uncertainty.levels import solve_levels

_NUMBERS_AT_ONCE = 4_000_000


class Evaluator:
    """Results named `load …` are by row of the loads table. The others are for the system and each feeder."""

    def __init__(self, model: FaultModel) -> None:
        self.model, network = model, model.network
        self.groups = Groups(model.zones)
        self.customers = np.nan_to_num(network.column("loads", "customers").numbers())
        self.group_customers = self._totals(self.customers[None])[0]
        self.average_mw, self._peak_mw = network.column("loads", "average_mw"), demand_mw(network)
        # A load without a peak weighs with its average, but only with the nominal one.
        lacks_peak = np.flatnonzero(~network.column("loads", "peak_mw").given)
        self._has_fuzzy_weights = has_fuzzy(self.average_mw.take(lacks_peak))
        self._sectors = sectors_of(network)
        self._classes = Classes(
            [
                (model.outages, model.permanent, model.site_of_row[model.permanent]),
                (
                    model.temporary_outages,
                    model.temporary,
                    model.site_of_row[model.temporary] + len(model.sites.upper),
                ),
            ]
        )
        effects = model.nominal_effects
        reach = network.kept(
            "reach", (effects, self.customers), lambda: Reach(effects, self.groups, self.customers)
        )
        self._terms = Terms(self._classes, reach, model.settings.remote_h)
        fuzzy_columns = (self.average_mw, model.column("planned_rate"), model.column("planned_h"))
        self.is_fuzzy = (
            model.has_fuzzy_success
            or model.outages.is_fuzzy
            or model.temporary_outages.is_fuzzy
            or any(map(has_fuzzy, fuzzy_columns))
        )
        size = len(self._classes) + len(self._terms.kind_class) + len(self.customers)
        self.levels_at_once = 1 if model.has_fuzzy_success else max(_NUMBERS_AT_ONCE // size, 1)
        # Otherwise a surer device or tie may make some results worse, and the corners bound nothing.
        has_sustained_temporary = bool(effects.interrupted[effects.site >= effects.site_count].any())
        self._is_monotone = not (
            effects.is_limited_by_ratings
            or model.rules.remote_is_momentary
            or (model.has_fuzzy_protection and (model.grid.is_remote.any() or has_sustained_temporary))
        )

    def bound_of(self, name: str) -> Bound:
        model = self.model
        if name in ("ASIFI", "ASIDI", "ECOST", "load ECOST") and self._has_fuzzy_weights:
            return "inner"
        if model.has_fuzzy_success and (
            not self._is_monotone or ("MAIFI" in name and model.has_fuzzy_protection)
        ):
            return "inner"
        is_relaxed = name in ("load r", "CAIDI") and model.has_fuzzy_protection
        return "outer" if is_relaxed or (name in ("CAIFI", "CTAIDI") and self.is_fuzzy) else "exact"

    def __call__(self, levels: Floats, *, with_r: bool = False) -> dict[str, Box]:
        """r is costly, and comes only on request."""
        parts = (self._indices, self._mean_durations) if with_r else (self._indices,)
        results = self._over_success(levels, parts, ("CAIDI", "load r") if with_r else ("CAIDI",))
        if self.model.has_fuzzy_success and self._is_monotone:
            results |= self._per_affected(results)
        return results

    def mean_durations(self, levels: Floats) -> dict[str, Box]:
        return self._over_success(levels, (self._mean_durations,), ("load r",))

    def _over_success(
        self,
        levels: Floats,
        parts: Sequence[Callable[[Floats, Terms], dict[str, Box]]],
        ratios: Sequence[str],
    ) -> dict[str, Box]:
        def evaluate(terms: Terms) -> dict[str, Box]:
            return {name: box for part in parts for name, box in part(levels, terms).items()}

        model = self.model
        if not model.has_fuzzy_success:
            return evaluate(self._terms)
        sides = model.success(levels)
        if all(np.array_equal(side[0], model.nominal_success) for side in sides):
            return evaluate(self._terms)
        least_sure, surest = (model.effects(side[0]) for side in sides)
        first, second = (evaluate(self._terms_of(effects)) for effects in (surest, least_sure))
        results = {
            name: Box(np.fmin(box.low, second[name].low), np.fmax(box.high, second[name].high))
            for name, box in first.items()
        }
        if self.bound_of("CAIDI") == "outer":
            relaxed = self._relaxed(surest, least_sure)
            for ratio in ratios:
                shortest, longest = (
                    terms.mean_duration(levels)
                    if ratio == "CAIDI"
                    else self._mean_durations(levels, terms)[ratio]
                    for terms in relaxed
                )
                results[ratio] = Box(shortest.low, longest.high)
        return results

    def _terms_of(self, effects: Effects, optional: Floats | None = None) -> Terms:
        return Terms(
            self._classes, Reach(effects, self.groups, self.customers, optional), self.model.settings.remote_h
        )

    def _relaxed(self, surest: Effects, least_sure: Effects) -> list[Terms]:
        """One device's success moves the reach of many faults together. Here each may move on its own."""
        layers = [
            effects.layer(chances)
            for effects in (surest, least_sure)
            for chances in (effects.interrupted, effects.out_until_repair)
        ]
        site, start, stop, (fewest, best_ties, most, worst_ties) = overlaid(layers, len(self.customers))
        widest = replace(surest, site=site, start=start, stop=stop, momentary=0 * most)
        return [
            self._terms_of(replace(widest, out=np.array([most, most, waiting])), np.maximum(most - fewest, 0))
            for waiting in (best_ties, worst_ties)
        ]

    def _mean_durations(self, levels: Floats, terms: Terms) -> dict[str, Box]:
        (rate, _, duration), exposure = terms.kinds(levels), terms.sustained
        return {
            "load r": Box(
                -exposure.greatest_means(rate, -duration.low), exposure.greatest_means(rate, duration.high)
            )
        }

    def _indices(self, levels: Floats, terms: Terms) -> dict[str, Box]:
        (rate, stages, duration), exposure = terms.kinds(levels), terms.sustained
        hours = rate.times(duration)
        outage_time = Box(*map(exposure.per_load, hours))
        energy = outage_time.times(
            column_box(self.average_mw, levels if has_fuzzy(self.average_mw) else levels[:1], empty=np.nan)
        )
        saidi = self._share(exposure.per_group(hours, self.customers), self.group_customers)
        peak_mw = self._totals(self._peak_mw[None])[0]
        results = {
            "load lambda": Box(*map(exposure.per_load, rate)),
            "load U": outage_time,
            "load ENS": energy,
            "SAIFI": self._share(exposure.per_group(rate, self.customers), self.group_customers),
            "SAIDI": saidi,
            "CAIDI": terms.mean_duration(levels),
            "ASAI": Box(1 - saidi.high / HOURS_PER_YEAR, 1 - saidi.low / HOURS_PER_YEAR),
            "ASUI": Box(saidi.low / HOURS_PER_YEAR, saidi.high / HOURS_PER_YEAR),
            "ENS": self._energy(terms, hours, energy),
            "ASIFI": self._share(exposure.per_group(rate, self._peak_mw), peak_mw),
            "ASIDI": self._share(exposure.per_group(hours, self._peak_mw), peak_mw),
        }
        results["AENS"] = self._share(results["ENS"], self.group_customers / 1000)
        results |= (
            self._per_affected(results)
            | self._momentary(terms, self._classes.rate(levels))
            | self._costs(terms, rate, stages)
        )
        return results | planned_indices(self.model, terms.effects, self.groups, self.customers, levels)

    def _energy(self, terms: Terms, hours: Box, per_load: Box) -> Box:
        if not self.average_mw.given.any():
            return Box(*np.full((2, len(hours.low), len(self.groups)), np.nan))
        if has_fuzzy(self.average_mw):
            return Box(*(self._totals(np.nan_to_num(side)) for side in per_load))
        return terms.sustained.per_group(hours, column_box(self.average_mw, np.zeros(1)).low[0])

    def _per_affected(self, results: dict[str, Box]) -> dict[str, Box]:
        caifi = interruptions_per_affected(results["load lambda"], self.customers, self.groups)
        return {"CAIFI": caifi, "CTAIDI": caifi.times(results["CAIDI"])}

    def _momentary(self, terms: Terms, rate: Box) -> dict[str, Box]:
        if not any(self.model.rules):
            return {
                "MAIFI": self._share(
                    Box(*np.zeros((2, len(rate.low), len(self.groups)))), self.group_customers
                )
            }
        exposure = terms.momentary
        return {
            "load MAIFI": Box(*map(exposure.per_load, rate)),
            "MAIFI": self._share(exposure.per_group(rate, self.customers), self.group_customers),
        }

    def _costs(self, terms: Terms, rate: Box, stages: Floats) -> dict[str, Box]:
        if not self._sectors:
            return {}
        per_load = Box(*np.zeros((2, len(rate.low), len(self.customers))))
        for sector in self._sectors:
            # A stage's cost takes the place of its duration.
            cost = Box(*(over_stages(terms.kind_shares, sector.cost(side)) for side in stages))
            per_load = per_load.plus(
                Box(*(terms.sustained.per_load(side) * sector.load_kw for side in rate.times(cost)))
            )
        return {"load ECOST": per_load, "ECOST": Box(*map(self._totals, per_load))}

    def _totals(self, by_row: Floats) -> Floats:
        return self.groups.totals(by_row.take(self.groups.load_order, axis=1))

    @staticmethod
    def _share(totals: Box, whole: Floats) -> Box:
        return Box(divide(totals.low, whole), divide(totals.high, whole))


_MOST_LOADS_WITH_R_AT_ONCE = 20_000


def exact_indices(model: FaultModel, progress: Progress) -> dict[str, FuzzyArray]:
    """By the evaluator's names. In a very large network, r is worked out when it is first read."""
    evaluator = Evaluator(model)
    bounds = {name: evaluator.bound_of(name) for name in (*SYSTEM_INDICES, *LOAD_POINT_INDICES)}
    solved = partial(
        solve_levels,
        alphas=model.settings.alphas,
        is_fuzzy=evaluator.is_fuzzy,
        levels_at_once=evaluator.levels_at_once,
        bounds=bounds,
    )
    defers_r = len(model.network.loads) > _MOST_LOADS_WITH_R_AT_ONCE
    if model.has_fuzzy_success and not defers_r:
        # Each level has effects of its own, which a second pass would trace again.
        return solved(partial(evaluator, with_r=True), progress=progress)
    values = solved(evaluator, progress=lambda share: progress(0.8 * share))
    if defers_r:
        return values | {
            "load r": DeferredFuzzyArray(
                lambda: solved(evaluator.mean_durations, progress=no_progress)["load r"]
            )
        }
    return values | solved(evaluator.mean_durations, progress=lambda share: progress(0.8 + 0.2 * share))
