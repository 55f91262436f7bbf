"""Settings, checks and the result of the `indices` study."""

from typing import Annotated, Any

import numpy as np

from model.fuzzy import FuzzyArray
from model.network import Network
from model.outage import column_in_force, may_be_positive
from model.problems import Problem, name_list
from model.validation import rows_where, supply_problems
from solvers.curves import credibility_curve, membership_curve
from solvers.indices import wording
from solvers.indices.evaluate import HOURS_PER_YEAR, Evaluator
from solvers.indices.faults import FAULT_TABLES
from solvers.indices.quantities import CUSTOMERS, FEEDER, LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.levels import solve_levels
from solvers.result import (
    Curve,
    Figure,
    Overlay,
    Result,
    ResultColumn,
    ResultTable,
    Target,
    fuzzy_json,
    fuzzy_rows_json,
    judge,
)
from solvers.settings import FuzzySettings, targets_field
from solvers.study import Progress, Study
from solvers.wording import figures_table, targets_table, verdict_json, verdict_sentence


class IndicesSettings(FuzzySettings, frozen=True):
    targets: Annotated[tuple[Target, ...], targets_field(list(SYSTEM_INDICES))] = ()


def check(network: Network, _settings: object) -> list[Problem]:
    problems = supply_problems(network)
    for table in FAULT_TABLES:
        fixed, per_km, share = (
            column_in_force(network, table, name)
            for name in ("failure_rate", "failure_rate_per_km", "unavailability")
        )
        for record in rows_where(network, table, may_be_positive(share) & ~fixed.given & ~per_km.given):
            message = "this study cannot use an unavailability alone; give a failure rate and a repair time"
            problems.append(Problem(message, record.key, "failure_rate"))
    for name, weighs in (("customers", "SAIFI, SAIDI, CAIDI, ASAI and AENS"), ("average_mw", "ENS and AENS")):
        given = network.column("loads", name).given
        lacking = [load for load in rows_where(network, "loads", ~given) if not load.unread]
        if lacking and not given.any():
            problems.append(
                Problem(f"no load point gives {name}, so {weighs} are undefined", severity="warning")
            )
        else:
            problems += [
                Problem(f"it is empty, and counts as 0 in {weighs}", load.key, name, "warning")
                for load in lacking
            ]
    if network.generators:
        message = f"generators do not supply load points in this study: {name_list(list(network.generators))}"
        problems.append(Problem(message, severity="warning"))
    if network.column("branches", "remote").where(bool).any():
        problems.append(Problem("remote-controlled devices count as switched by hand", severity="warning"))
    return problems


def solve(network: Network, settings: IndicesSettings, progress: Progress) -> Result:
    evaluator = Evaluator(network, settings.spread)
    values = solve_levels(
        evaluator,
        settings.alphas,
        progress,
        is_fuzzy=evaluator.is_fuzzy,
        levels_at_once=evaluator.levels_at_once,
        bounds=dict.fromkeys(("r", "CAIDI"), evaluator.ratio_bound),
    )
    verdicts = [
        judge(SYSTEM_INDICES[target.index], values[target.index][0], target) for target in settings.targets
    ]
    figures = {
        name: Figure(quantity, values[name][0], tuple(v for v in verdicts if v.target.index == name))
        for name, quantity in SYSTEM_INDICES.items()
    }
    feeders, load_points = _element_tables(network, evaluator, values)
    overlays = tuple(
        Overlay(LOAD_POINT_INDICES[name], "loads", load_points.rows, values[name])
        for name in ("U", "lambda", "r", "load ENS")
    )

    def make_json() -> dict[str, Any]:
        return {
            "system": {
                name: fuzzy_json(values[name].rows(slice(1)), settings.alphas)[0] for name in SYSTEM_INDICES
            },
            "feeders": fuzzy_rows_json(feeders, settings.alphas),
            "load_points": fuzzy_rows_json(load_points, settings.alphas),
            "targets": [verdict_json(verdict) for verdict in verdicts],
        }

    def make_curves() -> tuple[Curve, ...]:
        shown = [
            figure
            for name, figure in figures.items()
            if (figure.verdicts or name in ("SAIFI", "SAIDI", "CAIDI", "ENS"))
            and figure.value.is_defined
            and not figure.value.is_crisp
        ]
        return tuple(draw(figure) for figure in shown for draw in (membership_curve, credibility_curve))

    headlines = tuple(figures.values())
    tables = (figures_table("system", "System", headlines), targets_table(headlines), feeders, load_points)
    customers = int(evaluator.group_customers[0])
    return Result(
        study=STUDY.name,
        title=STUDY.title,
        alphas=settings.alphas,
        figures=headlines,
        tables=tuple(table for table in tables if table.rows),
        overlays=overlays,
        summary=(
            *wording.summary(figures, overlays[0], customers, evaluator.ratio_bound),
            *map(verdict_sentence, verdicts),
        ),
        assumptions=wording.ASSUMPTIONS,
        make_json=make_json,
        make_curves=make_curves,
        warnings=tuple(_implausible(overlays[0])),
    )


def _element_tables(
    network: Network, evaluator: Evaluator, values: dict[str, FuzzyArray]
) -> tuple[ResultTable, ResultTable]:
    zones, branch_ids = evaluator.zones, list(network.branches)
    breakers = zones.device[zones.feeder_heads]
    feeder_names = [*(branch_ids[breaker] for breaker in breakers.tolist()), ""]
    order = np.argsort(breakers)
    feeder_columns = (
        ResultColumn(CUSTOMERS, evaluator.group_customers[order + 1].astype(int).tolist()),
        *(ResultColumn(quantity, values[name].rows(order + 1)) for name, quantity in SYSTEM_INDICES.items()),
    )
    feeder_of_load = zones.feeder[zones.of_node[zones.topology.load_nodes]].tolist()
    load_columns = (
        ResultColumn(FEEDER, [feeder_names[feeder] for feeder in feeder_of_load]),
        ResultColumn(CUSTOMERS, [load.customers or 0 for load in network.loads.values()]),
        *(ResultColumn(quantity, values[name]) for name, quantity in LOAD_POINT_INDICES.items()),
    )
    return (
        ResultTable(
            "feeders", "Feeders", "Feeder", [feeder_names[row] for row in order], feeder_columns, "branches"
        ),
        ResultTable("load_points", "Load points", "Load point", list(network.loads), load_columns, "loads"),
    )


def _implausible(outage_time: Overlay) -> list[Problem]:
    beyond = np.flatnonzero(outage_time.values.high[:, 0] > HOURS_PER_YEAR / 10).tolist()
    message = (
        f"{name_list([outage_time.ids[row] for row in beyond])} may be without power for over a tenth of the year. "
        "Faults then overlap, so these results are too high; check the units of rates and times"
    )
    return [Problem(message, severity="warning")] if beyond else []


STUDY = Study("indices", "Reliability indices", IndicesSettings, check, solve)
