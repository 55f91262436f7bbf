"""The sensitivity study's numbers as a result, and as JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from model.network.problems import Problem
from solvers.engines.reliability.checks import fault_assumptions, neglected_outcomes
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.charts import DATA_NEEDED, WEAK_POINTS
from solvers.framework.figures import verdict_json
from solvers.framework.result import Figure, FurtherTable, Overlay, Result, fuzzy_json, json_numbers
from solvers.framework.study import Study
from solvers.studies.sensitivity import tables, wording
from solvers.studies.sensitivity.charts import charts_of
from solvers.studies.sensitivity.measuring import MOST_SINGLE_SUCCESSES, Shrinkage, ranked_alone
from solvers.studies.sensitivity.quantities import share_of
from solvers.studies.sensitivity.solution import Sensitivity
from solvers.studies.sensitivity.weak_points import Parts


def sensitivity_result(study: Study, found: Sensitivity) -> Result:
    made, further = [tables.target_table(found), tables.needed_table(found)], []
    if found.indices:
        made[:0] = [
            tables.element_table(found, is_whole=False),
            tables.type_table(found),
            tables.set_table(found),
            tables.single_table(found, is_whole=False),
        ]
        if len(found.elements) > tables.MOST_LEADING_ROWS:
            further.append(
                FurtherTable("All elements", lambda: tables.element_table(found, is_whole=True), False)
            )
        if len(found.singles) > tables.MOST_LEADING_ROWS:
            further.append(
                FurtherTable("All inputs", lambda: tables.single_table(found, is_whole=True), False)
            )
    branches = np.flatnonzero([key.table == "branches" for key in found.elements])
    ids = [found.elements[place].id for place in branches.tolist()]
    charts = charts_of(found)
    return Result(
        study=study.name,
        title=study.title,
        alphas=found.settings.alphas,
        figures=tuple(Figure(SYSTEM_INDICES[index], values[0]) for index, values in found.system.items()),
        tables=tuple(table for table in made if table.rows),
        overlays=tuple(
            Overlay(share_of(index), "branches", ids, found.by_element.shares[index].rows(branches))
            for index in found.indices
            if ids
        ),
        summary=tuple(wording.summary(found)),
        assumptions=(*wording.ASSUMPTIONS, *fault_assumptions(found.ranges.model)),
        make_json=lambda: _document(found),
        make_curves=lambda: tuple(
            curve for page in (WEAK_POINTS, DATA_NEEDED) for curve in next(iter(charts[page].values()), ())
        ),
        further_tables=tuple(further),
        details=charts,
        warnings=(*_warnings(found), *neglected_outcomes(found.ranges.model)),
    )


def _warnings(found: Sensitivity) -> Iterator[Problem]:
    wanted, answered = found.settings.ranked_by, [one.verdict.target for one in found.narrowings]
    if found.indices and wanted != found.indices[0]:
        message = f"the data gives no {wanted}, so the ranking is by {found.indices[0]}"
        yield Problem(message, field="ranked_by", severity="warning", place="settings")
    for target in found.settings.targets:
        if target not in answered:
            message = (
                f"the target on {target.index} is left out: the data or this study does not give that index"
            )
            yield Problem(message, field="targets", severity="warning", place="settings")
    if len(ranked_alone(found.sets)) < len(found.sets):
        message = f"over {MOST_SINGLE_SUCCESSES} success values are fuzzy, so they are ranked by type only"
        yield Problem(message, severity="warning")


def _document(found: Sensitivity) -> dict[str, Any]:
    alphas = found.settings.alphas

    def parts_json(parts: Parts, names: list[dict[str, Any]]) -> list[dict[str, Any]]:
        columns = {
            kind: {index: fuzzy_json(values, alphas) for index, values in by_index.items()}
            for kind, by_index in (("amount", parts.amounts), ("share_percent", parts.shares))
        }
        return [
            names[place]
            | {kind: {index: rows[place] for index, rows in one.items()} for kind, one in columns.items()}
            for place in (parts.order(found.indices[0]).tolist() if found.indices else ())
        ]

    def shrinkage_json(by_index: Mapping[str, Shrinkage], names: list[dict[str, Any]]) -> dict[str, Any]:
        return {
            index: {"low": one.low, "high": one.high, **bound_json(index), "inputs": inputs_json(one, names)}
            for index, one in by_index.items()
        }

    def inputs_json(one: Shrinkage, names: list[dict[str, Any]]) -> list[dict[str, Any]]:
        (low, high), percent = one.cuts.tolist(), one.percent.tolist()
        return [
            names[place]
            | {"low_rises": low[place], "high_falls": high[place], "shrinks_percent": percent[place]}
            for place in one.order
        ]

    def bound_json(index: str) -> dict[str, str]:
        return {} if (bound := found.ranges.bound_of(index)) == "exact" else {"bound": bound}

    targets = [
        verdict_json(one.verdict)
        | bound_json(one.verdict.target.index)
        | {
            "wanted_credibility": found.settings.wanted_credibility,
            "width": json_numbers(one.width),
            "alone": [
                {"type": inputs.owner, "field": inputs.field, "width": json_numbers(width)}
                for inputs, width in one.alone
            ],
        }
        for one in found.narrowings
    ]
    return {
        "ranked_by": next(iter(found.indices), None),
        "elements": parts_json(found.by_element, [key._asdict() for key in found.elements]),
        "types": parts_json(found.by_type, [{"type": name} for name in found.types]),
        "range_alpha": found.settings.range_alpha,
        "by_type": shrinkage_json(
            found.by_set, [{"type": one.owner, "field": one.field} for one in found.sets]
        ),
        "by_input": shrinkage_json(
            found.by_single, [key._asdict() | {"field": field} for key, field in found.singles]
        ),
        "targets": targets,
    }
