"""Where a chain is in the long run, and how long it takes to fail. It may be reducible or absorbing."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from model.arrays import Floats, Ints, row_sums_by
from solvers.engines.markov.chain import Chain
from solvers.engines.markov.stationary import Pulse, stationary


class Classes:
    """A graph's closed classes, as far as they can be reached from its last state."""

    def __init__(self, count: int, source: Ints, target: Ints) -> None:
        self._source, self._target = source, target
        graph = sparse.csr_array((np.ones(len(source)), (source, target)), shape=(count, count))
        self.steps_from_start: Floats = dijkstra(graph, indices=count - 1, unweighted=True)
        self.reached = np.isfinite(self.steps_from_start)
        _, label = connected_components(graph, connection="strong")
        is_left = np.isin(label, label[source[label[source] != label[target]]])
        self.lasting, self._passing = self.reached & ~is_left, self.reached & is_left
        labels, self._class = np.unique(label[self.lasting], return_inverse=True)
        self.count = len(labels)

    def probabilities(self, rates: Floats, pulse: Pulse) -> Floats:
        """The long-run probability of each state, for each row of rates."""
        members = np.flatnonzero(self.lasting)
        shares = np.zeros((len(rates), len(self.lasting)))
        shares[:, members] = self._chances_of_classes(rates, pulse)[:, self._class]
        for states, arcs, source, target in self._large_classes:
            shares[:, states] *= stationary(len(states), source, target, rates[:, arcs], pulse)
        return shares

    @cached_property
    def _large_classes(self) -> list[tuple[Ints, Ints, Ints, Ints]]:
        """The states and arcs of each class of two states or more, and the arcs' ends among those states."""
        members, found = np.flatnonzero(self.lasting), []
        for number in np.flatnonzero(np.bincount(self._class) > 1):
            states = members[self._class == number]
            arcs = np.flatnonzero(np.isin(self._source, states))
            source, target = (np.searchsorted(states, end[arcs]) for end in (self._source, self._target))
            found.append((states, arcs, source, target))
        return found

    def _chances_of_classes(self, rates: Floats, pulse: Pulse) -> Floats:
        """If each class led back to the start at one rate, it would be visited in proportion to its chance."""
        if self.count == 1:
            return np.ones((len(rates), 1))
        passing = int(self._passing.sum())
        number = np.cumsum(self._passing) - 1
        number[self.lasting] = passing + self._class
        arcs = self._passing[self._source]
        visits = stationary(
            passing + self.count,
            np.append(number[self._source[arcs]], passing + np.arange(self.count)),
            np.append(number[self._target[arcs]], np.full(self.count, number[-1])),
            np.hstack([rates[:, arcs], np.ones((len(rates), self.count))]),
            pulse,
        )[:, passing:]
        return np.asarray(visits / visits.sum(axis=1, keepdims=True))


class LongRun:
    """A chain's long-run measures, such as its state probabilities and its mean time to failure.

    Each method takes rows of `Chain.rates`, and gives a row of results for each.
    """

    def __init__(self, chain: Chain, pulse: Pulse) -> None:
        self.chain, self._pulse = chain, pulse
        self._source, self._target, _ = chain.routes
        self._up, self._down = np.append(chain.up, False), np.append(~chain.up, False)
        self.classes = Classes(chain.entry + 1, self._source, self._target)

    def probabilities(self, rates: Floats) -> Floats:
        return self.classes.probabilities(rates, self._pulse)[:, :-1]

    def outflow(self, rates: Floats) -> Floats:
        moves = self._source != self._target
        return row_sums_by(self._source[moves], rates[:, moves], self.chain.entry + 1)[:, :-1]

    def failures_per_h(self, rates: Floats, probabilities: Floats) -> Floats:
        fails = self._up[self._source] & self._down[self._target]
        return np.asarray((probabilities[:, self._source[fails]] * rates[:, fails]).sum(axis=1))

    def hours_to_failure(self, rates: Floats) -> Floats:
        """NaN if it may never fail. Each failure leads back to the entry, where the chain then stays an hour."""
        shares = self._restarting.probabilities(rates[:, ~self._down[self._source]], self._pulse)
        restarts = np.where(shares[:, -1] > 1e-200, shares[:, -1], np.nan)
        return np.asarray(shares[:, :-1].sum(axis=1) / restarts)

    @cached_property
    def _restarting(self) -> Classes:
        kept, entry = ~self._down[self._source], self.chain.entry
        target = np.where(self._down[self._target], entry, self._target)
        return Classes(entry + 1, self._source[kept], target[kept])
