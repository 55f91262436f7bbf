"""A chain's probabilities over time, at the points that bound its long run.

The method is uniformisation. All its terms are positive, so small probabilities keep their digits.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from model.arrays import Floats, Mask, row_sums_by
from model.network.problems import Problem, name_list
from model.numbers import quoted, show_number
from solvers.engines.markov.chain import Chain, dense_rates
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.stationary import Pulse
from solvers.engines.uncertainty.bands import TIME_STEPS

MOST_SQUARED_STATES = 500
_SERIES_TERMS = 14
_MOST_JUMPS = 100_000
# A span that the user has set is worth a longer wait.
_USUAL_WORK, _WORK_ON_REQUEST = 1e8, 1e10


class Transient:
    """A chain's probabilities over time, at several rows of `Chain.rates`. It never leaves the states `held`."""

    def __init__(self, chain: Chain, rates: Floats, held: Mask | None = None) -> None:
        source, target, _ = chain.routes
        self._count, starts = len(chain.states), source == chain.entry
        self._start = row_sums_by(target[starts], rates[:, starts], self._count)
        moves = ~starts & (source != target)
        if held is not None:
            moves &= ~np.append(held, False)[source]
        outflow = row_sums_by(source[moves], rates[:, moves], self._count)
        self._pace = 1.02 * float(outflow.max()) or 1.0
        states = np.arange(self._count)
        self._source, self._target = np.append(source[moves], states), np.append(target[moves], states)
        self._jumps = np.hstack([rates[:, moves], self._pace - outflow]) / self._pace

    def reach_h(self, work: float) -> float:
        """How far `work` visits of arcs carry each row of rates. A small chain has no limit: its steps are squared."""
        if self._count <= MOST_SQUARED_STATES:
            return math.inf
        return min(work / len(self._source), _MOST_JUMPS) / self._pace

    def follow(self, horizon_h: float, observed: Floats, pulse: Pulse) -> Floats:
        """The means of the columns of `observed` at even steps from 0, as (rows of rates, columns, times)."""
        if self._count <= MOST_SQUARED_STATES:
            return np.stack([shares @ observed for shares in self._by_squaring(horizon_h, pulse)], axis=2)
        return self._by_jumps(horizon_h, observed, pulse)

    def _by_squaring(self, horizon_h: float, pulse: Pulse) -> Iterator[Floats]:
        jump = dense_rates(self._count, self._source, self._target, self._jumps)
        mean_jumps = self._pace * horizon_h / TIME_STEPS
        # At least three, so that states many jumps away are reached within the first step.
        squarings = max(math.ceil(math.log2(4 * mean_jumps)), 3)
        step = identity = np.eye(self._count)[None]
        for term in range(_SERIES_TERMS, 0, -1):
            pulse()
            step = identity + step @ jump * (mean_jumps / 2**squarings / term)
        for _ in range(squarings):
            pulse()
            step = step @ step
            # Rounding in the row sums would double with each squaring.
            step /= step.sum(axis=2, keepdims=True)
        yield (shares := self._start)
        for _ in range(TIME_STEPS):
            yield (shares := (shares[:, None] @ step)[:, 0])

    def _by_jumps(self, horizon_h: float, observed: Floats, pulse: Pulse) -> Floats:
        means = self._pace * horizon_h * np.arange(1, TIME_STEPS + 1) / TIME_STEPS
        jumps = np.arange(int(means[-1] + 9 * math.sqrt(means[-1]) + 30))[:, None]
        poisson = np.exp(jumps * np.log(means) - means - gammaln(jumps + 1))
        weights = np.hstack([jumps == 0, poisson / poisson.sum(axis=0)])
        observer, courses = sparse.csr_array(observed.T), []
        for shares, chances in zip(self._start, self._jumps, strict=True):
            jump = sparse.csr_array((chances, (self._target, self._source)), shape=(self._count,) * 2)
            seen = np.empty((observed.shape[1], len(jumps)))
            for number in range(len(jumps)):
                if number % 64 == 0:
                    pulse()
                    # Arithmetic on numbers about to underflow is very slow.
                    shares = np.where(shares < 1e-150, 0, shares)
                seen[:, number], shares = observer @ shares, jump @ shares
            courses.append(seen @ weights)
        return np.array(courses)


def most_corners(chains: Sequence[Chain]) -> int:
    """How many corners of an α-cut these chains can be followed at in reasonable time."""
    count = max(len(chain.states) for chain in chains)
    return 64 if count <= 16 else 8 if count <= 100 else 2


def settling_h(run: LongRun, nominal_point: Floats) -> float:
    """A span in which most of the way to the long run is gone."""
    outflow = run.outflow(run.chain.rates(nominal_point))[0]
    is_left = (outflow > 1e-40) & run.classes.reached[:-1]
    if not is_left.any():
        return 1.0
    passing = is_left & ~run.classes.lasting[:-1]
    slowest = next(states for states in (passing, is_left & ~run.chain.up, is_left) if states.any())
    return 5 / float(outflow[slowest].min())


class Follower:
    """Follows a chain over time, at the groups of points that `Extremes.band_points` gives."""

    def __init__(
        self, chain: Chain, points: list[Floats], *, is_asked_for: bool, held: Mask | None = None
    ) -> None:
        self._chain, self._splits = chain, np.cumsum([len(group) for group in points[:-1]])
        self._transient = Transient(chain, chain.rates(np.vstack(points)), held)
        self.reach_h = self._transient.reach_h(_WORK_ON_REQUEST if is_asked_for else _USUAL_WORK)

    def follow(self, horizon_h: float, observed: Floats, pulse: Pulse) -> list[list[Floats]]:
        """For each column of `observed`, what `Course.around` takes."""
        means = self._transient.follow(horizon_h, observed, pulse)
        return [np.split(means[:, column], self._splits) for column in range(observed.shape[1])]

    def shortfall(self, wanted_h: float | None, setting: str) -> list[Problem]:
        """A warning if the curves end before the time that the user asked for."""
        if wanted_h is None or wanted_h <= self.reach_h:
            return []
        message = (
            f"{quoted(self._chain.name)} is too large and its rates too fast to follow that far; "
            f"its curves end at {show_number(self.reach_h)} h"
        )
        return [Problem(message, field=setting, severity="warning", place="settings")]


def structure_warnings(run: LongRun) -> list[Problem]:
    """What a user may not expect of a chain that is not irreducible."""
    chain, classes, messages = run.chain, run.classes, []

    def names(states: Mask) -> str:
        return name_list([chain.states[state] for state in np.flatnonzero(states[:-1]).tolist()])

    if unreached := names(~classes.reached):
        messages.append(f"never reaches {unreached} from its start")
    if passing := names(classes.reached & ~classes.lasting):
        ending = f"ends in {names(classes.lasting)}"
        depends = ", with chances that depend on its start" if classes.count > 1 else ""
        messages.append(f"leaves {passing} for good and {ending}{depends}")
    return [Problem(f"{quoted(chain.name)} {message}", severity="warning") for message in messages]
