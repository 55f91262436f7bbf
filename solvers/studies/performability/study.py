"""The `performability` study."""

from model.network import Network
from model.progress import Progress
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.performability.checks import check
from solvers.studies.performability.details import NAME, TITLE
from solvers.studies.performability.settings import PerformabilitySettings


def solve(network: Network, settings: PerformabilitySettings, progress: Progress) -> Result:
    # Imported late: it loads SciPy.
    from solvers.studies.performability import solver

    return solver.solve(network, settings, progress)


STUDY = Study(NAME, TITLE, PerformabilitySettings, check, solve, is_quick=False)
