"""The result of the study in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from model.numbers import count_of
from solvers.faults.model import FaultModel
from solvers.result import Figure, Overlay
from solvers.wording import BOUND_NOTES

_CLEARING = (
    "One fault occurs at a time. The nearest breaker, recloser or fuse on every side that feeds it clears it, "
    "with its probability of success; otherwise the next one does, and last of all the source. A device never "
    "clears its own fault. Load points left with no path to a source are interrupted.",
    "The faulted zone reaches to the nearest devices. Its load points wait for the repair.",
    "Other interrupted load points are back after the switching time if a route around the zone joins them "
    "to a source. The likeliest route counts, with the product of its ties' probabilities of success.",
    "Times count from the fault, and no stage takes longer than a later one. A year has 8760 hours.",
)
FUZZY_ASSUMPTIONS = (
    "Each element's values vary on their own. A range is the lowest and highest result that the data allows "
    "(α = 0). The nominal result has each input at the middle of its most possible values.",
    "Credibility is the mean of possibility and necessity. It is 0.5 where a target lies among the most "
    "possible results, and is not a probability.",
    "CAIFI and CTAIDI count each customer once, by the chance 1 − exp(−λ) of any interruption in a year.",
)
SAMPLING_NOTE = (
    "These ranges come from random samples of the data (Xu and Mitra's fuzzy simulation), for permanent faults "
    "and nominal probabilities of success. Samples hardly ever come near the extremes, so every range is an "
    "inner bound and shows far more certainty than the data gives."
)


def fault_assumptions(model: FaultModel) -> Iterator[str]:
    """The rules that bear on this network."""
    yield from _CLEARING
    settings = model.settings
    if model.grid.is_remote.any():
        counted = "momentary" if model.rules.remote_is_momentary else "sustained"
        yield (
            f"Where remote-controlled devices alone can restore a load point, it is back after "
            f"{settings.remote_h * 60:.3g} minutes. With the threshold at {settings.momentary_min:g} minutes, "
            f"that is a {counted} interruption."
        )
    if model.rules.has_temporary_faults:
        yield (
            "A temporary fault is a momentary interruption where a device recloses, which is taken to be within "
            f"the threshold of {settings.momentary_min:g} minutes. If it blows a fuse or trips a device that does "
            "not reclose, it lasts the switching time. A device that tries to save a fuse blinks all its load "
            "points, in a permanent fault too. MAIFI counts events, not single reclosures."
        )
    if np.isfinite(model.grid.rating_mw).any():
        yield (
            f"Ties pick up whole zones, nearest first, while the ratings carry the {settings.pickup_load} load. "
            "Ratings on or above a closed loop are not used."
        )
    if len(model.planned):
        yield "Planned outages are switched beforehand and reported apart; no other index includes them."


def summary(figures: Mapping[str, Figure], outage_time: Overlay, customers: int) -> Iterator[str]:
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
    if "MAIFI" in figures and figures["MAIFI"].value.nominal > 0:
        yield f"Besides, the average customer sees {figures['MAIFI'].text()} momentary interruptions a year."
    if "ECOST" in figures and not math.isnan(figures["ECOST"].value.nominal):
        yield f"The interruptions cost {figures['ECOST'].text()} a year, in the currency of the damage functions."


def bound_notes(figures: Mapping[str, Figure]) -> Iterator[str]:
    """Only fuzzy probabilities of success keep the main indices from being exact."""
    if (bound := figures["CAIDI"].value.bound) != "exact":
        which = "each range" if figures["SAIDI"].value.bound == bound else "each range of r and CAIDI"
        yield f"Some probabilities of success are fuzzy, so {which} is {BOUND_NOTES[bound]}."
