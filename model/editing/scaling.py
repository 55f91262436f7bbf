"""Multiplying the failure rates and times of some elements and common causes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from model.editing.draft import Draft
from model.fuzzy import Fuzzy
from model.network.elements import FAILING_TABLES, Equipment, Key, OutageData, Record
from model.tables.storm import CommonCause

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
        records = [draft.tables[key.table][key.id] for key in scaling.elements]
        elements = [record for record in records if isinstance(record, Equipment)]
        for cause in (record for record in records if isinstance(record, CommonCause)):
            draft.put(
                cause.replace(
                    **_scaled_values(cause, {"failure_rate": scaling.rate, "repair_h": scaling.repair})
                )
            )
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
    # Where nothing gives a switching time it is 1 h, which must be written down to be scaled.
    is_unset = (
        record.switching_h is None and record.switching_per_h is None and not getattr(record, "type", "")
    )
    default = {"switching_h": Fuzzy.of(scaling.switching)} if is_unset and scaling.switching != 1 else {}
    return record.replace(**_scaled_values(record, factors), **default)


def _scaled_values(record: Record, factors: Mapping[str, float]) -> dict[str, Any]:
    return {
        name: value.scaled(factor)
        for name, factor in factors.items()
        if factor != 1 and (value := getattr(record, name)) is not None
    }


def _free_name(draft: Draft, wanted: str) -> str:
    return draft.fresh_id("types", f"{wanted} ") if wanted in draft.tables["types"] else wanted
