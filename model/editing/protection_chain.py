"""“Build from the drawing”: a new event tree for the protection chain of an element."""

from model.editing.draft import Draft, EditRefused, unused_name
from model.editing.event_trees import add_path, new_event
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Key
from model.network.inheritance import value_in_force
from model.network.problems import name_list
from model.numbers import count_of, quoted
from model.tables.event_trees.chain import DETECTOR, RELAY, protection_chain
from model.tables.event_trees.reach import Reach
from model.tables.event_trees.records import FAULT_TABLES, TreeRow
from model.tables.event_trees.rows import element_named, tree_names
from model.tables.event_trees.structure import Step

_USUAL_SUCCESS = {DETECTOR: Fuzzy.of(0.995, 0.999, 0.9995), RELAY: Fuzzy.of(0.99, 0.995, 0.999)}
_USUAL_DEVICE_SUCCESS = Fuzzy.of(0.97, 0.99, 0.995)


def build_from_drawing(draft: Draft, network: Network, fault: Key) -> str:
    """`network` is the one that the draft started from. Returns the new tree's name."""
    _refuse_unfit(network, fault)
    chain = protection_chain(network, fault)
    if chain is None:
        raise EditRefused(
            f"too many devices feed a fault on {quoted(fault.id)} for one tree; draw it by hand"
        )
    tree = unused_name(f"Fault on {fault.id}", tree_names(draft))
    names: dict[str, str] = {}
    guessed = []
    for event in chain.events:
        names[event] = name = unused_name(
            " ".join(event.replace(";", " ").replace(",", " ").split()) or "Device", names.values()
        )
        device = network.branches.get(event)
        # A success that the drawing gives is not copied, so that the tree follows later changes of it.
        is_drawn = device and value_in_force(network, device, "success")
        success = None if is_drawn else _USUAL_SUCCESS.get(event, _USUAL_DEVICE_SUCCESS)
        draft.put(new_event(draft, tree, name).replace(success=success, device=event if device else ""))
        guessed += [name] if success else []
    for steps, outcome in chain.paths:
        add_path(draft, tree, tuple(Step(names[step.event], step.works) for step in steps), outcome)
    draft.put(TreeRow(tree, element=fault.id, description=_description(guessed, chain.failures_followed)))
    return tree


def _refuse_unfit(network: Network, fault: Key) -> None:
    if fault.table not in FAULT_TABLES:
        raise EditRefused(f"a {network[fault].noun} has no faults; select a line, a transformer or a busbar")
    if element_named(network, fault.id) != fault:
        raise EditRefused(f"another element is called {quoted(fault.id)} too; rename one of the two first")
    if not Reach(network, fault).is_live:
        raise EditRefused(
            f"no source reaches {quoted(fault.id)}, so no device has a fault to clear; connect it"
        )


def _description(guessed: list[str], failures_followed: int | None) -> str:
    sentences = ["Built from the drawing."]
    if guessed:
        sentences.append(f"The probabilities of {name_list(guessed)} are illustrative.")
    if failures_followed is not None:
        sentences.append(
            f"Backups are followed after up to {count_of(failures_followed, 'failure')}; "
            "after more, the sources are taken to trip."
        )
    return " ".join(sentences)
