"""The Petri nets in a project's tables, with their designs and stages and the values that formulas use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from model.arrays import Floats
from model.network import Network
from model.network.elements import Record
from model.network.problems import InputError, Problem
from model.network.row_checks import unknown
from model.numbers import HOURS_PER_YEAR, quoted
from model.tables.expressions import Expression, Scope
from model.tables.petri_nets import Design, LoadStage, NetPlace, NetTransition, PetriNet
from solvers.engines.markov.reading import chains_of

MOST_NET_ROWS = 500
LOAD = "load_mw"
# What a reward or a lost load may use beside places and values.
UP, SAFETY = "up", "safety"


@dataclass(frozen=True, eq=False)
class NetRows:
    head: PetriNet
    places: list[NetPlace]
    transitions: list[NetTransition]

    @property
    def name(self) -> str:
        return self.head.id

    def formulas(self) -> Iterator[tuple[Record, str, Expression]]:
        """Each with its row and field."""
        cells: list[tuple[Record, str]] = [
            *((place, "tokens") for place in self.places),
            *((transition, "guard") for transition in self.transitions),
            *((self.head, name) for name in ("up", "reward", "lost_mw")),
        ]
        return ((row, name, formula) for row, name in cells if (formula := getattr(row, name)))

    @property
    def can_be_drawn(self) -> bool:
        return 0 < len(self.places) + len(self.transitions) <= 2 * MOST_NET_ROWS

    def shape(self, values: Mapping[str, float]) -> tuple[float, ...]:
        """The values that decide its markings, and which of them are up."""
        deciding = (formula for _, field, formula in self.formulas() if field in ("tokens", "guard", "up"))
        return tuple(values[name] for formula in deciding for name in formula.names if name in values)

    def values(self, design: Design, stage: LoadStage) -> dict[str, float]:
        """A design's values take the place of a stage's, and those of the net's. Raises InputError."""
        given: dict[str, tuple[Record, Expression]] = {
            name: (row, formula) for row in (self.head, stage, design) for name, formula in row.values
        }
        known = {} if stage.load_mw is None else {LOAD: stage.load_mw}
        try:
            order = list(
                TopologicalSorter({name: one[1].names for name, one in given.items()}).static_order()
            )
        except CycleError as error:
            loop = error.args[1]
            message = f"values depend on each other in a loop: {', '.join(loop)}"
            raise InputError([Problem(message, given[loop[0]][0].key, "values")]) from None
        for name in filter(given.__contains__, order):
            row, formula = given[name]
            known[name] = float(evaluated(formula, known, row, "values"))
        return known


def nets_of(network: Network) -> dict[str, NetRows]:
    nets = {name: NetRows(head, [], []) for name, head in network.tables["petri_nets"].items()}
    for place in network.tables["net_places"].values():
        if place.net in nets:
            nets[place.net].places.append(place)
    for transition in network.tables["net_transitions"].values():
        if transition.net in nets:
            nets[transition.net].transitions.append(transition)
    return nets


def designs_of(network: Network) -> list[Design]:
    """Without designs, each net and each chain is one."""
    models = [*network.tables["petri_nets"], *chains_of(network)]
    return list(network.tables["designs"].values()) or [Design(name, model=name) for name in models]


def stages_of(network: Network) -> list[LoadStage]:
    return list(network.tables["load_stages"].values()) or [LoadStage("year", hours=HOURS_PER_YEAR)]


def evaluated(formula: Expression, scope: Scope, row: Record, field: str) -> Floats:
    """Raises InputError, which names the cell."""
    if problems := list(unknown_names(formula, list(scope), row, field)):
        raise InputError(problems)
    value = formula.value(scope)
    if np.isnan(value).any():
        message = f"{quoted(formula.text)} divides by 0 or overflows; guard it with if(condition, then, else)"
        raise InputError([Problem(message, row.key, field)])
    return value


def unknown_names(formula: Expression, known: list[str], row: Record, field: str) -> Iterator[Problem]:
    for name in formula.names:
        if name not in known:
            kinds = "value" if field in ("tokens", "values") else "place or value"
            hint = "; give every stage a load" if name == LOAD else ""
            yield Problem(unknown(kinds, name, known) + hint, row.key, field)


def in_case(problem: Problem, network: Network, design: Design, stage: LoadStage | None = None) -> Problem:
    """Says in which design and stage a net has the problem."""
    where = [f"design {design.id}"] if network.tables["designs"] else []
    where += [f"stage {stage.id}"] if stage and network.tables["load_stages"] else []
    return replace(problem, message=f"{problem.message} (in {', '.join(where)})") if where else problem
