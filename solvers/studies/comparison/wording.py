"""The comparison in sentences."""

import math
from collections.abc import Iterator

from model.fuzzy import CutStack
from model.numbers import quoted
from model.tables.alternatives import BASE
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.result import Figure, Quantity
from solvers.studies.comparison.money import MONEY
from solvers.studies.comparison.quantities import change_of
from solvers.studies.comparison.solution import Comparison, credibility_of_fall

_MOST_SENTENCES = 8


def verdict(change: CutStack) -> str:
    low, high = change.cut(0)
    if low == high == 0:
        return "the same"
    if high < 0 or low > 0:
        sure = "in every case tried" if change.bound == "inner" else "for sure"
        return f"{'better' if high < 0 else 'worse'} {sure}"
    better, worse = credibility_of_fall(change), 1 - change.credibility(0)
    return "likely better" if better > 0.5 else "likely worse" if worse > 0.5 else "undecided"


def _text(quantity: Quantity, value: CutStack) -> str:
    return quantity.with_unit(Figure(quantity, value).text())


def summary(found: Comparison) -> Iterator[str]:
    index, reference, ranking = found.ranked_by, found.settings.reference, found.ranking()
    if not index:
        yield "No load point gives customers or a load, so only the load points can be compared."
        return
    quantity, against = SYSTEM_INDICES[index], "the base" if reference == BASE else quoted(reference)
    yield f"{index} of {against} is {_text(quantity, found.values[reference][index][0])}."
    for name in ranking[:_MOST_SENTENCES]:
        change = found.changes[name][index][0]
        words, degree = verdict(change), credibility_of_fall(change)
        if words == "the same":
            yield f"{quoted(name)} leaves {index} as it is.{_price(found, name)}"
        else:
            doubt = f", and the credibility of a gain is {degree:.2f}" if 0 < degree < 1 else ""
            amount = _text(change_of(index), change)
            yield f"{quoted(name)} is {words}: {index} changes by {amount}{doubt}.{_price(found, name)}"
    yield from _bound_notes(found)


def _price(found: Comparison, name: str) -> str:
    money, parts = {key: values[0] for key, values in found.changes[name].items() if key in MONEY}, []
    if "payback" in money:
        payback = money["payback"]
        parts.append(
            f"pays back in {Figure(MONEY['payback'], payback).text()} years"
            if math.isfinite(payback.nominal)
            else "does not pay back at the nominal values"
        )
    if "cost_per_minute" in money and math.isfinite(money["cost_per_minute"].nominal):
        parts.append(
            f"costs {_text(MONEY['cost_per_minute'], money['cost_per_minute'])} per customer-minute saved"
        )
    return f" It {' and '.join(parts)}." if parts else ""


def _bound_notes(found: Comparison) -> Iterator[str]:
    bounds = {values.bound for changes in found.changes.values() for values in changes.values()}
    if "inner" in bounds:
        yield (
            "Differences marked as inner bounds may be wider, and their credibilities nearer to 0.5: fuzzy success "
            "values are tried at some of their corners only, and fuzzy loads may be held at their nominal values."
        )
    if "outer" in bounds:
        yield (
            "With fuzzy loads the difference in ENS is an outer bound: its true range lies within it, and the "
            "credibility of a gain may be further from 0.5."
        )


def assumptions(found: Comparison) -> Iterator[str]:
    yield (
        "An input that has the same value on the same element in two designs is one unknown, and takes the same "
        "value in both. All others vary on their own. A difference's range is its true minimum and maximum under "
        "that rule, so it is narrower than one result's range less the other's."
    )
    yield (
        "The credibility of a gain is that of the difference being below 0: the mean of its possibility and its "
        "necessity. At 1 the gain is sure whatever the data; at 0.5 the data cannot decide."
    )
    if any("yearly_cost" in changes for changes in found.changes.values()):
        settings = found.settings
        yield (
            f"The yearly cost is the investment as an annuity over {settings.lifetime_years} years at "
            f"{settings.interest_percent:g} %, and the annual cost. The benefit is the fall in ECOST. The payback "
            "is the investment over the benefit less the annual cost, without interest."
        )
