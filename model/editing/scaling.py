"""Multiplying the failure rates and times of some elements."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from model.editing.draft import Draft
from model.fuzzy import Fuzzy
from model.network.elements import FAILING_TABLES, Equipment, Key, OutageData

_RATES = ("failure_rate", "failure_rate_per_km", "temporary_rate", "temporary_rate_per_km", "adverse_rate")


class Scaling(NamedTuple):
    # Tells the copies of types apart, as in "line (F1)".
    name: str
    elements: tuple[Key, ...]
    rate: float
    repair: float
    switching: float


def apply_scalings(draft: Draft, scalings: Iterable[Scaling]) -> None:
    """A type is scaled itself if only these elements use it. Otherwise they get a scaled copy of it."""
    users = Counter(row.type for table in FAILING_TABLES for row in draft.tables[table].values())
    for scaling in scalings:
        if scaling.rate == scaling.repair == scaling.switching == 1:
            continue
        elements: list[Equipment] = [draft.tables[key.table][key.id] for key in scaling.elements]
        new_names = {"": ""}
        for name, count in Counter(element.type for element in elements if element.type).items():
            new_names[name] = name if count == users[name] else _free_name(draft, f"{name} ({scaling.name})")
            draft.put(_scaled(draft.tables["types"][name], scaling).replace(id=new_names[name]))
        for element in elements:
            draft.put(_scaled(element, scaling).replace(type=new_names[element.type]))


def _scaled(record: OutageData, scaling: Scaling) -> OutageData:
    factors = dict.fromkeys(_RATES, scaling.rate) | {
        "repair_h": scaling.repair,
        "repair_per_h": 1 / scaling.repair,
        "switching_h": scaling.switching,
        "switching_per_h": 1 / scaling.switching,
    }
    values = {name: getattr(record, name) for name in factors}
    # Where nothing gives a switching time it is 1 h, which must be written down to be scaled.
    if (
        values["switching_h"] is None
        and values["switching_per_h"] is None
        and not getattr(record, "type", "")
    ):
        values["switching_h"] = Fuzzy.of(1)
    return record.replace(
        **{
            name: value.scaled(factors[name])
            for name, value in values.items()
            if value is not None and factors[name] != 1
        }
    )


def _free_name(draft: Draft, wanted: str) -> str:
    return draft.fresh_id("types", f"{wanted} ") if wanted in draft.tables["types"] else wanted
