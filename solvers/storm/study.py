"""The `storm` study. Its solver is imported when it is needed, since that loads SciPy."""

from model.network import Network
from model.progress import Progress
from solvers.result import Result
from solvers.storm.checks import check
from solvers.storm.settings import StormSettings
from solvers.study import Study


def solve(network: Network, settings: StormSettings, progress: Progress) -> Result:
    from solvers.storm.result import result_of
    from solvers.storm.solution import solution_of

    return result_of(solution_of(network, settings, progress), STUDY)


STUDY = Study("storm", "Storm", StormSettings, check, solve, is_quick=False)
