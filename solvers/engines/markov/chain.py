"""A Markov chain whose rates are products of fuzzy variables. States that are left at once are routed through."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges, row_sums_by
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Record
from model.network.problems import InputError, Problem
from model.network.validation import nearest_name
from model.numbers import HOURS_PER_YEAR, quoted
from model.tables.chains import NamedRate
from model.tables.rate_formula import RateFormula

# Variable v enters a product as the literal FORMS·v + form, which stands for x, 1 − x or 1 / x.
PLAIN, COMPLEMENT, RECIPROCAL, FORMS = range(4)
# Stands for a rate of 0 at the edge of a cut, so that the chain keeps its structure and gives the limit.
NEARLY_ZERO = 1e-60
_MOST_ROUTE_STEPS = 20_000_000


class Term(NamedTuple):
    """A transition's rate: a crisp factor times some literals, each of which is one use of a fuzzy variable."""

    factor: float
    literals: tuple[int, ...] = ()


class Variables:
    """The fuzzy values that the rates of some chains are made of.

    Numbers each fuzzy value as it is first used. Crisp values go into the factor.
    """

    def __init__(self, network: Network) -> None:
        self._named: Mapping[str, NamedRate] = network.tables["chain_rates"]
        self._numbers: dict[Hashable, int] = {}
        self.values: list[Fuzzy] = []

    def term(self, rate: RateFormula, row: Record) -> Term:
        """Per hour. A value typed into `row` is a variable of that row alone."""
        factor = rate.factor / (HOURS_PER_YEAR if rate.is_per_year else 1)
        uses: list[tuple[Hashable, Fuzzy, int]] = [(row.key, rate.own, PLAIN)] if rate.own else []
        for name, is_complement in rate.names:
            named = self._named[name]
            assert named.value is not None
            form = COMPLEMENT if is_complement else RECIPROCAL if named.unit == "hours" else PLAIN
            uses.append((name, named.value, form))
            factor /= HOURS_PER_YEAR if named.unit == "per year" else 1
        literals = []
        for key, value, form in uses:
            if value.is_crisp:
                crisp = value.nominal
                factor *= 1 / crisp if form == RECIPROCAL else 1 - crisp if form == COMPLEMENT else crisp
                continue
            if key not in self._numbers:
                self._numbers[key] = len(self.values)
                self.values.append(value)
            literals.append(FORMS * self._numbers[key] + form)
        return Term(factor, tuple(literals))


def named_rate_problems(network: Network) -> Iterator[Problem]:
    """What is wrong with the table of named rates."""
    for named in network.tables["chain_rates"].values():
        yield from empty_cells(named, "value")
        if named.value and named.unit == "hours" and named.value.corners[0] == 0:
            yield Problem("a mean time must be above 0", named.key, "value")


def formula_problems(network: Network, row: Record, rate: RateFormula) -> Iterator[Problem]:
    """What is wrong with the names that a row's rate formula uses."""
    named: Mapping[str, NamedRate] = network.tables["chain_rates"]
    for name, is_complement in rate.names:
        if name not in named:
            message = (
                f"unknown rate {quoted(name)}{nearest_name(name, list(named))}; add it to the chain rates"
            )
            yield Problem(message, row.key, "rate")
        elif is_complement and not _is_probability(named[name]):
            message = f"1 − {name} needs a probability; give {name} the unit none and a value of at most 1"
            yield Problem(message, row.key, "rate")


def _is_probability(named: NamedRate) -> bool:
    return named.unit == "none" and (named.value is None or named.value.corners[3] <= 1)


def empty_cells(row: Record, *names: str) -> Iterator[Problem]:
    """A problem for each of these cells that is empty.

    A row that was added in the window starts without the values that a file must give.
    """
    for name in names:
        if not getattr(row, name) and name not in dict(row.unread):
            yield Problem("it is empty; give a value", row.key, name)


class Arcs(NamedTuple):
    """A chain's transitions as arrays, each from a source state to a target state at the rate of a `Term`."""

    source: Ints
    target: Ints
    factor: Floats
    # A row per arc, filled up with −1.
    literals: Ints
    # Each arc's row among the transitions that the user typed.
    transition: Ints

    @staticmethod
    def of(
        source: Ints, target: Ints, transition: Ints, terms: Sequence[Term], times: Floats | float = 1
    ) -> Arcs:
        """Sorted by source, and without the arcs whose rate is surely 0."""
        width = max((len(term.literals) for term in terms), default=0)
        padded = [term.literals + (-1,) * (width - len(term.literals)) for term in terms]
        literals = np.array(padded, dtype=np.int64).reshape(len(terms), width)
        factor = np.array([term.factor for term in terms])[transition] * times
        kept = np.flatnonzero(factor > 0)
        kept = kept[np.argsort(source[kept], kind="stable")]
        return Arcs(source[kept], target[kept], factor[kept], literals[transition[kept]], transition[kept])


