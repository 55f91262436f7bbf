"""The result's tables. Each holds the rows of all trees."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from model.fuzzy import CutStack, FuzzyArray
from model.network import Network
from solvers.framework.figures import figures_table
from solvers.framework.result import Figure, Quantity, ResultColumn, ResultTable
from solvers.studies.event_tree.details import SolvedTree, explain_path
from solvers.studies.event_tree.wording import failures_on, level_of

PROBABILITY = Quantity("probability", "Probability", "", "That the fault occurs and takes this course")
CONSEQUENCE = Quantity("consequence", "Consequence", "", "From 0 for harmless to 1 for the worst")
RISK = Quantity("risk", "Risk", "", "Probability times consequence")
_RANK = Quantity("rank", "Rank", "", "1 for the highest expected risk in its tree")
_LOST = Quantity("load_lost_mw", "Load lost", "MW", "Average load without supply once the fault is cleared")
_OCCURRENCE = Quantity("occurrence", "Occurrence", "", "The probability of the path, given the fault")
_SAFETY = Quantity("safety", "Safety", "", "From 0 to 1 for the safest, by the safety rules")
_FAULT = Quantity("fault_probability", "Fault", "", "Probability of the fault")
_TOTAL_RISK = Quantity("risk", "Total risk", "", "Sum of the paths' risks")
GENERAL_SAFETY = Quantity("general_safety", "General safety", "", "Mean safety, given the fault")
_DEGREE = Quantity("safety_degree", "Safety degree", "", "Centroid of the general safety")
_MEAN_LOST = Quantity("load_lost_mw", "Load lost", "MW", "Mean load lost, given the fault")


def headline_figures(trees: Sequence[SolvedTree]) -> tuple[Figure, ...]:
    figures = []
    for solved in trees:
        degree = np.full(2, solved.safety.degree)
        values = {
            _TOTAL_RISK: solved.total_risk[0],
            _DEGREE: CutStack(np.array([0.0, 1.0]), degree, degree, solved.safety.degree),
            GENERAL_SAFETY: solved.safety.value,
            _FAULT: solved.fault[0],
            _MEAN_LOST: solved.mean_lost_mw[0],
        }
        for quantity, value in values.items():
            symbol = f"{quantity.symbol}, {solved.tree.name}" if len(trees) > 1 else quantity.symbol
            if quantity is not _MEAN_LOST or value.is_defined:
                figures.append(Figure(replace(quantity, symbol=symbol), value))
    return tuple(figures)


def result_tables(network: Network, trees: Sequence[SolvedTree]) -> tuple[ResultTable, ...]:
    paths = [(solved, path) for solved in trees for path in range(len(solved.tree.paths))]

    def by_path(name: str, title: str, columns: list[ResultColumn]) -> ResultTable:
        columns = [*_tree_column(trees, (solved for solved, _ in paths)), *columns]
        numbers = [str(path + 1) for _, path in paths]
        return ResultTable(
            name,
            title,
            "Path",
            numbers,
            tuple(columns),
            explain=lambda row: explain_path(network, *paths[row]),
        )

    consequences = np.concatenate([solved.consequences.nominal for solved in trees])
    safeties = np.concatenate([solved.safety.path_safeties for solved in trees])
    failures = _texts("fails", "What fails", (failures_on(solved.tree.paths[path]) for solved, path in paths))
    ranks, lost_mw = (
        [rank for solved in trees for rank in solved.ranks],
        _joined(one.lost_mw for one in trees),
    )
    risk_columns = [
        failures,
        ResultColumn(PROBABILITY, _joined(solved.probability for solved in trees)),
        ResultColumn(CONSEQUENCE, consequences),
        ResultColumn(RISK, _joined(solved.risk for solved in trees)),
        ResultColumn(
            _RANK, [str(rank or "–") for rank in ranks] if None in ranks else [rank or 0 for rank in ranks]
        ),
        *([ResultColumn(_LOST, lost_mw)] if np.isfinite(lost_mw.nominal).any() else []),
    ]
    safety_columns = [
        failures,
        ResultColumn(_OCCURRENCE, _joined(solved.occurrence for solved in trees)),
        ResultColumn(replace(CONSEQUENCE, name="severity", symbol="Severity"), consequences),
        ResultColumn(_SAFETY, safeties),
        _texts("level", "In words", map(level_of, safeties)),
    ]
    return (
        by_path("paths", "Paths", risk_columns),
        _outcomes_table(trees),
        by_path("safety", "Safety", safety_columns),
        figures_table("trees", "Totals", headline_figures(trees)),
    )


def _outcomes_table(trees: Sequence[SolvedTree]) -> ResultTable:
    members = (paths for solved in trees for paths in solved.outcomes.values())
    columns = (
        *_tree_column(trees, (solved for solved in trees for _ in solved.outcomes)),
        _texts("paths", "Paths", (", ".join(str(path + 1) for path in paths) for paths in members)),
        ResultColumn(PROBABILITY, _joined(solved.outcome_probability for solved in trees)),
        ResultColumn(RISK, _joined(solved.outcome_risk for solved in trees)),
    )
    return ResultTable(
        "outcomes", "Outcomes", "Outcome", [name for one in trees for name in one.outcomes], columns
    )


def _texts(name: str, heading: str, cells: Iterable[str]) -> ResultColumn:
    return ResultColumn(Quantity(name, heading), list(cells))


def _tree_column(trees: Sequence[SolvedTree], owners: Iterable[SolvedTree]) -> list[ResultColumn]:
    return [_texts("tree", "Tree", (owner.tree.name for owner in owners))] if len(trees) > 1 else []


def _joined(parts: Iterable[FuzzyArray]) -> FuzzyArray:
    arrays = list(parts)
    low, high, nominal = (
        np.concatenate([getattr(one, side) for one in arrays]) for side in ("low", "high", "nominal")
    )
    is_exact = all(one.bound == "exact" for one in arrays)
    return FuzzyArray(arrays[0].levels, low, high, nominal, "exact" if is_exact else "outer")
