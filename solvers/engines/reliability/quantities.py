"""The indices, with their units."""

from solvers.framework.result import Quantity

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
        Quantity("MAIFI", "MAIFI", "1/yr", "Momentary interruptions per customer and year"),
        Quantity("CAIFI", "CAIFI", "1/yr", "Interruptions per affected customer"),
        Quantity("CTAIDI", "CTAIDI", "h/yr", "Hours per affected customer"),
        Quantity("ASIFI", "ASIFI", "1/yr", "Interruptions, weighted by peak load"),
        Quantity("ASIDI", "ASIDI", "h/yr", "Hours without power, weighted by peak load"),
        Quantity("ECOST", "ECOST", "cost/yr", "Cost of interruptions"),
        Quantity("planned_SAIFI", "Planned SAIFI", "1/yr", "Planned outages per customer and year"),
        Quantity("planned_SAIDI", "Planned SAIDI", "h/yr", "Planned hours without power per customer"),
        Quantity("planned_ENS", "Planned ENS", "MWh/yr", "Energy not supplied in planned outages"),
    )
}

# By their key among the evaluator's results.
LOAD_POINT_INDICES = {
    "load lambda": Quantity("lambda", "λ", "1/yr", "Interruption frequency"),
    "load U": Quantity("U", "U", "h/yr", "Annual outage time"),
    "load r": Quantity("r", "r", "h", "Mean outage duration"),
    "load ENS": SYSTEM_INDICES["ENS"],
    "load MAIFI": Quantity("momentary", "Momentary", "1/yr", "Momentary interruptions"),
    "load ECOST": SYSTEM_INDICES["ECOST"],
    "load planned_U": Quantity("planned_U", "Planned U", "h/yr", "Planned outage time"),
}
