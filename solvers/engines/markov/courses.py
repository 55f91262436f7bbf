"""Following a chain over time at the points that bound its long run."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Mask
from model.network.problems import Problem, name_list
from model.numbers import quoted, show_number
from solvers.engines.markov.chain import Chain
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.removal import Pulse
from solvers.engines.markov.transient import Transient

# A span that the user has set is worth a longer wait.
_USUAL_WORK, _WORK_ON_REQUEST = 1e8, 1e10


def most_corners(chains: Sequence[Chain]) -> int:
    """How many corners of a cut can be afforded."""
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
    """A chain at the groups of points that `Extremes.band_points` gives."""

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
