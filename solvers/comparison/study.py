"""Checks and registration of the `comparison` study."""

from dataclasses import replace

from model.alternatives.changes import alternatives_of
from model.alternatives.variant import variant_of
from model.network import Network
from model.numbers import quoted
from model.problems import Problem
from model.progress import Progress
from model.row_checks import unknown
from model.tables.alternatives import BASE
from model.validation import data_problems
from solvers.comparison.settings import ComparisonSettings
from solvers.indices import study as indices
from solvers.result import Result
from solvers.study import Study

MOST_ALTERNATIVES = 30


def check(network: Network, settings: ComparisonSettings) -> list[Problem]:
    problems, names = indices.check(network, settings), list(alternatives_of(network))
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
            for problem in (*data_problems(variant), *indices.check(variant, settings))
            if problem not in of_base
        ]
    return problems


def solve(network: Network, settings: ComparisonSettings, progress: Progress) -> Result:
    # Imported late: the window imports every study as it starts, and these load NetworkX.
    from solvers.comparison.result import comparison_result
    from solvers.comparison.solution import compare

    return comparison_result(STUDY, compare(network, settings, progress))


STUDY = Study(
    "comparison", "Comparison of alternatives", ComparisonSettings, check, solve, takes_alternatives=True
)
