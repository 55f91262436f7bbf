"""Apart from the solver, so that the window can know it without loading SciPy."""

from collections.abc import Callable
from dataclasses import dataclass

from solvers.result import Curve, Explanation


@dataclass(frozen=True, eq=False, kw_only=True)
class OutageExplanation(Explanation):
    # The load curve with the part that the outage leaves unserved.
    make_curve: Callable[[], Curve]
