"""All the numbers of a comparison: the differences of the indices, and what each alternative costs and saves."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from model.arrays import Floats
from model.editing.changes import alternatives_of
from model.fuzzy import Bound, CutStack, Fuzzy, FuzzyArray
from model.network import Network
from model.progress import Heartbeat, Progress
from model.tables.alternatives import BASE, Alternative
from solvers.engines.reliability.element_terms import CUSTOMER_MINUTES, system_indices
from solvers.engines.reliability.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.engines.uncertainty.inputs import Box, box_of
from solvers.engines.uncertainty.levels import solve_levels
from solvers.framework.result import Quantity
from solvers.studies.comparison.designs import Design, designs_of
from solvers.studies.comparison.difference import Difference
from solvers.studies.comparison.settings import ComparisonSettings
from solvers.studies.comparison.terms import LOAD_DAMAGES

# The index whose difference each rests on.
RESTS_ON = {
    **dict.fromkeys(("benefit", "net_benefit", "payback"), "ECOST"),
    **dict.fromkeys(("minutes_saved", "cost_per_minute"), CUSTOMER_MINUTES),
}
_NOTHING = Fuzzy.of(0)
_SHOWN = ("SAIFI", "SAIDI", "CAIDI", "ASAI", "ENS", "MAIFI", "ECOST")
_LEVELS_AT_ONCE = 16


class Signed(Quantity):
    """Shown with its sign. A dash between the ends of its range would read as a minus."""

    def show(self, value: float) -> str:
        return ("+" if value > 0 else "−" if value < 0 else "") + super().show(abs(value))

    def show_range(self, low: float, high: float) -> str:
        ends = self.show(low), self.show(high)
        return "" if ends[0] == ends[1] else " to ".join(ends)


class Endless(Quantity):
    """A time that may never come."""

    def show(self, value: float) -> str:
        return "never" if value == math.inf else super().show(value)


def change_of(index: str) -> Quantity:
    return Signed(index, f"Δ{index}", SYSTEM_INDICES[index].unit, f"Change in {index}")


def load_change_of(index: str, design: str, reference: str) -> Quantity:
    own = LOAD_POINT_INDICES[index]
    return Signed(f"{own.name} {design}", f"Δ{own.symbol}, {design}", own.unit, f"Change from {reference}")


MONEY = {
    quantity.name: quantity
    for quantity in (
        Quantity("yearly_cost", "Yearly cost", "cost/yr", "The investment's annuity, and the annual cost"),
        Signed("benefit", "Benefit", "cost/yr", "The fall in ECOST"),
        Signed("net_benefit", "Net benefit", "cost/yr", "The benefit less the yearly cost"),
        Endless("payback", "Payback", "yr", "The investment over the benefit less the annual cost"),
        Quantity("minutes_saved", "Customer-minutes saved", "1/yr", "Customer-minutes saved per year"),
        Quantity(
            "cost_per_minute", "Cost per customer-minute saved", "", "The yearly cost over the minutes saved"
        ),
    )
}


def is_priced(alternative: Alternative) -> bool:
    return alternative.investment is not None or alternative.annual_cost is not None


def has_fuzzy_price(alternative: Alternative) -> bool:
    return any(cost and not cost.is_crisp for cost in (alternative.investment, alternative.annual_cost))


def money_bounds(
    reference: Alternative,
    alternative: Alternative,
    changes: Mapping[str, Box],
    levels: Floats,
    annuity: float,
) -> dict[str, Box]:
    """Beyond those of the reference. What needs a price is left out for an alternative that has none."""
    investment, upkeep = (
        _less(*(box_of([getattr(one, name) or _NOTHING], levels) for one in (alternative, reference)))
        for name in ("investment", "annual_cost")
    )
    yearly = upkeep.plus(Box(annuity * investment.low, annuity * investment.high))
    found = {
        name: Box(-changes[index].high, -changes[index].low)
        for name, index in (("benefit", "ECOST"), ("minutes_saved", CUSTOMER_MINUTES))
        if index in changes
    }
    if not (is_priced(alternative) or is_priced(reference)):
        return found
    found["yearly_cost"] = yearly
    if benefit := found.get("benefit"):
        found |= {
            "net_benefit": _less(benefit, yearly),
            "payback": _per_gain(investment, _less(benefit, upkeep)),
        }
    if minutes := found.get("minutes_saved"):
        found["cost_per_minute"] = _per_gain(yearly, minutes)
    return found


def _less(first: Box, second: Box) -> Box:
    return Box(first.low - second.high, first.high - second.low)


def _per_gain(cost: Box, gain: Box) -> Box:
    """Without a gain it has no end. What costs less than the reference costs nothing."""
    return Box(
        *(
            np.divide(np.maximum(top, 0), bottom, out=np.full(top.shape, np.inf), where=bottom > 0)
            for top, bottom in ((cost.low, gain.high), (cost.high, gain.low))
        )
    )


Values = dict[str, FuzzyArray]


@dataclass
class Comparison:
    """Each dictionary is by the name of a design. Changes and money are against the reference."""

    settings: ComparisonSettings
    designs: dict[str, Design]
    # The indices whose differences are known, and the one of them that ranks the designs.
    compared: list[str]
    ranked_by: str
    values: dict[str, Values] = field(default_factory=dict)
    changes: dict[str, Values] = field(default_factory=dict)
    load_changes: dict[str, Values] = field(default_factory=dict)
    # The credibility that the first of two designs beats the second in the ranking index.
    beats: dict[tuple[str, str], float] = field(default_factory=dict)
    head_to_head_bound: Bound = "exact"

    @property
    def base(self) -> Network:
        return self.designs[BASE].network

    @property
    def load_ids(self) -> list[str]:
        return list(self.designs[self.settings.reference].network.loads)

    def ranking(self) -> list[str]:
        """The designs other than the reference, the greatest expected gain first."""
        if not self.ranked_by:
            return list(self.changes)
        return sorted(self.changes, key=lambda name: self.changes[name][self.ranked_by][0].expected)


def credibility_of_fall(change: CutStack) -> float:
    """That the change is below 0. No change at all is no gain."""
    return 1 - change.credibility(0, at_least=True) if change.is_defined else math.nan


def weakest(bounds: Iterable[Bound]) -> Bound:
    return min(bounds, key=("inner", "outer", "exact").index)


def compare(base: Network, settings: ComparisonSettings, progress: Progress) -> Comparison:
    heartbeat = Heartbeat(progress)
    designs = designs_of(base, settings, heartbeat)
    known = [
        name for name in (*_SHOWN, CUSTOMER_MINUTES) if all(name in one.measures for one in designs.values())
    ]
    if settings.ranked_by != "MAIFI" and not any(any(one.model.rules) for one in designs.values()):
        known = [name for name in known if name != "MAIFI"]
    compared = [name for name in known if name != CUSTOMER_MINUTES]
    ranked_by = next((name for name in (settings.ranked_by, "SAIDI", *compared) if name in compared), "")
    found = Comparison(settings, designs, compared, ranked_by)
    shown = [name for name in _SHOWN if ("SAIDI" if name in ("CAIDI", "ASAI") else name) in compared]
    reference = designs[settings.reference]
    for number, (name, design) in enumerate(designs.items()):
        heartbeat.report(0.8 * number / len(designs))
        found.values[name] = system_indices(design.evaluator, shown, heartbeat)
        if design is not reference:
            difference = Difference(reference, design, heartbeat)
            found.changes[name] = _changes(found, name, difference, known, heartbeat)
            found.load_changes[name] = _load_changes(found, name, difference, heartbeat)
    if ranked_by:
        _play_all(found, heartbeat)
    heartbeat.report(1)
    heartbeat.stop()
    return found


def _play_all(found: Comparison, heartbeat: Heartbeat) -> None:
    reference, index = found.settings.reference, found.ranked_by
    pairs = list(combinations([reference, *found.changes], 2))
    for number, (first, second) in enumerate(pairs):
        heartbeat.report(0.8 + 0.2 * number / len(pairs))
        if first == reference:
            change = found.changes[second][index][0]
        else:
            difference = Difference(found.designs[first], found.designs[second], heartbeat)
            change = _solved(difference, [index], found.settings, heartbeat)[index][0]
        found.beats[second, first] = credibility_of_fall(change)
        found.beats[first, second] = 1 - change.credibility(0)
        found.head_to_head_bound = weakest([found.head_to_head_bound, change.bound])


def _changes(
    found: Comparison, name: str, difference: Difference, known: list[str], pulse: Heartbeat
) -> Values:
    settings = found.settings
    prices = [alternatives_of(found.base).get(one, Alternative()) for one in (settings.reference, name)]

    def evaluate(levels: Floats) -> dict[str, Box]:
        changes = difference.bounds(levels, known)
        return changes | money_bounds(prices[0], prices[1], changes, levels, settings.annuity)

    return _solved(difference, known, settings, pulse, evaluate, is_fuzzy=any(map(has_fuzzy_price, prices)))


def _load_changes(found: Comparison, name: str, difference: Difference, pulse: Heartbeat) -> Values:
    """By the reference's load points. Undefined for one that the design lacks."""
    place_of = {load: place for place, load in enumerate(difference.load_ids)}
    places = np.array([place_of[load] for load in found.load_ids])
    is_kept = np.array([load in found.designs[name].network.loads for load in found.load_ids])

    def evaluate(levels: Floats) -> dict[str, Box]:
        return {
            index: Box(*(np.where(is_kept, side, np.nan) for side in box.take(places)))
            for index, box in difference.bounds(levels, list(LOAD_DAMAGES)).items()
        }

    return _solved(difference, list(LOAD_DAMAGES), found.settings, pulse, evaluate)


def _solved(
    difference: Difference,
    names: Sequence[str],
    settings: ComparisonSettings,
    pulse: Heartbeat,
    evaluate: Callable[[Floats], dict[str, Box]] | None = None,
    *,
    is_fuzzy: bool = False,
) -> Values:
    # A payback may have no end.
    with np.errstate(invalid="ignore"):
        values = solve_levels(
            evaluate or (lambda levels: difference.bounds(levels, names)),
            settings.alphas,
            lambda _share: pulse(),
            is_fuzzy=is_fuzzy or difference.is_fuzzy,
            levels_at_once=_LEVELS_AT_ONCE,
            # More levels would not bring an inner bound any nearer to the true one.
            refines=bool(names) and not difference.has_fuzzy_success,
        )
    # Whether a bound is reached is known only once it is solved. A price rests on no difference.
    for name in values.keys() - {"yearly_cost"}:
        values[name] = replace(values[name], bound=difference.bound_of(RESTS_ON.get(name, name)))
    return values