class Routes(NamedTuple):
    """The ways from one lasting state to the next. Those from `Chain.entry` carry the chances of the start."""

    source: Ints
    target: Ints
    # A row of arcs per route, filled up with −1.
    arcs: Ints


@dataclass(frozen=True, eq=False)
class Chain:
    """A continuous-time Markov chain: named states that are up or down, and the arcs between them.

    States from `len(states)` on are left at once, by arcs whose values are weights. They form no loop.
    """

    name: str
    states: Sequence[str]
    up: Mask
    start: int
    arcs: Arcs
    # What each transition is called in the diagram.
    labels: Sequence[str]

    @property
    def entry(self) -> int:
        return len(self.states)

    @cached_property
    def routes(self) -> Routes:
        """The arcs, with the states that are left at once routed through."""
        arcs, count = self.arcs, len(self.states)
        timed = np.flatnonzero(arcs.source < count)
        source, target = np.append(arcs.source[timed], count), np.append(arcs.target[timed], self.start)
        steps = np.append(timed, -1)[:, None]
        while (passing := target >= count).any():
            first, last = (np.searchsorted(arcs.source, target[passing] + step) for step in (0, 1))
            if (len(source) + (last - first).sum()) * steps.shape[1] > _MOST_ROUTE_STEPS:
                raise InputError(
                    f"{self.name}: immediate transitions can fire in too many orders; give them priorities"
                )
            route, arc = expand_ranges(first, last)
            rows = np.append(np.flatnonzero(~passing), np.flatnonzero(passing)[route])
            steps = np.column_stack([steps[rows], np.append(np.full((~passing).sum(), -1), arc)])
            source, target = source[rows], np.append(target[~passing], arcs.target[arc])
        return Routes(source, target, steps)

    def rates(self, points: Floats) -> Floats:
        """The rate of each route, for each row of values of the variables."""
        arcs, ones = self.arcs, np.ones((len(points), 1))
        forms = np.stack([points, 1 - points, 1 / np.maximum(points, NEARLY_ZERO)], axis=2)
        literals = np.maximum(np.hstack([forms.reshape(len(points), -1), ones]), NEARLY_ZERO)
        values = arcs.factor * literals[:, arcs.literals].prod(axis=2)
        weights = arcs.source >= len(self.states)
        if weights.any():
            chooser = arcs.source[weights] - len(self.states)
            values[:, weights] /= row_sums_by(chooser, values[:, weights], int(chooser[-1]) + 1)[:, chooser]
        rates: Floats = np.hstack([values, ones])[:, self.routes.arcs].prod(axis=2)
        return rates

    def may_lose_arcs(self, low: Floats, high: Floats) -> bool:
        """Whether a rate can be 0 while the variables stay within these ends."""
        variable, form = np.divmod(self.arcs.literals[self.arcs.literals >= 0], FORMS)
        return bool(np.where(form == COMPLEMENT, high[variable] >= 1, low[variable] <= 0).any())

    def shares_fuzzy_choices(self) -> bool:
        """Whether a fuzzy weight acts on routes from both up and down states.

        The count of failures is then a product of two things that the weight moves, and may peak inside its cut.
        """
        is_fuzzy = np.append((self.arcs.literals >= 0).any(axis=1), False)
        from_up, from_down = (
            self.routes.arcs[np.append(states, False)[self.routes.source]] for states in (self.up, ~self.up)
        )
        return bool(is_fuzzy[np.intersect1d(from_up, from_down)].any())

    def untied(self, first: int) -> tuple[Chain, Ints]:
        """The chain in which each state has its own copy of a variable, and the variable behind each copy.

        The copies are numbered from `first`.
        """
        used = self.arcs.literals >= 0
        variable, form = np.divmod(self.arcs.literals[used], FORMS)
        state, stride = self.arcs.source[np.nonzero(used)[0]], int(variable.max(initial=0)) + 1
        pairs, copy = np.unique(state * stride + variable, return_inverse=True)
        literals = self.arcs.literals.copy()
        literals[used] = FORMS * (first + copy) + form
        return replace(self, arcs=self.arcs._replace(literals=literals)), pairs % stride


def dense_rates(count: int, source: Ints, target: Ints, rates: Floats) -> Floats:
    """A matrix of transition rates, from state to state, for each row of rates."""
    return row_sums_by(source * count + target, rates, count * count).reshape(-1, count, count)
