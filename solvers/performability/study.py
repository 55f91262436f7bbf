"""The `performability` study."""

from model.network import Network
from model.progress import Progress
from solvers.performability.checks import check
from solvers.performability.details import NAME, TITLE
from solvers.performability.settings import PerformabilitySettings
from solvers.result import Result
from solvers.study import Study


def solve(network: Network, settings: PerformabilitySettings, progress: Progress) -> Result:
    # Imported late: it loads SciPy.
    from solvers.performability import solver

    return solver.solve(network, settings, progress)


STUDY = Study(NAME, TITLE, PerformabilitySettings, check, solve, is_quick=False)
