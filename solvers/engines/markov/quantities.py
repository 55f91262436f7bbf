"""What is measured on a chain, with units, and what results say about it."""

from dataclasses import replace

from model.fuzzy import FuzzyArray
from solvers.framework.result import Quantity

PROBABILITY = Quantity("probability", "Probability", "", "Share of time in the state", is_availability=True)
AVAILABILITY = Quantity("availability", "Availability", "", "Share of time up", is_availability=True)
UNAVAILABILITY = Quantity("unavailability", "Unavailability", "", "Share of time down")
FREQUENCY = Quantity("frequency", "Frequency", "1/yr", "Outages per year")
DURATION = Quantity("duration", "Mean duration", "h", "Hours per outage")
MTTF = Quantity("mttf", "MTTF", "yr", "Mean time to the first failure")
RELIABILITY = Quantity("reliability", "Reliability", "", "Chance of no failure so far", is_availability=True)
VISITS = replace(FREQUENCY, meaning="Entries into the state per year")
STAY = replace(DURATION, meaning="Hours per stay in the state")
CONDITION = Quantity("condition", "Condition")

INNER_BOUND_NOTE = (
    "A range marked as an inner bound is the widest that a search found: the true range is at least as wide. "
    "That happens where several states share a fuzzy rate, or where there are very many fuzzy rates."
)
ASSUMPTIONS = (
    "In a chain, all times are exponentially distributed. A named rate is one variable wherever it is used.",
    "A chain's long run is taken from its start. Its bands over time are the cuts at α = 0, 0.5 and 1.",
)


def complement(values: FuzzyArray) -> FuzzyArray:
    return replace(values, low=1 - values.high, high=1 - values.low, nominal=1 - values.nominal)
