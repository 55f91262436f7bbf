"""The α-cuts of what is measured on chains that share fuzzy variables, and whether those cuts are exact.

A long-run measure is a ratio of two linear functions of the rates that leave any one state. So a variable that
only one state uses has its extremes at its ends. One that several states use may have them in between.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from model.arrays import Floats
from model.fuzzy import Fuzzy, FuzzyArray
from model.fuzzy.integrals import rough_intervals
from model.progress import Progress
from solvers.engines.markov.chain import FORMS, PLAIN, Chain
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.stationary import MOST_DENSE_STATES
from solvers.engines.uncertainty.bands import BAND_LEVELS
from solvers.engines.uncertainty.corners import Outputs, Search, corners
from solvers.engines.uncertainty.inputs import NOMINAL, box_of

# In units of `_effort`, for each α-level. It is counted and not timed, so that results repeat.
_EFFORT_PER_LEVEL = 4e7
_FEWEST_TRIALS, _MOST_TRIALS = 8, 4096
_NUMBERS_AT_ONCE = 1_000_000
_REFINEMENTS = 4
_STRIDES = (1, 1 / 4, 1 / 32)

# From each chain's rates to named blocks of results, all with a row per trial. The headlines come first.
Measure = Callable[[list[Floats]], dict[str, Floats]]


class Extremes:
    """The search for the α-cuts of what `measure` gives, in named blocks, from the rates of some chains.

    The search aims at the first `aimed` blocks. The others take their range from the same trials.
    """

    def __init__(self, runs: Sequence[LongRun], variables: list[Fuzzy], measure: Measure, aimed: int) -> None:
        self._chains, self._variables, self._measure = [run.chain for run in runs], variables, measure
        self.nominal_point = box_of(variables, np.array([NOMINAL])).low
        nominal = measure([chain.rates(self.nominal_point) for chain in self._chains])
        self._nominal = np.hstack(list(nominal.values()))[0]
        stops = list(accumulate(block.shape[1] for block in nominal.values()))
        self._blocks = dict(zip(nominal, map(slice, [0, *stops], stops), strict=False))
        self._aimed, self._headlines = slice(stops[:aimed][-1]), slice(min(stops[:aimed][-1], 4))

        untied, owner = [], np.zeros(0, dtype=np.int64)
        for chain in self._chains:
            loose, owners = chain.untied(len(owner))
            untied.append(loose)
            owner = np.append(owner, owners)
        self._untied, self._owner = self._outputs(untied), owner
        used = [np.sort(chain.arcs.literals // FORMS, axis=1) for chain in self._chains]
        has_squares = any(((one[:, 1:] == one[:, :-1]) & (one[:, 1:] >= 0)).any() for one in used)
        self.ends_suffice = len(owner) == len(np.unique(owner)) and not has_squares
        support = box_of(variables, np.zeros(1))
        self._may_lose_arcs = any(one.may_lose_arcs(support.low[0], support.high[0]) for one in self._chains)
        is_linear = all(((one >= 0).sum(axis=1) <= 1).all() for one in used)
        self._provable = set(list(nominal)[:aimed]) if is_linear and not self._may_lose_arcs else set()

        effort = sum(map(_effort, self._chains))
        self._allowance = min(int(_EFFORT_PER_LEVEL / effort), _MOST_TRIALS)
        sizes = [min(chain.entry, MOST_DENSE_STATES) ** 2 + chain.routes.arcs.size for chain in self._chains]
        self._at_once = max(_NUMBERS_AT_ONCE // (max(sizes) + len(self._nominal)), 1)
        self._tries_all_corners = len(variables) < max(self._allowance, _FEWEST_TRIALS).bit_length()
        worst = _worsening(runs, len(variables))
        self._seeds = np.array([worst, 1 - worst, np.zeros(len(worst)), np.ones(len(worst))])
        self._found: dict[float, Search] = {}

    def solve(self, alphas: Floats, progress: Progress) -> dict[str, FuzzyArray]:
        """Each block's fuzzy values, marked as exact or as an inner bound."""
        levels = wanted = np.union1d(alphas, np.arange(11) / 10)
        if not self._variables:
            crisp = np.broadcast_to(
                self._at_the_limit(self._nominal)[:, None], (len(self._nominal), len(levels))
            )
            return self._in_blocks(levels, crisp, crisp, set(self._blocks))
        is_exact = self.ends_suffice and self._tries_all_corners
        is_cheap = is_exact and 8 * 2 ** len(self._variables) <= self._allowance
        for _ in range(1 + _REFINEMENTS * is_cheap):
            for level in wanted.tolist():
                progress(len(self._found) / len(levels))
                self._found[level] = self._search(level, is_exact)
            low, high = self._nested(levels)
            wanted = (levels[:-1] + levels[1:])[rough_intervals(levels, low, high)] / 2
            solved, levels = levels, np.union1d(levels, wanted)
        return self._in_blocks(solved, low, high, set(self._blocks) if is_exact else self._provable)

    def band_points(self, most_corners: int) -> list[Floats]:
        """Points to follow over time for each of BAND_LEVELS, and last the nominal point. Call `solve` first."""
        if not self._variables:
            return [self.nominal_point[:0]] * len(BAND_LEVELS) + [self.nominal_point]
        points = []
        for search in map(self._found.__getitem__, BAND_LEVELS.tolist()):
            places = self._seeds[:2]
            if most_corners > 2:
                few = len(self._variables) < most_corners.bit_length()
                others = corners(len(self._variables)) if few else self._seeds
                places = np.vstack([others, search.best_places(self._headlines)])
            points.append(np.unique(search.points(places), axis=0))
        return [*points, self.nominal_point]

    def _search(self, level: float, is_exact: bool) -> Search:
        low, high = (side[0] for side in box_of(self._variables, np.array([level])))
        search = Search(self._outputs(self._chains), low, high, self._nominal, self._at_once)
        if np.array_equal(low, high):
            search.visit(self._seeds[:1])
            return search
        is_worthwhile = self.ends_suffice or not self._found
        search.visit(corners(len(low)) if self._tries_all_corners and is_worthwhile else self._seeds)
        if is_exact:
            return search
        if self._found:
            search.visit(
                next(reversed(self._found.values())).best_places(self._aimed)[
                    : max(self._allowance // 2, _FEWEST_TRIALS)
                ]
            )
        search.climb(self._aimed, (1,) if self.ends_suffice else _STRIDES, 2 * self._allowance)
        self._provable = {
            name
            for name in self._provable
            if search.is_proved(self._blocks[name], self._untied, self._owner, self._allowance)
        }
        return search

    def _outputs(self, chains: Sequence[Chain]) -> Outputs:
        return lambda points: np.hstack(list(self._measure([one.rates(points) for one in chains]).values()))

    def _nested(self, levels: Floats) -> tuple[Floats, Floats]:
        """NaN where a result is undefined or has no end."""
        best = np.stack([self._found[level].best for level in levels[::-1].tolist()], axis=2)
        best = np.maximum(best, np.stack([-self._nominal, self._nominal])[:, :, None])
        best = np.maximum.accumulate(best, axis=2)[:, :, ::-1]
        return self._at_the_limit(0 - best[0]), self._at_the_limit(best[1])

    def _at_the_limit(self, values: Floats) -> Floats:
        """What a rate of nearly 0 makes tiny is 0, and what it makes huge has no end."""
        least, greatest = (1e-45, 1e45) if self._may_lose_arcs else (0, 1e100)
        return np.where(np.abs(values) > greatest, np.nan, np.where(np.abs(values) < least, 0, values))

    def _in_blocks(self, levels: Floats, low: Floats, high: Floats, exact: set[str]) -> dict[str, FuzzyArray]:
        nominal = self._at_the_limit(self._nominal)
        return {
            name: FuzzyArray(
                levels, low[rows], high[rows], nominal[rows], "exact" if name in exact else "inner"
            )
            for name, rows in self._blocks.items()
        }


def _effort(chain: Chain) -> float:
    """Roughly the nanoseconds that one trial takes."""
    count = len(chain.states)
    removal = count**3 / 2 + 400 * count if count <= MOST_DENSE_STATES else 1e7 + 2000 * count
    return 3000 + removal + 30 * chain.routes.arcs.size


def _worsening(runs: Sequence[LongRun], count: int) -> Floats:
    """The corner that hastens the moves away from the start, and slows those back."""
    pull = np.zeros(count)
    for run in runs:
        routes, steps = run.chain.routes, np.nan_to_num(run.classes.steps_from_start, posinf=0)
        route, step = np.nonzero(routes.arcs >= 0)
        literals = run.chain.arcs.literals[routes.arcs[route, step]]
        away = np.sign(steps[routes.target] - steps[routes.source])[route, None]
        signs = np.where(literals % FORMS == PLAIN, away, -away)
        pull += np.bincount(literals[literals >= 0] // FORMS, signs[literals >= 0], count)
    return (pull > 0).astype(float)
