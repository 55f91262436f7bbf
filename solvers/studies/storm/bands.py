"""Fuzzy values over time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.fuzzy import Bound, FuzzyArray
from solvers.studies.storm.risk import Risk


@dataclass(frozen=True, eq=False)
class Band:
    """`nominal` is (instants, targets). `low` and `high` hold one such array for each α-level."""

    alphas: Floats
    nominal: Floats
    low: list[Floats]
    high: list[Floats]
    bound: Bound

    def reduced(self, take: Callable[[Floats], Floats]) -> FuzzyArray:
        """`take` turns (instants, targets) into a row of values, and must not fall where an input rises."""
        low, high = (np.column_stack([take(values) for values in side]) for side in (self.low, self.high))
        return FuzzyArray(self.alphas, low, high, take(self.nominal), self.bound)

    def over_time(self, target: int) -> FuzzyArray:
        return self.reduced(lambda values: values[:, target])

    def at(self, instant: int) -> FuzzyArray:
        return self.reduced(lambda values: values[instant])

    def peaks(self) -> FuzzyArray:
        return self.reduced(lambda values: values.max(axis=0))


class Bands:
    """Crisp at first. They are widened level by level from the core outward, which keeps the cuts nested."""

    def __init__(self, alphas: Floats, nominal: Risk, bound: Bound) -> None:
        self.by_name = {
            name: Band(alphas, values, [values] * len(alphas), [values] * len(alphas), bound)
            for name, values in nominal._asdict().items()
        }

    def widen(self, level: int, first: Risk, second: Risk) -> None:
        for band, one, other in zip(self.by_name.values(), first, second, strict=True):
            inner = min(level + 1, len(band.alphas) - 1)
            band.low[level] = np.minimum(np.minimum(one, other), band.low[inner])
            band.high[level] = np.maximum(np.maximum(one, other), band.high[inner])
