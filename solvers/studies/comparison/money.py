"""What an alternative costs and what it saves. Its costs vary apart from the outage data."""

from collections.abc import Mapping

import numpy as np

from model.arrays import Floats
from model.fuzzy import Fuzzy
from model.tables.alternatives import Alternative
from solvers.engines.reliability.element_terms import CUSTOMER_MINUTES
from solvers.engines.uncertainty.inputs import Box, box_of
from solvers.framework.result import Quantity
from solvers.studies.comparison.quantities import Endless, Signed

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
# The index whose difference each rests on.
RESTS_ON = {
    **dict.fromkeys(("benefit", "net_benefit", "payback"), "ECOST"),
    **dict.fromkeys(("minutes_saved", "cost_per_minute"), CUSTOMER_MINUTES),
}
_NOTHING = Fuzzy.of(0)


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
