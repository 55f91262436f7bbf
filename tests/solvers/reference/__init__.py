"""The fault rules by brute force, on plain tables of crisp numbers: a search per state, and all pairs.

It shares no code with the solver. A table is a list of dictionaries, which leave out their empty cells.
"""

import numpy as np

from tests.solvers.reference.faults import Year
from tests.solvers.reference.feeders import feeders
from tests.solvers.reference.wiring import Wiring, is_open

__all__ = ["Wiring", "indices", "is_open", "load_points"]


def load_points(tables, **settings):
    """Load id → [λ, U]."""
    sums = Year(tables, settings).sums
    return {load["id"]: [sums["lambda"][row], sums["U"][row]] for row, load in enumerate(tables["loads"])}


def indices(tables, with_feeders=True, **settings):
    """(section of the JSON, id, index) → value, with None where it is undefined."""
    year, loads = Year(tables, settings), tables["loads"]
    # Rounding leaves specks where nothing is shed, and a ratio of two specks would count as defined.
    sums = {name: np.where(abs(values) > 1e-14, values, 0) for name, values in year.sums.items()}
    found = {}
    for row, load in enumerate(loads):
        frequency, hours = sums["lambda"][row], sums["U"][row]
        values = {
            "lambda": frequency,
            "U": hours,
            "r": _ratio(hours, frequency),
            "ENS": hours * load["average_mw"],
        }
        if sums["momentary"].any():
            values["momentary"] = sums["momentary"][row]
        if year.planned:
            values["planned_U"] = sums["planned_U"][row]
        found |= {("load_points", load["id"], name): value for name, value in values.items()}
    groups = {("system", ""): list(range(len(loads)))}
    if with_feeders:
        for row, feeder in enumerate(feeders(year.wiring).values()):
            groups.setdefault(("feeders", feeder), []).append(row)
    for group, rows in groups.items():
        values = _of_a_group([loads[row] for row in rows], {name: one[rows] for name, one in sums.items()})
        for name, value in values.items():
            if (name != "MAIFI" or sums["momentary"].any()) and (year.planned or "planned" not in name):
                found[*group, name] = value
    return found


def _ratio(top, bottom):
    return top / bottom if bottom else None


def _of_a_group(loads, sums):
    customers = np.array([load["customers"] for load in loads])
    average = np.array([load["average_mw"] for load in loads])
    peak = np.array([load.get("peak_mw", load["average_mw"]) for load in loads])
    served, count, hours = customers.sum(), customers @ sums["lambda"], customers @ sums["U"]
    affected, energy = customers @ -np.expm1(-sums["lambda"]), average @ sums["U"]
    return {
        "SAIFI": _ratio(count, served),
        "SAIDI": _ratio(hours, served),
        "CAIDI": _ratio(hours, count),
        "ASAI": _ratio(8760 * served - hours, 8760 * served),
        "ASUI": _ratio(hours, 8760 * served),
        "ENS": energy,
        "AENS": _ratio(1000 * energy, served),
        "CAIFI": _ratio(count, affected),
        "CTAIDI": _ratio(hours, affected),
        "ASIFI": _ratio(peak @ sums["lambda"], peak.sum()),
        "ASIDI": _ratio(peak @ sums["U"], peak.sum()),
        "MAIFI": _ratio(customers @ sums["momentary"], served),
        "planned_SAIFI": _ratio(customers @ sums["planned_lambda"], served),
        "planned_SAIDI": _ratio(customers @ sums["planned_U"], served),
        "planned_ENS": average @ sums["planned_U"],
    }
