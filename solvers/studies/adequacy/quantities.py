"""The results, with their units."""

from solvers.framework.result import Quantity


def _by_name(*quantities: Quantity) -> dict[str, Quantity]:
    return {quantity.name: quantity for quantity in quantities}


INDICES = _by_name(
    Quantity("probability_upper", "LOLP upper", "", "Probability of shedding at peak load"),
    Quantity("probability_lower", "LOLP lower", "", "Probability of shedding at peak load"),
    Quantity("frequency_upper", "LOLF upper", "1/yr", "Frequency of shedding at peak load"),
    Quantity("frequency_lower", "LOLF lower", "1/yr", "Frequency of shedding at peak load"),
    Quantity("duration", "Duration", "h", "Mean duration of shedding at peak load"),
    Quantity("LOLE", "LOLE", "h/yr", "Time with load shed, in the examined states"),
    Quantity("ENS", "ENS", "MWh/yr", "Energy not supplied, in the examined states"),
)
UNEXAMINED = Quantity("probability_unexamined", "Not examined", "", "Probability of the states not examined")
GENERATION = (
    Quantity("LOLE", "LOLE", "h/yr", "Time short of generation, without the network"),
    Quantity("LOLE_days", "LOLE, days", "d/yr", "Daily peaks short of generation, without the network"),
    Quantity("ENS", "ENS", "MWh/yr", "Energy short of generation, without the network"),
)
SIMULATED = _by_name(
    Quantity("probability", "LOLP", "", "Probability of shedding at peak load"),
    Quantity("frequency", "LOLF", "1/yr", "Frequency of shedding at peak load"),
    Quantity("shed_mw", "Expected shed", "MW", "Mean load shed at peak load"),
    Quantity("ENS", "ENS", "MWh/yr", "Energy not supplied"),
    Quantity("LOLE", "LOLE", "h/yr", "Time with load shed"),
)

PROBABILITY = Quantity("probability", "Probability", "", "Probability that all of the set are out")
FREQUENCY = Quantity("frequency", "Frequency", "1/yr", "How often all of the set are out")
CONTRIBUTION = Quantity("contribution", "Contribution", "%", "Share of the upper bound of the probability")
SHED = Quantity("shed_mw", "Shed", "MW", "Load shed at peak load")
PEAK = Quantity("peak_mw", "Peak load", "MW")
UNAVAILABILITY = Quantity(
    "unavailability", "Unavailability", "", "Probability that no path through it is whole"
)
