"""Registration of the `sensitivity` study."""

from model.network import Network
from model.progress import Progress
from solvers.engines.contingency.reads import COSTS, FAULT_RULES
from solvers.engines.reliability.checks import supply_checks
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.sensitivity.settings import SensitivitySettings


def solve(network: Network, settings: SensitivitySettings, progress: Progress) -> Result:
    # Imported late: it loads SciPy.
    from solvers.studies.sensitivity.result import sensitivity_result
    from solvers.studies.sensitivity.solution import analyse

    return sensitivity_result(STUDY, analyse(network, settings, progress))


STUDY = Study(
    "sensitivity",
    "Weak points and what to measure",
    SensitivitySettings,
    supply_checks,
    solve,
    question="Where are the weak points, and which data matters?",
    group="What to improve",
    reads={**FAULT_RULES, **COSTS},
)
