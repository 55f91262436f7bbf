"""Small Petri nets to start from. Their rates are illustrative."""

from collections.abc import Mapping

from model.editing.chains import add_rates, add_rows, unused_name
from model.editing.draft import Draft
from model.network.elements import Key


def add_k_out_of_n(draft: Draft) -> list[Key]:
    rates = add_rates(draft, ("failure", "repair"))
    transitions = [
        {"name": "fails", "rate": rates["failure"], "inputs": "Running", "outputs": "Broken"},
        {"name": "is repaired", "rate": rates["repair"], "inputs": "Broken", "outputs": "Running"},
    ]
    transitions = [{**row, "servers": "infinite"} for row in transitions]
    return _add_net(draft, "k-out-of-n", {"Running": "units", "Broken": ""}, transitions)


def add_cold_standby(draft: Draft) -> list[Key]:
    rates = add_rates(draft, ("failure", "repair", "start"))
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
    name = unused_name(stem, draft.tables["petri_nets"])
    add_rows(
        draft, "petri_nets", [{"id": name, "up": "Running >= needed", "values": "units = 3; needed = 2"}]
    )
    add_rows(
        draft, "net_places", [{"name": place, "tokens": text} for place, text in tokens.items()], net=name
    )
    return add_rows(draft, "net_transitions", transitions, net=name)[:1]
