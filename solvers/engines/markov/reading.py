"""The chains in a project's tables, the settings that their studies share, and what is wrong with either."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from model.fuzzy import Fuzzy
from model.network import Network
from model.network.fields import NAME, NUMBER, Field
from model.network.problems import Problem
from model.network.validation import nearest_name
from model.numbers import quoted
from model.tables.chains import UNNAMED_CHAIN, ChainState, ChainTransition
from solvers.engines.markov.chain import Arcs, Chain, Variables, empty_cells, formula_problems

StartState = Annotated[
    str,
    Field(
        "Start state",
        NAME,
        "Where the curves over time begin. If empty, the normal or first state.",
        advanced=True,
    ),
]
Horizon = Annotated[
    float | None,
    Field(
        "Horizon",
        NUMBER,
        "The span of the curves over time. If empty, until they settle.",
        "h",
        1e-9,
        advanced=True,
    ),
]

MOST_STATES = 500_000
_MOST_HINTS = 50


def spread_warnings(spread: Fuzzy | None) -> list[Problem]:
    """A warning if the setting `spread` is given, since chains and nets do not use it."""
    message = "it does not act on the rates of chains and nets; make those fuzzy in their tables"
    return [Problem(message, field="spread", severity="warning", place="settings")] if spread else []


@dataclass
class ChainRows:
    """One chain as the user typed it: its rows in the tables of states and of transitions."""

    name: str
    states: list[ChainState] = field(default_factory=list)
    transitions: list[ChainTransition] = field(default_factory=list)

    def compiled(self, variables: Variables, start: str = "") -> Chain:
        """`start` takes the place of the chain's own start, if it names one of its states."""
        number = {state.name: index for index, state in enumerate(self.states)}
        own_start = next((index for index, state in enumerate(self.states) if state.start), 0)
        arcs = Arcs.of(
            np.array([number[row.source] for row in self.transitions], dtype=np.int64),
            np.array([number[row.target] for row in self.transitions], dtype=np.int64),
            np.arange(len(self.transitions)),
            [variables.term(row.rate, row) for row in self.transitions if row.rate],
        )
        up = np.array([state.up for state in self.states])
        labels = [str(row.rate) for row in self.transitions]
        return Chain(self.name, list(number), up, number.get(start, own_start), arcs, labels)


def chains_of(network: Network) -> dict[str, ChainRows]:
    """The project's chains, by name."""
    chains: dict[str, ChainRows] = {}
    for table in ("chain_states", "chain_transitions"):
        for row in network.tables[table].values():
            if (name := row.chain or UNNAMED_CHAIN) not in chains:
                chains[name] = ChainRows(name)
            (chains[name].states if table == "chain_states" else chains[name].transitions).append(row)
    return chains


def chain_problems(network: Network) -> Iterator[Problem]:
    """What is wrong with the states and transitions of the project's chains."""
    chains = chains_of(network)
    for chain in chains.values():
        if not chain.states:
            hint = nearest_name(chain.name, [name for name in chains if chains[name].states])
            message = f"the chain {quoted(chain.name)} has no states{hint}; add them to the chain states"
            yield Problem(message, chain.transitions[0].key, "chain")
        elif len(chain.states) > MOST_STATES:
            yield Problem(f"the chain {quoted(chain.name)} has more than {MOST_STATES:,} states, the limit")
        else:
            yield from _state_problems(chain)
            yield from _transition_problems(network, chain)


def _state_problems(chain: ChainRows) -> Iterator[Problem]:
    seen = set()
    for state in chain.states:
        if not state.name:
            yield from empty_cells(state, "name")
        elif state.name in seen:
            yield Problem(
                f"its chain has a state {quoted(state.name)} already; rename one", state.key, "name"
            )
        seen.add(state.name)
    starts = [state for state in chain.states if state.start]
    for state in starts[1:]:
        yield Problem(f"the chain starts in {quoted(starts[0].name)} already; keep one", state.key, "start")


def _transition_problems(network: Network, chain: ChainRows) -> Iterator[Problem]:
    names, unknown = {state.name for state in chain.states}, 0
    for row in chain.transitions:
        if not (row.source and row.target and row.rate):
            yield from empty_cells(row, "source", "target", "rate")
        for end, name in (("source", row.source), ("target", row.target)):
            if name and name not in names and end not in dict(row.unread):
                hint = nearest_name(name, sorted(names)) if (unknown := unknown + 1) <= _MOST_HINTS else ""
                yield Problem(f"unknown state {quoted(name)}{hint}; add it to the chain states", row.key, end)
        if row.source and row.source == row.target:
            yield Problem("it leads back to its own state, so it has no effect", row.key, "target", "warning")
        if row.rate and row.rate.names:
            yield from formula_problems(network, row, row.rate)
