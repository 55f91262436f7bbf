"""The markings that a net can reach, as a chain. An unbounded net or a loop of immediate firings is refused."""

from collections.abc import Mapping
from typing import NamedTuple, NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from model.arrays import Floats, Ints, Mask
from model.network.elements import Record
from model.network.problems import InputError, Problem, name_list
from model.numbers import quoted
from solvers.engines.markov.chain import Arcs, Chain, Term, Variables
from solvers.engines.markov.stationary import Pulse
from solvers.studies.performability.nets import NetRows, evaluated

MOST_MARKINGS, MOST_TOKENS = 200_000, 10_000
_NUMBERS_AT_ONCE = 500_000


class Marked(NamedTuple):
    chain: Chain
    # Each place's tokens in each of the chain's states.
    tokens: dict[str, Floats]


class Explorer:
    def __init__(self, net: NetRows, values: Mapping[str, float], variables: Variables) -> None:
        self._net, self._values, rows = net, values, net.transitions
        self._places = [place.name for place in net.places]
        self._terms = [variables.term(row.rate, row) if row.rate else Term(1) for row in rows]
        self._inputs, outputs, inhibitors = (
            np.array(
                [[dict(getattr(row, kind)).get(place, 0) for place in self._places] for row in rows],
                dtype=np.int64,
            )
            for kind in ("inputs", "outputs", "inhibitors")
        )
        self._change, self._inhibitors = outputs - self._inputs, inhibitors
        self._is_immediate = np.array([row.timing == "immediate" for row in rows])
        self._is_parallel = np.array([row.servers == "infinite" for row in rows]) & ~self._is_immediate
        # Of the transitions that are enabled, those of the highest rank may fire. Rank 0 never does.
        ranks = [2 + (row.priority or 0) if row.timing == "immediate" else 1 for row in rows]
        self._rank = np.array(ranks) * np.array([term.factor > 0 for term in self._terms])
        start = tuple(initial_tokens(net, values))
        self._markings, self._parents, self._numbers = [start], [-1], {start: 0}
        self._firings: list[tuple[Ints, Ints, Ints, Ints]] = []
        self._explored = 0

    def explore(self, pulse: Pulse, most: int = MOST_MARKINGS) -> bool:
        """Whether all markings were found before their number passed `most`."""
        at_once, rounds = _NUMBERS_AT_ONCE // self._inputs.size + 1, 0
        while self._explored < len(self._markings) <= most:
            pulse()
            first = self._explored
            markings = np.array(self._markings[first : first + at_once])
            self._explored += len(markings)
            if (rounds := rounds + 1) & (rounds - 1) == 0 or markings.max() > MOST_TOKENS:
                self._refuse_growth(first + int(markings.max(axis=1).argmax()))
            row, transition, times = self._enabled(markings)
            targets = []
            for source, marking in zip(
                row.tolist(), (markings[row] + self._change[transition]).tolist(), strict=True
            ):
                targets.append(number := self._numbers.setdefault(key := tuple(marking), len(self._markings)))
                if number == len(self._markings):
                    self._markings.append(key)
                    self._parents.append(first + source)
            self._firings.append((first + row, np.array(targets, dtype=np.int64), transition, times))
        self._refuse_loops()
        return self._explored == len(self._markings)

    def marked(self, start: str, pulse: Pulse) -> Marked:
        """`start` takes the place of the initial marking, if it names a state."""
        if not self.explore(pulse):
            self._refuse(
                f"it has more than {MOST_MARKINGS:,} markings, the limit; bound its places or use fewer tokens"
            )
        source, target, transition, times = map(np.concatenate, zip(*self._firings, strict=True))
        vanishes = np.isin(np.arange(len(self._markings)), source[self._is_immediate[transition]])
        number = np.argsort(np.argsort(vanishes, kind="stable"))
        lasting = np.array(self._markings)[~vanishes]
        names = [
            " ".join(f"{place}={count}" for place, count in zip(self._places, row, strict=True) if count)
            or "empty"
            for row in lasting.tolist()
        ]
        tokens, head = dict(zip(self._places, lasting.T.astype(float), strict=True)), self._net.head
        assert head.up
        up = np.broadcast_to(evaluated(head.up, {**self._values, **tokens}, head, "up") != 0, len(names))
        arcs = Arcs.of(number[source], number[target], transition, self._terms, times.astype(float))
        first = names.index(start) if start in names else int(number[0])
        return Marked(
            Chain(head.id, names, up, first, arcs, [row.name for row in self._net.transitions]), tokens
        )

    def _enabled(self, markings: Ints) -> tuple[Ints, Ints, Ints]:
        """Which transitions may fire in which markings, and how many times over."""
        held, takes = markings[:, None, :], self._inputs > 0
        degree = np.where(takes, held // np.maximum(self._inputs, 1), MOST_TOKENS).min(axis=2)
        enabled: Mask = (degree > 0) & ~((self._inhibitors > 0) & (held >= self._inhibitors)).any(axis=2)
        for number, row in enumerate(self._net.transitions):
            if row.guard:
                tokens = zip(self._places, markings[enabled[:, number]].T.astype(float), strict=True)
                holds = evaluated(row.guard, {**self._values, **dict(tokens)}, row, "guard") != 0
                enabled[enabled[:, number].copy(), number] = holds
        rank = enabled * self._rank
        marking, transition = np.nonzero((rank == rank.max(axis=1, keepdims=True)) & (rank > 0))
        return marking, transition, np.where(self._is_parallel[transition], degree[marking, transition], 1)

    def _refuse_growth(self, number: int) -> None:
        """Firings that only added tokens can repeat for ever, unless the added tokens can come to stop them."""
        path = [number]
        while self._parents[path[-1]] >= 0:
            path.append(self._parents[path[-1]])
        earlier = np.array([self._markings[step] for step in path])
        growth = earlier[0] - earlier
        # Beyond these counts, more tokens in a place neither inhibit a transition nor enable one that pre-empts.
        enough = np.vstack([self._inhibitors, self._inputs[self._is_immediate]]).max(axis=0)
        guarded = {name for row in self._net.transitions if row.guard for name in row.guard.names}
        is_free = (np.minimum.accumulate(earlier) >= enough) & [
            place not in guarded for place in self._places
        ]
        repeats = ((growth == 0) | ((growth > 0) & is_free)).all(axis=1) & growth.any(axis=1)
        if repeats.any():
            steps = int(repeats.argmax())
            fired = dict.fromkeys(self._fired(self._parents[step], step) for step in reversed(path[:steps]))
            places = [place for place, more in zip(self._places, growth[steps], strict=True) if more]
            self._refuse(
                f"it is unbounded: firing {name_list(list(fired))} again and again adds tokens to "
                f"{name_list(places)} without end; take them away, or limit them with an inhibitor arc"
            )
        if earlier[0].max() > MOST_TOKENS:
            place = self._places[earlier[0].argmax()]
            self._refuse(
                f"it seems unbounded: {place} gets more than {MOST_TOKENS:,} tokens, which is the limit"
            )

    def _fired(self, before: int, after: int) -> str:
        _, transitions, _ = self._enabled(marking := np.array([self._markings[before]]))
        leads_there = (marking + self._change[transitions] == self._markings[after]).all(axis=1)
        return self._net.transitions[int(transitions[leads_there][0])].name

    def _refuse_loops(self) -> None:
        source, target, transition, _ = map(np.concatenate, zip(*self._firings, strict=True))
        source, target, transition = (
            part[self._is_immediate[transition]] for part in (source, target, transition)
        )
        graph = sparse.csr_array((np.ones(len(source)), (source, target)), shape=(len(self._markings),) * 2)
        _, group = connected_components(graph, connection="strong")
        if (in_loop := group[source] == group[target]).any():
            first_loop = in_loop & (group[source] == group[source[in_loop][0]])
            rows = [self._net.transitions[number] for number in np.unique(transition[first_loop])]
            self._refuse(
                f"a loop of immediate transitions in {quoted(self._net.name)}: {name_list([row.name for row in rows])} "
                "can fire for ever while no time passes; make one of them timed",
                rows[0],
            )

    def _refuse(self, message: str, row: Record | None = None) -> NoReturn:
        raise InputError([Problem(message, (row or self._net.head).key)])


def initial_tokens(net: NetRows, values: Mapping[str, float]) -> list[int]:
    counts = [float(evaluated(row.tokens, values, row, "tokens")) if row.tokens else 0 for row in net.places]
    problems = [
        Problem(
            f"it comes to {count:g}; it must be a whole number from 0 to {MOST_TOKENS:,}", row.key, "tokens"
        )
        for row, count in zip(net.places, counts, strict=True)
        if not 0 <= count <= MOST_TOKENS or abs(count - round(count)) > 1e-9
    ]
    if problems:
        raise InputError(problems)
    return list(map(round, counts))
