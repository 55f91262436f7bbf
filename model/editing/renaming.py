"""Setting a cell of any table, with a new name carried over to all that uses the old one.

An id is carried over by `rename`. The names here are no ids, or stand inside formulas and settings.
"""

import re
from collections.abc import Iterable

from model.editing import event_trees, inference
from model.editing.data import follow_in_settings, set_text
from model.editing.draft import Draft, EditRefused
from model.network.elements import Key, Record
from model.network.validation import unread_cause
from model.numbers import quoted
from model.tables.chains import ChainState, ChainTransition, NamedRate
from model.tables.event_trees.records import EventRow, TreeRow, WordRow
from model.tables.inference.records import SystemRow, TermRow, VariableRow
from model.tables.petri_nets import NetPlace, NetTransition, PetriNet
from model.tables.rate_formula import IDENTIFIER


def set_cell(draft: Draft, key: Key, field: str, text: str) -> Key:
    """Like `set_text`. A row that had no name yet, or belongs to nothing yet, has no uses to follow."""
    old = draft[key]
    if field in ("name", "word") and old.text(field):
        if isinstance(old, WordRow) or (isinstance(old, EventRow) and Key(TreeRow.table, old.tree) in draft):
            return event_trees.set_cell(draft, key, field, text)
        if isinstance(old, VariableRow | TermRow) and Key(SystemRow.table, old.system) in draft:
            return set_inference_cell(draft, key, field, text)
    key = set_text(draft, key, field, text)
    before, after = old.text(field), draft[key].text(field)
    if before and before != after:
        if isinstance(old, ChainState) and field == "name":
            _follow_state(draft, old, after)
        elif isinstance(old, NetPlace) and field == "name":
            _follow_place(draft, old, after)
        elif isinstance(old, NamedRate) and field == "id":
            for table in (ChainTransition.table, NetTransition.table):
                _follow_in_formulas(draft, draft.tables[table].values(), ("rate",), before, after)
    return key


def set_inference_cell(draft: Draft, key: Key, field: str, text: str) -> Key:
    """An input of a tree's consequence rules is one of its events, and the two keep one name."""
    old = draft[key]
    key = inference.set_cell(draft, key, field, text)
    if isinstance(old, VariableRow) and field == "name" and old.role == "input":
        event_trees.rename_in_trees(draft, old.system, old.name, draft[key].text(field))
    return key


def _refuse_if_taken(peers: Iterable[Record], name: str) -> None:
    if sum(peer.text("name") == name for peer in peers) > 1:
        raise EditRefused(f"the name {quoted(name)} is taken; choose another")


def _follow_state(draft: Draft, old: ChainState, after: str) -> None:
    states = draft.tables[ChainState.table].values()
    peers = [state for state in states if state.chain == old.chain]
    _refuse_if_taken(peers, after)
    # The uses of a name that two rows had go on meaning the other.
    if any(peer.name == old.name for peer in peers):
        return
    for transition in list(draft.tables[ChainTransition.table].values()):
        if transition.chain == old.chain:
            ends = {end: after for end in ("source", "target") if getattr(transition, end) == old.name}
            draft.update(transition.key, **ends)
    if not any(state.name == old.name for state in states):
        follow_in_settings(draft, ChainState.table, old.name, after)


def _follow_place(draft: Draft, old: NetPlace, after: str) -> None:
    if "name" in dict(draft[old.key].unread):
        raise EditRefused(unread_cause(draft[old.key], "name"))
    peers = [place for place in draft.tables[NetPlace.table].values() if place.net == old.net]
    _refuse_if_taken(peers, after)
    if any(peer.name == old.name for peer in peers):
        return
    transitions = (one for one in draft.tables[NetTransition.table].values() if one.net == old.net)
    _follow_in_formulas(draft, transitions, ("inputs", "outputs", "inhibitors", "guard"), old.name, after)
    nets = (net for net in draft.tables[PetriNet.table].values() if net.id == old.net)
    _follow_in_formulas(draft, nets, ("up", "reward", "lost_mw"), old.name, after)


def _follow_in_formulas(
    draft: Draft, rows: Iterable[Record], fields: Iterable[str], before: str, after: str
) -> None:
    """A name before a bracket is a function, and a rate with a value of its own names nothing."""
    name = re.compile(rf"(?<![\w.]){re.escape(before)}(?!\w|\s*\()")
    for key in [row.key for row in rows]:
        for field in fields:
            if getattr(getattr(draft[key], field), "own", None) is None and name.search(
                text := draft[key].text(field)
            ):
                if not re.fullmatch(IDENTIFIER, after):
                    raise EditRefused(f"{quoted(after)} cannot stand in a formula; use letters, digits and _")
                draft.put(draft[key].with_text(field, name.sub(after, text)))
