"""Gives an event tree rules of its own, as a start for the user's."""

from dataclasses import replace

from model.editing.draft import Draft, EditRefused
from model.editing.inference import unused_name, write_system
from model.network import Network
from model.network.elements import Key
from model.network.problems import errors_in
from model.tables.event_trees.checks import problems_of_tree
from model.tables.event_trees.records import TreeRow
from model.tables.event_trees.tree import Tree, value_of
from model.tables.event_trees.words import CONSEQUENCE_WORDS, LEVELS, bundled_safety_rules, nearest_level
from model.tables.inference.reading import system_names
from model.tables.inference.system import Condition, Premise, Rule, System, Variable, read_word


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
