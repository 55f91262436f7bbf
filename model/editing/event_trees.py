"""Edits of event trees, and rules of their own as a start for the user's. Each leaves a whole tree whole."""

from dataclasses import replace

from model.editing import inference
from model.editing.data import references_to, set_text
from model.editing.draft import Draft, EditRefused, unused_name
from model.editing.inference import write_system
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Key
from model.network.problems import errors_in
from model.network.validation import unread_cause
from model.numbers import quoted
from model.tables.event_trees.checks import problems_of_tree
from model.tables.event_trees.records import EventRow, PathRow, TreeRow, WordRow
from model.tables.event_trees.rows import TreeRows, tree_names
from model.tables.event_trees.structure import MOST_EVENTS, MOST_PATHS, Step, Steps
from model.tables.event_trees.tree import Tree, value_of
from model.tables.event_trees.words import (
    CONSEQUENCE_WORDS,
    LEVELS,
    bundled_safety_rules,
    nearest_level,
    own_words,
    plain_word,
    scale_names,
    words_of,
)
from model.tables.inference.reading import SystemRows, system_names
from model.tables.inference.records import SystemRow
from model.tables.inference.system import Condition, Premise, Rule, System, Variable, read_word

_USUAL_SUCCESS = Fuzzy.of(0.99)


def add_tree(draft: Draft, element: str = "") -> str:
    """A tree with one fork. Returns its name."""
    name = unused_name(f"Fault on {element}" if element else "Tree", tree_names(draft))
    draft.put(TreeRow(name, element=element))
    draft.update(add_path(draft, name, ()), consequence="very low")
    add_fork(draft, name, ())
    return name


def copy_tree(draft: Draft, name: str) -> str:
    rows, copy = TreeRows.of(draft, name), unused_name(name, tree_names(draft))
    draft.put(rows.head.replace(id=copy))
    for row in (*rows.events, *rows.paths):
        draft.put(row.replace(id=draft.fresh_id(row.table, ""), tree=copy))
    return copy


def delete_tree(draft: Draft, name: str) -> None:
    own = (EventRow.table, PathRow.table)
    if users := [key for key, _ in references_to(draft, Key(TreeRow.table, name)) if key.table not in own]:
        raise EditRefused(
            f"{draft[users[0]].noun} {quoted(users[0].id)} uses this tree; give it another first"
        )
    for row in TreeRows.of(draft, name):
        draft.remove(row.key)


def new_event(draft: Draft, tree: str, name: str) -> EventRow:
    return EventRow(draft.fresh_id(EventRow.table, ""), tree=tree, name=name)


def add_path(draft: Draft, tree: str, steps: Steps, outcome: str = "") -> Key:
    return draft.put(PathRow(draft.fresh_id(PathRow.table, ""), tree=tree, steps=steps, outcome=outcome))


def free_events(rows: TreeRows, after: Steps) -> list[str]:
    """The events that no path through this branch meets, so that it can fork on them."""
    met = {step.event for path in _paths_through(rows, after) for step in path.steps}
    return [event.name for event in rows.events if event.name not in met]


def add_fork(draft: Draft, tree: str, after: Steps, event: str = "") -> str:
    """Forks the branch that these steps lead to, on a new event if none is named. Returns the event's name.

    What followed the branch now follows the event's working, and its failing ends a new path.
    """
    rows = TreeRows.of(draft, tree)
    if len(rows.paths) >= MOST_PATHS or (not event and len(rows.events) >= MOST_EVENTS):
        raise EditRefused(f"a tree holds at most {MOST_EVENTS} events and {MOST_PATHS} paths; split it")
    if event and event not in free_events(rows, after):
        raise EditRefused(f"a path through this branch meets {quoted(event)} already")
    through, depth = _paths_through(rows, after), len(after)
    event = event or _insert_event(draft, rows, through[0].steps[depth : depth + 1])
    for path in through:
        draft.update(path.key, steps=(*after, Step(event, True), *path.steps[depth:]))
    added = add_path(draft, tree, (*after, Step(event, False)))
    # Where the neighbour's consequence is derived, so is the new one.
    if through[-1].consequence is not None:
        draft.update(added, consequence="very high")
    return event


def remove_branch(draft: Draft, tree: str, steps: Steps) -> None:
    """Removes the branch with all that follows it. The other branch of its fork goes straight on."""
    if not steps:
        raise EditRefused("a tree keeps at least one path; delete the tree instead")
    rows, depth = TreeRows.of(draft, tree), len(steps)
    for path in _paths_through(rows, steps):
        draft.remove(path.key)
    for path in _paths_through(rows, (*steps[:-1], steps[-1].opposite)):
        draft.update(path.key, steps=path.steps[: depth - 1] + path.steps[depth:])


def remove_event(draft: Draft, tree: str, event: str) -> None:
    """The tree becomes what it would be if the event always worked."""
    rows = TreeRows.of(draft, tree)
    for path in rows.paths:
        if Step(event, False) in path.steps:
            draft.remove(path.key)
        else:
            draft.update(path.key, steps=tuple(step for step in path.steps if step.event != event))
    draft.remove(rows.event(event).key)


