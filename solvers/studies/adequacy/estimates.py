"""Means and confidence intervals that grow period by period."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from model.arrays import Floats, Ints, divide

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """Arrays of one shape."""

    mean: Floats
    standard_error: Floats
    periods: Floats

    def at(self, *index: int | slice | Ints) -> "Estimate":
        return Estimate._make(values[index] for values in self)

    @property
    def interval(self) -> Floats:
        """The lower and the upper ends, by Student's t."""
        margin = stdtrit(self.periods - 1, (1 + CONFIDENCE) / 2) * self.standard_error
        return np.array([np.maximum(self.mean - margin, 0), self.mean + margin])

    @property
    def variation(self) -> Floats:
        return divide(self.standard_error, self.mean)


class Tally:
    def __init__(self) -> None:
        self.periods = 0
        self._sum: Floats | float = 0
        self._squares: Floats | float = 0

    def add(self, values: Floats) -> Estimate:
        """The estimate after each of these periods, which are the first of three axes."""
        counts = np.broadcast_to(self.periods + 1.0 + np.arange(len(values))[:, None, None], values.shape)
        sums, squares = self._sum + np.cumsum(values, axis=0), self._squares + np.cumsum(values**2, axis=0)
        self.periods, self._sum, self._squares = self.periods + len(values), sums[-1], squares[-1]
        scatter = np.maximum(squares - sums**2 / counts, 0)
        return Estimate(sums / counts, np.sqrt(scatter / counts / np.maximum(counts - 1, 1)), counts)
