"""Sample statistics: means with their standard errors, confidence intervals and percentiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.arrays import Floats, Ints, divide
from solvers.framework.result import json_numbers

PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)
CONFIDENCE = 0.95
# Half the width of that confidence interval in standard errors, for a large sample.
NORMAL_MARGIN = 1.959964


@dataclass(frozen=True, eq=False)
class Estimate:
    """Sample means, their standard errors and the sizes of their samples, as arrays of one shape."""

    mean: Floats
    standard_error: Floats
    count: Floats
    # (means, PERCENTILES): of the single values, not of their mean.
    percentiles: Floats | None = None

    @staticmethod
    def from_sums(moments: Floats, count: Floats | int, percentiles: Floats | None = None) -> "Estimate":
        """The two rows of `moments` hold the sums of `count` values, and the sums of their squares."""
        sums, squares = moments
        counts = np.broadcast_to(np.asarray(count, dtype=float), sums.shape)
        variance = np.maximum(squares - sums**2 / counts, 0) / np.maximum(counts - 1, 1)
        return Estimate(sums / counts, np.sqrt(variance / counts), counts, percentiles)

    @staticmethod
    def joined(parts: Sequence["Estimate"]) -> "Estimate":
        """Laid end to end along the first axis, without percentiles."""
        return Estimate(*np.hstack([(part.mean, part.standard_error, part.count) for part in parts]))

    def at(self, *index: int | slice | Ints) -> "Estimate":
        percentiles = None if self.percentiles is None else self.percentiles[index]
        return Estimate(self.mean[index], self.standard_error[index], self.count[index], percentiles)

    def times(self, factors: Floats) -> "Estimate":
        percentiles = None if self.percentiles is None else self.percentiles * factors[:, None]
        return Estimate(self.mean * factors, self.standard_error * factors, self.count, percentiles)

    def percentile(self, share: int) -> Floats:
        assert self.percentiles is not None
        return self.percentiles[:, PERCENTILES.index(share)]

    @property
    def interval(self) -> Floats:
        """The lower and the upper ends of the confidence interval of a mean that is never negative, by Student's t."""
        # Imported late: the window imports this module as it starts.
        from scipy.special import stdtrit

        margin = stdtrit(self.count - 1, (1 + CONFIDENCE) / 2) * self.standard_error
        return np.array([np.maximum(self.mean - margin, 0), self.mean + margin])

    @property
    def variation(self) -> Floats:
        """The coefficient of variation of the mean."""
        return divide(self.standard_error, self.mean)

    def to_json(self) -> list[dict[str, Any] | None]:
        """A row for each mean, with the confidence interval of a large sample."""
        intervals = self.mean[:, None] + NORMAL_MARGIN * self.standard_error[:, None] * (-1, 1)
        columns = map(json_numbers, (self.mean, self.standard_error, intervals))
        rows: list[dict[str, Any]] = [
            {"mean": mean, "standard_error": error, "confidence_95": interval}
            for mean, error, interval in zip(*columns, strict=True)
        ]
        if self.percentiles is not None:
            for row, values in zip(rows, json_numbers(self.percentiles), strict=True):
                row["percentiles"] = dict(zip(map(str, PERCENTILES), values, strict=True))
        return [None if row["mean"] is None else row for row in rows]


class RunningMean:
    """Means of a sample that grows batch by batch."""

    def __init__(self) -> None:
        self.count = 0
        self._sum: Floats | float = 0
        self._squares: Floats | float = 0

    def add(self, values: Floats) -> Estimate:
        """The estimate after each of these values, which lie along the first of three axes."""
        counts = np.arange(1, len(values) + 1, dtype=float)[:, None, None] + self.count
        sums, squares = self._sum + np.cumsum(values, axis=0), self._squares + np.cumsum(values**2, axis=0)
        self.count, self._sum, self._squares = self.count + len(values), sums[-1], squares[-1]
        return Estimate.from_sums(np.array([sums, squares]), counts)


def weighted_standard_errors(weights: Floats, fails: Floats) -> Floats:
    """The standard errors of weighted sums of 0 and 1, whose weights (sums, samples) have a known total."""
    mean = np.nan_to_num(divide(weights @ fails, weights.sum(axis=1, keepdims=True)))
    variance = weights**2 @ fails * (1 - 2 * mean) + mean**2 * (weights**2).sum(axis=1, keepdims=True)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))
