"""The indices, with their units."""

from solvers.result import Quantity

SYSTEM_INDICES = {
    quantity.name: quantity
    for quantity in (
        Quantity("SAIFI", "SAIFI", "1/yr", "Interruptions per customer and year"),
        Quantity("SAIDI", "SAIDI", "h/yr", "Hours without power per customer and year"),
        Quantity("CAIDI", "CAIDI", "h", "Hours per interruption"),
        Quantity("ASAI", "ASAI", "", "Share of time with power", is_availability=True),
        Quantity("ASUI", "ASUI", "", "Share of time without power"),
        Quantity("ENS", "ENS", "MWh/yr", "Energy not supplied"),
        Quantity("AENS", "AENS", "kWh/yr", "Energy not supplied per customer"),
    )
}

# By their key among the evaluator's results.
LOAD_POINT_INDICES = {
    "lambda": Quantity("lambda", "λ", "1/yr", "Interruption frequency"),
    "U": Quantity("U", "U", "h/yr", "Annual outage time"),
    "r": Quantity("r", "r", "h", "Mean outage duration"),
    "load ENS": SYSTEM_INDICES["ENS"],
}

CUSTOMERS = Quantity("customers", "Customers")
FEEDER = Quantity("feeder", "Feeder")
