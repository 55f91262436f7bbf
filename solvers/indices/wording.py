"""The result of the study in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from model.fuzzy import Bound
from model.numbers import count_of
from solvers.result import Figure, Overlay
from solvers.wording import BOUND_NOTES

ASSUMPTIONS = (
    "One permanent fault occurs at a time. Temporary faults and planned outages are not counted.",
    "The nearest breaker, recloser or fuse toward the source clears a fault, with its probability of "
    "success; otherwise the next one does, and last of all the source. A device never clears its own fault.",
    "The faulted zone reaches to the nearest devices. Its load points wait for the repair.",
    "Other interrupted load points are back after the switching time if a route around the zone joins them "
    "to a source. The likeliest route counts, with the product of its ties' probabilities of success.",
    "Times count from the fault, and switching never takes longer than the repair. A year has 8760 hours.",
    "Each element's values vary on their own. A range is the lowest and highest result that the data allows "
    "(α = 0). The nominal result has each input at the middle of its most possible values.",
    "Credibility is the mean of possibility and necessity. It is 0.5 where a target lies among the most "
    "possible results, and is not a probability.",
)


def summary(
    figures: Mapping[str, Figure], outage_time: Overlay, customers: int, ratio_bound: Bound
) -> Iterator[str]:
    served = f" with {count_of(customers, 'customer')}" if customers else ""
    opening = [f"The network supplies {count_of(len(outage_time.ids), 'load point')}{served}."]
    if customers:
        opening.append(
            f"The average customer loses power {figures['SAIFI'].text()} times a year, "
            f"for {figures['SAIDI'].text()} hours in all."
        )
    if not math.isnan(figures["ENS"].value.nominal):
        opening.append(f"Each year {figures['ENS'].text()} MWh are not supplied.")
    yield " ".join(opening)

    hours = outage_time.values.nominal
    worst, best = int(np.argmax(hours)), int(np.argmin(hours))
    if outage_time.quantity.show(hours[worst]) != outage_time.quantity.show(hours[best]):
        most, least = (Figure(outage_time.quantity, outage_time.values[row]).text() for row in (worst, best))
        yield (
            f"Load point {outage_time.ids[worst]} is without power the longest, {most} hours a year; "
            f"{outage_time.ids[best]} the shortest, {least} hours."
        )
    if ratio_bound != "exact":
        yield (
            "Protective devices have fuzzy probabilities of success, so each range of r and CAIDI is "
            f"{BOUND_NOTES[ratio_bound]}. The other ranges are exact."
        )