def set_cell(draft: Draft, key: Key, field: str, text: str) -> Key:
    """`set_text`, with an event's or a word's new name carried over to wherever it is used."""
    old = draft[key]
    key = set_text(draft, key, field, text)
    new = draft[key]
    if field in ("name", "word") and new != old:
        if field in dict(new.unread):
            raise EditRefused(unread_cause(new, field))
        if isinstance(old, EventRow):
            _follow_event(draft, TreeRows.of(draft, old.tree), old.name, new.text(field))
        elif isinstance(old, WordRow):
            _follow_word(draft, old, new.text(field))
    return key


def adopt_scale(draft: Draft, scale: str, name: str = "") -> None:
    """Copies a scale into the project, where it can be edited: a bundled one as it is, or any under a new name."""
    if name in scale_names(draft):
        raise EditRefused(f"the name {quoted(name)} is taken; choose another")
    if name or not own_words(draft, scale):
        for row in words_of(draft, scale):
            draft.put(row.replace(id=draft.fresh_id(WordRow.table, ""), scale=name or scale))


def _paths_through(rows: TreeRows, steps: Steps) -> list[PathRow]:
    return [path for path in rows.paths if path.steps[: len(steps)] == steps]


def _insert_event(draft: Draft, rows: TreeRows, following: Steps) -> str:
    """Its column goes before that of the following step, or last if there is none."""
    name = unused_name("Event", (event.name for event in rows.events))
    key = draft.put(new_event(draft, rows.head.id, name).replace(success=_USUAL_SUCCESS))
    if following:
        order = list(draft.tables[key.table])[:-1]
        order.insert(order.index(rows.event(following[0].event).id), key.id)
        draft.reorder(key.table, order)
    return name


def rename_in_trees(draft: Draft, system: str, before: str, after: str) -> None:
    """Renames an event in every tree whose consequences these rules infer."""
    for tree in tree_names(draft):
        rows = TreeRows.of(draft, tree)
        if rows.head.consequence_rules == system and any(event.name == before for event in rows.events):
            if "name" in dict(draft[set_text(draft, key := rows.event(before).key, "name", after)].unread):
                raise EditRefused(unread_cause(draft[key], "name"))
            _follow_in_paths(draft, TreeRows.of(draft, tree), before, after)


def _follow_in_paths(draft: Draft, rows: TreeRows, before: str, after: str) -> None:
    if sum(event.name == after for event in rows.events) > 1:
        raise EditRefused(f"the name {quoted(after)} is taken; choose another")
    for path in rows.paths:
        if steps := tuple(Step(after, step.works) if step.event == before else step for step in path.steps):
            draft.update(path.key, steps=steps)


def _follow_event(draft: Draft, rows: TreeRows, before: str, after: str) -> None:
    """Rules know an event by its name, so all trees that share the rules share the new name."""
    _follow_in_paths(draft, rows, before, after)
    if (system := rows.head.consequence_rules) in draft.tables[SystemRow.table]:
        for variable in SystemRows.of(draft, system).inputs:
            if variable.name == before:
                inference.set_cell(draft, variable.key, "name", after)
                rename_in_trees(draft, system, before, after)


def _follow_word(draft: Draft, old: WordRow, after: str) -> None:
    if sum(plain_word(row.word) == plain_word(after) for row in own_words(draft, old.scale)) > 1:
        raise EditRefused(f"the scale has the word {quoted(after)} already")
    for name in tree_names(draft):
        rows = TreeRows.of(draft, name)
        cells = [
            (rows.head, "probability"),
            *((event, field) for event in rows.events for field in ("success", "failure")),
        ]
        for row, field in cells if rows.head.scale == old.scale and old.word else ():
            if plain_word(row.text(field)) == plain_word(old.word):
                draft.update(row.key, **{field: after})


def adopt_safety_rules(draft: Draft, network: Network, tree: str) -> str:
    """Copies the bundled rules into the project. Returns the copy's name."""
    name = unused_name(bundled_safety_rules().name, system_names(network))
    write_system(draft, replace(bundled_safety_rules(), name=name))
    draft.update(Key(TreeRow.table, tree), safety_rules=name)
    return name


def write_consequence_rules(draft: Draft, network: Network, name: str) -> str:
    """One rule per path, which concludes the level nearest to the path's stated consequence, or else `moderate`."""
    if errors := errors_in(problems_of_tree(network, name)):
        raise EditRefused(f"mend the tree first: {errors[0]}")
    tree = Tree.of(network, name)
    if not tree.paths[0]:
        raise EditRefused("the tree has no fork for rules to tell its paths apart by; add one")
    try:
        inputs = tuple(Variable(read_word(event), 0, 1, LEVELS) for event in tree.events)
    except ValueError as error:
        raise EditRefused(str(error)) from None
    rules = []
    for path in tree.rows.paths:
        stated = value_of(path.consequence, CONSEQUENCE_WORDS)
        conditions = (
            Condition(step.event, nearest_level(tree.events[step.event].nominal(works=step.works)))
            for step in path.steps
        )
        rules.append(Rule(Premise(tuple(conditions)), nearest_level(stated.nominal if stated else 0.5)))
    system = unused_name(f"Consequence of {name}", system_names(network))
    output = Variable(unused_name("consequence", tree.events), 0, 1, LEVELS)
    write_system(draft, System(system, inputs, output, tuple(rules)))
    draft.update(tree.rows.head.key, consequence_rules=system)
    return system
