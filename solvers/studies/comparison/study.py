"""Checks and registration of the `comparison` study."""

from dataclasses import replace

from model.editing.changes import alternatives_of
from model.editing.variants import variant_of
from model.network import Network
from model.network.problems import Problem
from model.network.row_checks import unknown
from model.network.validation import data_problems
from model.numbers import quoted
from model.progress import Progress
from model.tables.alternatives import BASE
from solvers.engines.contingency.reads import COSTS, FAULT_RULES
from solvers.engines.reliability.checks import supply_checks
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.comparison.settings import ComparisonSettings

MOST_ALTERNATIVES = 30


def check(network: Network, settings: ComparisonSettings) -> list[Problem]:
    problems, names = supply_checks(network, settings), list(alternatives_of(network))
    if not names:
        message = "there is nothing to compare yet; add an alternative, and draw its changes"
        return [*problems, Problem(message)]
    if len(names) > MOST_ALTERNATIVES:
        message = f"there are {len(names):,} alternatives; at most {MOST_ALTERNATIVES} can be compared"
        return [*problems, Problem(message)]
    if settings.reference not in (BASE, *names):
        message = unknown("alternative", settings.reference, (BASE, *names))
        problems.append(Problem(message, field="compared_with", place="settings"))
    of_base = {*problems, *data_problems(network)}
    for name in names:
        variant = variant_of(network, name).network
        problems += [
            replace(problem, place=f"alternative {quoted(name)}")
            for problem in (*data_problems(variant), *supply_checks(variant, settings))
            if problem not in of_base
        ]
    return problems


def solve(network: Network, settings: ComparisonSettings, progress: Progress) -> Result:
    # Imported late: the window imports every study as it starts, and these load NetworkX.
    from solvers.studies.comparison.result import comparison_result
    from solvers.studies.comparison.solution import compare

    return comparison_result(STUDY, compare(network, settings, progress))


STUDY = Study(
    "comparison",
    "Comparison of alternatives",
    ComparisonSettings,
    check,
    solve,
    takes_alternatives=True,
    question="Which alternative is best, and does it pay?",
    group="What to improve",
    reads={**FAULT_RULES, **COSTS},
)
