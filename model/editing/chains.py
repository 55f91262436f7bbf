"""Small chains and Petri nets to start from. Their rates are illustrative."""

from collections.abc import Collection, Mapping, Sequence

from model.editing.draft import Draft, unused_name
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


def _add_rates(draft: Draft, kinds: Collection[str]) -> dict[str, str]:
    """New named rates, by their kind."""
    names = {kind: unused_name(kind, draft.tables["chain_rates"], "_") for kind in kinds}
    rows = [{"id": name, "value": _RATES[kind][0], "unit": _RATES[kind][1]} for kind, name in names.items()]
    _add_rows(draft, "chain_rates", rows, description="Illustrative")
    return names


def _add_rows(draft: Draft, table: str, rows: Sequence[Mapping[str, str]], **common: str) -> list[Key]:
    keys = []
    for row in rows:
        record = RECORD_TYPES[table](row.get("id") or draft.fresh_id(table, ""))
        for name, text in {**common, **row}.items():
            record = record.with_text(name, text)
        keys.append(draft.put(record))
    return keys


def _add_cycle(draft: Draft, leaving: Mapping[str, str]) -> list[Key]:
    """`leaving` gives each state in turn the kind of rate that ends it. Only the first state is up."""
    chain = unused_name("component", {state.chain for state in draft.tables["chain_states"].values()}, "_")
    states, rates = list(leaving), _add_rates(draft, leaving.values())
    rows = [{"name": state, "up": "yes" if state == states[0] else "no"} for state in states]
    _add_rows(draft, "chain_states", rows, chain=chain)
    transitions = [
        {"source": source, "target": target, "rate": rates[leaving[source]]}
        for source, target in zip(states, states[1:] + states[:1], strict=True)
    ]
    return _add_rows(draft, "chain_transitions", transitions, chain=chain)[:1]


def add_k_out_of_n(draft: Draft) -> list[Key]:
    rates = _add_rates(draft, ("failure", "repair"))
    transitions = [
        {"name": "fails", "rate": rates["failure"], "inputs": "Running", "outputs": "Broken"},
        {"name": "is repaired", "rate": rates["repair"], "inputs": "Broken", "outputs": "Running"},
    ]
    transitions = [{**row, "servers": "infinite"} for row in transitions]
    return _add_net(draft, "k-out-of-n", {"Running": "units", "Broken": ""}, transitions)


def add_cold_standby(draft: Draft) -> list[Key]:
    rates = _add_rates(draft, ("failure", "repair", "start"))
    switch = {"timing": "immediate", "inputs": "Wanted + Spare"}
    transitions = [
        {
            "name": "fails",
            "rate": rates["failure"],
            "inputs": "Running",
            "outputs": "Broken + Wanted",
            "servers": "infinite",
        },
        {"name": "starts", "rate": rates["start"], "outputs": "Running", **switch},
        {"name": "misses", "rate": f"1 - {rates['start']}", "outputs": "Broken + Wanted", **switch},
        {"name": "is repaired", "rate": rates["repair"], "inputs": "Broken", "outputs": "Spare"},
    ]
    places = {"Running": "needed", "Spare": "units - needed", "Wanted": "", "Broken": ""}
    return _add_net(draft, "standby", places, transitions)


def _add_net(
    draft: Draft, stem: str, tokens: Mapping[str, str], transitions: list[dict[str, str]]
) -> list[Key]:
    name = unused_name(stem, draft.tables["petri_nets"], "_")
    _add_rows(
        draft, "petri_nets", [{"id": name, "up": "Running >= needed", "values": "units = 3; needed = 2"}]
    )
    _add_rows(
        draft, "net_places", [{"name": place, "tokens": text} for place, text in tokens.items()], net=name
    )
    return _add_rows(draft, "net_transitions", transitions, net=name)[:1]
