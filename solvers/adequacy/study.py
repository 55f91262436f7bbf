"""The `adequacy` study. Its solver is imported when it is needed, since that loads SciPy and HiGHS."""

from model.network import Network
from model.progress import Progress
from solvers.adequacy.checks import check
from solvers.adequacy.settings import AdequacySettings
from solvers.result import Result
from solvers.study import Study


def solve(network: Network, settings: AdequacySettings, progress: Progress) -> Result:
    from solvers.adequacy.result import result_of
    from solvers.adequacy.solution import solution_of

    return result_of(solution_of(network, settings, progress), STUDY)


STUDY = Study("adequacy", "Adequacy", AdequacySettings, check, solve, is_quick=False)
