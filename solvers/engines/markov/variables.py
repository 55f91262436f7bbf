"""The fuzzy variables of a chain, and each rate as a product of them."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Record
from model.network.problems import Problem
from model.network.validation import nearest_name
from model.numbers import HOURS_PER_YEAR, quoted
from model.tables.chains import NamedRate
from model.tables.rate_formula import RateFormula

# Variable v enters a product as the literal FORMS·v + form, which stands for x, 1 − x or 1 / x.
PLAIN, COMPLEMENT, RECIPROCAL, FORMS = range(4)


class Term(NamedTuple):
    factor: float
    literals: tuple[int, ...] = ()


class Variables:
    """Numbers each fuzzy value as it is first used. Crisp values go into the factor."""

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
    for named in network.tables["chain_rates"].values():
        yield from empty_cells(named, "value")
        if named.value and named.unit == "hours" and named.value.corners[0] == 0:
            yield Problem("a mean time must be above 0", named.key, "value")


def formula_problems(network: Network, row: Record, rate: RateFormula) -> Iterator[Problem]:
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
    """A row that was added in the window starts without the values that a file must give."""
    for name in names:
        if not getattr(row, name) and name not in dict(row.unread):
            yield Problem("it is empty; give a value", row.key, name)
