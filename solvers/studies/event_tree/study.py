"""Checks and the result of the `event-tree` study."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from model.arrays import Floats
from model.fuzzy import FuzzyArray
from model.network import Network
from model.network.problems import Problem
from model.network.row_checks import beyond_data_problems
from model.progress import Progress
from model.tables.event_trees.checks import problems_of_tree, stray_tree_rows
from model.tables.event_trees.rows import tree_names
from model.tables.event_trees.structure import write_steps
from model.tables.inference.reading import stray_rows
from solvers.framework.figures import membership_curve
from solvers.framework.reads import EVENT_TREES
from solvers.framework.result import (
    Curve,
    Explanation,
    Figure,
    Quantity,
    Result,
    Series,
    fuzzy_json,
    json_numbers,
)
from solvers.framework.settings import FuzzySettings
from solvers.framework.study import Study
from solvers.studies.event_tree import wording
from solvers.studies.event_tree.details import SolvedTree, explain_path
from solvers.studies.event_tree.evaluate import solve_trees
from solvers.studies.event_tree.tables import GENERAL_SAFETY, RISK, headline_figures, result_tables

_MOST_TREES = 200
_MOST_TREES_DRAWN, _MOST_BARS = 6, 12


def check(network: Network, _settings: object) -> list[Problem]:
    names = tree_names(network)
    if len(names) > _MOST_TREES:
        return [
            Problem(f"the project has {len(names):,} event trees; the limit is {_MOST_TREES}, so split it")
        ]
    problems = [*stray_tree_rows(network), *stray_rows(network)]
    if not names:
        problems.append(
            Problem(
                "the project has no event tree; build one from the drawing in the editor, or add the table event_trees"
            )
        )
    return beyond_data_problems(
        network, problems + [one for name in names for one in problems_of_tree(network, name)]
    )


def solve(network: Network, settings: FuzzySettings, progress: Progress) -> Result:
    trees = solve_trees(network, settings, progress)

    def make_curves() -> tuple[Curve, ...]:
        curves = []
        for solved in trees[:_MOST_TREES_DRAWN]:
            safety = Figure(GENERAL_SAFETY, solved.safety.value)
            if None not in solved.ranks:
                curves.append(_ranking(solved))
            if safety.value.is_defined and not safety.value.is_crisp:
                curves.append(membership_curve(safety, solved.tree.name))
        return tuple(curves)

    def make_highlights() -> tuple[Explanation, ...]:
        """For each tree, the riskiest path on which something fails."""
        highlights = []
        for solved in trees[:_MOST_TREES_DRAWN]:
            if solved.consequences.blackouts:
                risks = np.nan_to_num(solved.risk.expected[1:])
                path = int(risks.argmax()) + 1 if len(risks) else 0
                shown, outcome = explain_path(network, solved, path), solved.tree.rows.paths[path].outcome
                highlights.append(replace(shown, title=f"{shown.title}: {outcome}") if outcome else shown)
        return tuple(highlights)

    return Result(
        study=STUDY.name,
        title=STUDY.title,
        alphas=settings.alphas,
        figures=headline_figures(trees),
        tables=result_tables(network, trees),
        overlays=(),
        summary=wording.summary(trees),
        assumptions=wording.ASSUMPTIONS,
        make_json=lambda: {"trees": [_tree_json(network, solved, settings.alphas) for solved in trees]},
        make_curves=make_curves,
        make_highlights=make_highlights,
        details={solved.tree.name: solved for solved in trees},
        warnings=tuple(
            one for solved in trees for one in (*solved.consequences.problems, *solved.safety.problems)
        ),
    )


def _ranking(solved: SolvedTree) -> Curve:
    paths = np.argsort(-solved.risk.expected, kind="stable")[:_MOST_BARS]
    names = [f"{path + 1}: {wording.failures_on(solved.tree.paths[path])}" for path in paths.tolist()]
    bars = Series("", np.arange(len(paths), dtype=float), solved.risk.expected[paths], style="bars")
    title = f"Risk by path and what fails: {solved.tree.name}"
    return Curve(
        title, Quantity("path", "Path"), Quantity(RISK.name, "Expected risk"), (bars,), categories=names
    )


def _tree_json(network: Network, solved: SolvedTree, alphas: Floats) -> dict[str, Any]:
    def fuzzy(values: FuzzyArray) -> list[dict[str, Any] | None]:
        return fuzzy_json(values, alphas)

    def records(**columns: list[Any]) -> list[dict[str, Any]]:
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    tree, consequences = solved.tree, solved.consequences
    lost_loads = [list(compress(network.loads, one.loads.tolist())) for one in consequences.blackouts]
    return {
        "name": tree.name,
        "element": tree.rows.head.element or None,
        "fault_probability": fuzzy(solved.fault)[0],
        "paths": records(
            steps=[write_steps(steps) for steps in tree.paths],
            outcome=[path.outcome or None for path in tree.rows.paths],
            probability=fuzzy(solved.probability),
            consequence=json_numbers(consequences.nominal),
            consequence_from=[origin or None for origin in consequences.origins],
            risk=fuzzy(solved.risk),
            rank=solved.ranks,
            occurrence=fuzzy(solved.occurrence),
            safety=json_numbers(solved.safety.path_safeties),
            loads_lost=lost_loads or [None] * len(tree.paths),
            load_lost_mw=fuzzy(solved.lost_mw),
        ),
        "outcomes": records(
            name=list(solved.outcomes),
            paths=[[path + 1 for path in paths] for paths in solved.outcomes.values()],
            probability=fuzzy(solved.outcome_probability),
            risk=fuzzy(solved.outcome_risk),
        ),
        "risk": fuzzy(solved.total_risk)[0],
        "load_lost_mw": fuzzy(solved.mean_lost_mw)[0],
        "general_safety": fuzzy(solved.safety.stack)[0],
        "safety_degree": json_numbers(solved.safety.degree),
    }


STUDY = Study(
    "event-tree",
    "Event trees",
    FuzzySettings,
    check,
    solve,
    question="What follows if protection fails?",
    reads=EVENT_TREES,
)
