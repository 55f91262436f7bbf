"""The study's findings as tables, curves and JSON."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from model.network import Network
from solvers.engines.reliability.before_after import BeforeAfter
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.figures import targets_table, verdict_json, verdict_sentence
from solvers.framework.result import Curve, Quantity, Result, ResultColumn, ResultTable, Series
from solvers.framework.study import Study
from solvers.studies.placement import wording
from solvers.studies.placement.candidates import Candidate
from solvers.studies.placement.details import Details, Proposal
from solvers.studies.placement.search import Findings, Step
from solvers.studies.placement.settings import PlacementSettings

_COST = Quantity("cost", "Cost", "", "In the currency of the devices' costs")


def placement_result(
    study: Study, network: Network, settings: PlacementSettings, findings: Findings, sides: BeforeAfter
) -> Result:
    name = wording.objective_name(settings)
    objective = replace(SYSTEM_INDICES[settings.objective], symbol=name[0].upper() + name[1:])
    proposals = tuple(_proposal(network, objective, step, findings.steps[0]) for step in findings.steps)
    benefit = _benefit_curve(objective, findings)
    verdicts = [verdict for figure in sides.after.figures.values() for verdict in figure.verdicts]

    def make_json() -> dict[str, Any]:
        return {
            "objective": settings.objective,
            "worst_case_alpha": settings.worst_case_alpha,
            "method": findings.method,
            **_step_json(findings.best),
            **sides.to_json(),
            "targets": [verdict_json(verdict) for verdict in verdicts],
            "curve": [{"count": count, **_step_json(step)} for count, step in enumerate(findings.steps)],
        }

    tables = (
        sides.table(),
        proposals[-1].table,
        _steps_table(network, objective, findings),
        replace(targets_table(list(sides.after.figures.values())), title="Targets after"),
        sides.load_table(),
    )
    return Result(
        study=study.name,
        title=study.title,
        alphas=settings.alphas,
        figures=sides.figures(settings.objective),
        tables=tuple(table for table in tables if table.rows),
        overlays=sides.overlays(),
        summary=(*wording.summary(network, settings, findings), *map(verdict_sentence, verdicts)),
        assumptions=(*wording.assumptions(settings), *sides.after.assumptions),
        make_json=make_json,
        make_curves=lambda: (*sides.memberships(settings.objective), benefit),
        leads_with_curves=True,
        details=Details(proposals, benefit),
        warnings=sides.before.warnings,
    )


def _step_json(step: Step) -> dict[str, Any]:
    def entry(candidate: Candidate) -> dict[str, Any]:
        return {"branch": candidate.measure.branch, "end": candidate.measure.end or None}

    return {
        "chosen": [entry(candidate) for candidate in step.chosen],
        "devices": [candidate.device for candidate in step.chosen],
        "cost": step.cost if all(candidate.cost for candidate in step.chosen) else None,
        "value": step.value,
        "optimal": step.is_optimal,
    }


def _proposal(network: Network, objective: Quantity, step: Step, first: Step) -> Proposal:
    chosen = step.chosen
    columns = [
        ResultColumn(Quantity("number", "No."), list(range(1, len(chosen) + 1))),
        ResultColumn(Quantity("device", "Device"), [one.device for one in chosen]),
        ResultColumn(Quantity("end", "End"), [wording.end_name(network, one) for one in chosen]),
    ]
    if step.cost:
        columns.append(ResultColumn(_COST, [wording.money(one.cost) for one in chosen]))
    rows = [one.measure.branch for one in chosen]
    table = ResultTable("chosen", "Places", "Branch", rows, tuple(columns), "branches", is_headline=True)
    outcome = (
        f"{objective.symbol}: {objective.show(first.value)} → {objective.with_unit(objective.show(step.value))}"
        f"{f', for {wording.money(step.cost)}' if step.cost else ''}. "
        f"{'Optimal.' if step.is_optimal else 'Heuristic: a better plan may exist.'}"
    )
    return Proposal(wording.plan_name(chosen), outcome, tuple(one.measure for one in chosen), table)


def _steps_table(network: Network, objective: Quantity, findings: Findings) -> ResultTable:
    steps, values = findings.steps, np.array([step.value for step in findings.steps])
    columns = [
        ResultColumn(objective, values),
        ResultColumn(Quantity("benefit", "Benefit", objective.unit), values[0] - values),
        ResultColumn(
            Quantity("marginal", "Marginal", objective.unit, "The benefit over one device fewer"),
            np.append(values[0], values[:-1]) - values,
        ),
    ]
    if findings.best.cost:
        columns.append(ResultColumn(_COST, [wording.money(step.cost) for step in steps]))
    changes = [wording.change(network, *pair) for pair in pairwise([(), *(step.chosen for step in steps)])]
    columns += [
        ResultColumn(
            Quantity("search", "Plan"), ["optimal" if one.is_optimal else "heuristic" for one in steps]
        ),
        ResultColumn(Quantity("change", "Change from the row above"), changes),
    ]
    rows = [str(count) for count in range(len(steps))]
    return ResultTable("curve", "Benefit by number", "Devices", rows, tuple(columns))


def _benefit_curve(objective: Quantity, findings: Findings) -> Curve:
    values = np.array([step.value for step in findings.steps])
    return Curve(
        f"Benefit against number{' (heuristic)' * (findings.method == 'heuristic')}",
        Quantity("count", "Number of devices"),
        replace(objective, symbol=f"{objective.name} saved"),
        (Series("", np.arange(len(values), dtype=float), values[0] - values, style="bars"),),
    )
