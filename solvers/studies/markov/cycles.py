"""Each fault's cycle: from the normal state through switching and repair, and back."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.numbers import HOURS_PER_YEAR
from solvers.engines.uncertainty.inputs import Box, Outages


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cuts of each fault's rate per hour and of its times, as (levels, faults)."""

    rate: Box
    switching: Box
    repair: Box
    repair_from_fault: bool

    @staticmethod
    def of(outages: Outages, levels: Floats, repair_from_fault: bool) -> "Cycles":
        rate = Box(*(side / HOURS_PER_YEAR for side in outages.failure_rate(levels)))
        return Cycles(rate, outages.switching_h(levels), outages.repair_h(levels), repair_from_fault)

    def stays(self, switching: Floats, repair: Floats) -> tuple[Floats, Floats]:
        """The mean hours in the switching state and in the repair state."""
        if not self.repair_from_fault:
            return switching, repair
        first = np.minimum(switching, repair)
        return first, repair - first

    def time_corners(self) -> tuple[Floats, Floats]:
        """The stays wherever an extreme can lie, as (corners, levels, faults). The shortest are first."""
        pairs = [(switching, repair) for repair in self.repair for switching in self.switching]
        if self.repair_from_fault:
            # The stays have a kink where the two times are equal.
            pairs += [(switching, np.clip(switching, *self.repair)) for switching in self.switching]
        first, second = zip(*(self.stays(*pair) for pair in pairs), strict=True)
        return np.array(first), np.array(second)

    def odds(self) -> Box:
        """Each cycle's probability over that of the normal state."""
        low, high = (np.add(*self.stays(*times)) for times in zip(self.switching, self.repair, strict=True))
        return self.rate.times(Box(low, high))

    def probabilities(self, others: Box) -> tuple[Box, Box]:
        """Of each switching and each repair state, given the odds of all other states together."""
        first, second = self.time_corners()

        def share(stay: Floats) -> Box:
            low, high = (
                rate * stay / (1 + rest + rate * (first + second))
                for rate, rest in zip(self.rate, (others.high, others.low), strict=True)
            )
            return Box(low.min(axis=0), high.max(axis=0))

        return share(first), share(second)


def sums_of_others(values: Floats) -> Floats:
    """For each column, the sum of all the other columns. Subtracting it from the total could lose them."""
    zeros = np.zeros((len(values), 1))
    before = np.cumsum(np.hstack([zeros, values]), axis=1)[:, :-1]
    after = np.cumsum(np.hstack([zeros, values[:, ::-1]]), axis=1)[:, :-1]
    return np.asarray(before + after[:, ::-1])
