"""Checks and the solution of the `calibration` study."""

from model.editing.draft import Draft
from model.editing.scaling import apply_scalings
from model.network import Network
from model.network.problems import Problem
from model.progress import Heartbeat, Progress
from model.project import Project
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.reads import COSTS, FAULT_RULES, PLANNED_INDICES
from solvers.engines.reliability.before_after import BeforeAfter, solve_indices
from solvers.engines.reliability.checks import supply_checks
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.calibration.fit import Fit
from solvers.studies.calibration.result import calibration_result
from solvers.studies.calibration.settings import CalibrationSettings, record_problems, records_of

MOST_RECORDS = 1000


def check(network: Network, settings: CalibrationSettings) -> list[Problem]:
    problems = [*supply_checks(network, settings), *record_problems(network)]
    if len(records_of(network)) > MOST_RECORDS:
        problems.append(
            Problem(f"this study takes up to {MOST_RECORDS:,} records; calibrate a part at a time")
        )
    return problems


def solve(network: Network, settings: CalibrationSettings, progress: Progress) -> Result:
    heartbeat, records = Heartbeat(progress), records_of(network)
    scalings = Fit(FaultModel(network, settings, heartbeat), settings, records).scalings(heartbeat)
    draft = Draft(Project(network))
    apply_scalings(draft, scalings)
    heartbeat.report(0.3)
    before, after = (solve_indices(one, settings, heartbeat) for one in (network, draft.project().network))
    heartbeat.report(1)
    return calibration_result(STUDY, settings, records, scalings, BeforeAfter(before, after))


STUDY = Study(
    "calibration",
    "Calibration",
    CalibrationSettings,
    check,
    solve,
    question="Does the model match the recorded indices?",
    group="How it performs",
    reads={**FAULT_RULES, **PLANNED_INDICES, **COSTS},
)
