"""What each path costs: the load that is lost, and a consequence between 0 and 1."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.inheritance import value_in_force
from model.network.problems import Problem
from model.numbers import quoted
from model.tables.event_trees.checks import FAULT, LOAD_LOST
from model.tables.event_trees.tree import Tree, value_of
from model.tables.event_trees.words import CONSEQUENCE_WORDS
from model.tables.inference.reading import read_system
from model.tables.inference.system import System
from solvers.engines.contingency.protection import Blackout, Protection
from solvers.engines.inference.engine import Engine
from solvers.engines.inference.path_sums import branch_cuts
from solvers.engines.uncertainty.inputs import NOMINAL, Box, Outages, box_of, column_box

STATED, BY_RULES, BY_LOAD = "stated", "rules", "load lost"
_AT_NOMINAL = np.array([NOMINAL])


@dataclass(frozen=True, eq=False)
class Consequences:
    """What each path of an event tree costs, between 0 and 1, and where that value comes from.

    One entry per path. A path without a consequence has None, and a warning among the problems.
    """

    values: list[Fuzzy | None]
    origins: list[str]
    # Empty unless the tree is tied to an element and to devices of the drawing.
    blackouts: list[Blackout]
    # What consequence rules are told about the path, by the input's name.
    rule_inputs: list[dict[str, float]]
    problems: list[Problem]

    @property
    def nominal(self) -> Floats:
        return np.array([value.nominal if value else np.nan for value in self.values])

    def cuts(self, levels: Floats) -> Box:
        low, high = box_of([value or Fuzzy.of(0) for value in self.values], levels)
        undefined = np.isnan(self.nominal)
        return Box(np.where(undefined, np.nan, low), np.where(undefined, np.nan, high))


def has_failure_rate(network: Network, tree: Tree) -> bool:
    """Whether the tree is tied to an element that has a failure rate."""
    fault, names = tree.rows.fault, ("failure_rate", "failure_rate_per_km")
    return fault is not None and any(value_in_force(network, network[fault], name) for name in names)


def fault_cuts(network: Network, tree: Tree, levels: Floats, spread: Fuzzy | None = None) -> Box:
    """The α-cuts of the probability of the tree's fault.

    The stated probability; else that of a fault within a year; else 1, which gives results per fault.
    """
    stated, fault = value_of(tree.rows.head.probability, tree.rows.words), tree.rows.fault
    if stated or fault is None or not has_failure_rate(network, tree):
        return box_of([stated or Fuzzy.of(1)], levels)
    row = list(network.tables[fault.table]).index(fault.id)
    rate = Outages.of(network, (fault.table,), spread).take(np.array([row])).failure_rate(levels)
    return Box(-np.expm1(-rate.low), -np.expm1(-rate.high))


def consequences_of(network: Network, tree: Tree) -> Consequences:
    """Each path's consequence: as stated, else by the tree's rules, else the share of the load that is lost."""
    blackouts, shares = _losses(network, tree)
    rules = tree.rows.head.consequence_rules
    inputs = _rule_inputs(network, tree, shares)
    derived = _inferred(read_system(network, rules), inputs) if rules else shares
    found = Consequences([], [], blackouts, inputs, [])
    for place, path in enumerate(tree.rows.paths):
        if stated := value_of(path.consequence, CONSEQUENCE_WORDS):
            found.values.append(stated)
            found.origins.append(STATED)
        elif np.isfinite(derived[place]):
            # Rounded, so that a level of 0.25 is not reported as 0.24999999999999997.
            found.values.append(Fuzzy.of(round(float(np.clip(derived[place], 0, 1)), 12)))
            found.origins.append(BY_RULES if rules else BY_LOAD)
        else:
            cause = f"fires no rule of {quoted(rules)}; add a rule, or" if rules else "has no consequence;"
            message = f"path {place + 1} of {quoted(tree.name)} {cause} state one between 0 and 1"
            found.problems.append(Problem(message, path.key, "consequence", "warning"))
            found.values.append(None)
            found.origins.append("")
    return found


def _losses(network: Network, tree: Tree) -> tuple[list[Blackout], Floats]:
    """Each path's blackout, and its share of the load that is lost when no device opens."""
    # Events that open nothing say nothing about the drawing.
    is_tied = not tree.events or any(event.device for event in tree.events.values())
    if tree.rows.fault is None or not is_tied:
        return [], np.full(len(tree.paths), np.nan)
    protection, fault = Protection(network), tree.rows.fault
    blackouts = [
        protection.blackout(fault, tree.devices(path, works=True)) for path in range(len(tree.paths))
    ]
    exposed = protection.blackout(fault, ()).loads
    average_mw = column_box(network.column("loads", "average_mw"), _AT_NOMINAL).low[0]
    weights = average_mw if average_mw @ exposed > 0 else np.ones(len(exposed))
    return blackouts, np.array([weights @ one.loads for one in blackouts]) / (weights @ exposed or 1)


def _rule_inputs(network: Network, tree: Tree, shares: Floats) -> list[dict[str, float]]:
    """An event's input is the nominal probability of the branch that the path takes, as in the paper."""
    branches, fault = branch_cuts(tree, _AT_NOMINAL), fault_cuts(network, tree, _AT_NOMINAL).low[0, 0]
    return [
        {FAULT: fault, LOAD_LOST: share} | {step.event: branches[step].low[0] for step in steps}
        for steps, share in zip(tree.paths, shares, strict=True)
    ]


def _inferred(system: System, inputs: list[dict[str, float]]) -> Floats:
    cases = [[known.get(variable.name, np.nan) for variable in system.inputs] for known in inputs]
    return Engine(system).evaluate(cases).output
