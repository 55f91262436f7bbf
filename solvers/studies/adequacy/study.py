"""The `adequacy` study. Its solver is imported when it is needed, since that loads SciPy and HiGHS."""

from model.network import Network
from model.progress import Progress
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.adequacy.checks import check
from solvers.studies.adequacy.settings import AdequacySettings


def solve(network: Network, settings: AdequacySettings, progress: Progress) -> Result:
    from solvers.studies.adequacy.result import result_of
    from solvers.studies.adequacy.solution import solution_of

    return result_of(solution_of(network, settings, progress), STUDY)


STUDY = Study("adequacy", "Adequacy", AdequacySettings, check, solve, is_quick=False)
