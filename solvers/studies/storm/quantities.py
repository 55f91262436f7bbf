"""What the `storm` study reports."""

from solvers.framework.result import Quantity

TIME = Quantity("hours", "Time", "h", "From the start of the forecast")
MULTIPLIER = Quantity("multiplier", "Multiplier", "", "Of the failure rate")
# By the names of Risk's fields.
OVER_TIME = {
    "probability": Quantity("probability", "Probability", "", "Probability of a loss of load"),
    "frequency": Quantity("frequency", "Frequency", "1/h", "Frequency of a loss of load"),
    "lost_mw": Quantity("lost_mw", "Load lost", "MW", "Expected load lost"),
}
PEAKS = {
    "probability": Quantity("peak_probability", "Peak probability", "", "Highest chance of a loss of load"),
    "frequency": Quantity("peak_frequency", "Peak frequency", "1/h", "Highest frequency of a loss of load"),
    "lost_mw": Quantity("peak_lost_mw", "Peak load lost", "MW", "Highest expected load lost"),
}
ENERGY = Quantity("ENS", "ENS", "MWh", "Expected energy not supplied")
DURATION = Quantity("hours_lost", "Duration", "h", "Expected time with a loss of load")
CUSTOMERS = Quantity(
    "peak_customers", "Peak customers out", "", "Most customers expected to be affected at once"
)
SPARED = Quantity("spared_mwh", "ENS spared", "MWh", "If it alone failed no more than in normal weather")
