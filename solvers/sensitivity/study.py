"""Registration of the `sensitivity` study."""

from model.network import Network
from model.progress import Progress
from solvers.indices.study import check
from solvers.result import Result
from solvers.sensitivity.settings import SensitivitySettings
from solvers.study import Study


def solve(network: Network, settings: SensitivitySettings, progress: Progress) -> Result:
    # Imported late: it loads SciPy.
    from solvers.sensitivity.result import sensitivity_result
    from solvers.sensitivity.solution import analyse

    return sensitivity_result(STUDY, analyse(network, settings, progress))


STUDY = Study("sensitivity", "Weak points and what to measure", SensitivitySettings, check, solve)
