"""The `storm` study. Its solver is imported when it is needed, since that loads SciPy."""

from model.network import Network
from model.progress import Progress
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.storm.checks import check
from solvers.studies.storm.settings import StormSettings


def solve(network: Network, settings: StormSettings, progress: Progress) -> Result:
    from solvers.studies.storm.result import result_of
    from solvers.studies.storm.solution import solution_of

    return result_of(solution_of(network, settings, progress), STUDY)


STUDY = Study("storm", "Storm", StormSettings, check, solve, is_quick=False)
