"""What the study's own pages draw. It lies apart from the solver, so that the window need not load SciPy."""

from collections.abc import Callable
from dataclasses import dataclass

from solvers.framework.result import Curve, Explanation


@dataclass(frozen=True, eq=False, kw_only=True)
class OutageExplanation(Explanation):
    # The load curve with the part that the outage leaves unserved.
    make_curve: Callable[[], Curve]


@dataclass(frozen=True, eq=False)
class Details:
    # With the unserved part of the likeliest cut set, if there is one.
    load_curve: Curve
    # Of probability and frequency, if years were simulated.
    convergence: tuple[Curve, ...]
