"""Small chains to start from. Their rates are illustrative."""

from collections.abc import Collection, Mapping, Sequence
from itertools import count

from model.editing.draft import Draft
from model.network.elements import RECORD_TYPES, Key

_RATES = {
    "failure": ("0.5 ±20%", "per year"),
    "switching": ("1 ±20%", "hours"),
    "repair": ("8 ±20%", "hours"),
    "start": ("0.95 0.98 0.99", "none"),
}


def add_two_state_component(draft: Draft) -> list[Key]:
    return _add_cycle(draft, {"up": "failure", "down": "repair"})


def add_three_state_component(draft: Draft) -> list[Key]:
    return _add_cycle(draft, {"up": "failure", "switching": "switching", "repair": "repair"})


def add_rates(draft: Draft, kinds: Collection[str]) -> dict[str, str]:
    """New named rates, by their kind."""
    names = {kind: unused_name(kind, draft.tables["chain_rates"]) for kind in kinds}
    rows = [{"id": name, "value": _RATES[kind][0], "unit": _RATES[kind][1]} for kind, name in names.items()]
    add_rows(draft, "chain_rates", rows, description="Illustrative")
    return names


def add_rows(draft: Draft, table: str, rows: Sequence[Mapping[str, str]], **common: str) -> list[Key]:
    keys = []
    for row in rows:
        record = RECORD_TYPES[table](row.get("id") or draft.fresh_id(table, ""))
        for name, text in {**common, **row}.items():
            record = record.with_text(name, text)
        keys.append(draft.put(record))
    return keys


def unused_name(stem: str, taken: Collection[str]) -> str:
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def _add_cycle(draft: Draft, leaving: Mapping[str, str]) -> list[Key]:
    """`leaving` gives each state in turn the kind of rate that ends it. Only the first state is up."""
    chain = unused_name("component", {state.chain for state in draft.tables["chain_states"].values()})
    states, rates = list(leaving), add_rates(draft, leaving.values())
    rows = [{"name": state, "up": "yes" if state == states[0] else "no"} for state in states]
    add_rows(draft, "chain_states", rows, chain=chain)
    transitions = [
        {"source": source, "target": target, "rate": rates[leaving[source]]}
        for source, target in zip(states, states[1:] + states[:1], strict=True)
    ]
    return add_rows(draft, "chain_transitions", transitions, chain=chain)[:1]
