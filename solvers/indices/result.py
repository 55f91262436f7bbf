"""The study's numbers as figures, tables, overlays, curves and JSON."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from model.fuzzy import FuzzyArray
from model.numbers import HOURS_PER_YEAR
from model.problems import Problem, name_list
from solvers.curves import credibility_curve, membership_curve
from solvers.faults.model import FaultModel
from solvers.faults.naming import Naming, naming_of
from solvers.indices import wording
from solvers.indices.explain import Explainer
from solvers.indices.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.long_json import LongJson
from solvers.result import (
    Curve,
    Figure,
    FurtherTable,
    Overlay,
    Result,
    ResultColumn,
    ResultTable,
    Target,
    fuzzy_json,
    fuzzy_rows_json,
    judge,
)
from solvers.study import Study
from solvers.wording import figures_table, targets_table, verdict_json, verdict_sentence

_MAIN_INDICES = ("SAIFI", "SAIDI", "CAIDI", "ASAI", "ASUI", "ENS", "AENS")
_PLOTTED = ("SAIFI", "SAIDI", "CAIDI", "ENS")
_NOTICEABLE_CHANCE = 1e-6


def indices_result(
    study: Study,
    model: FaultModel,
    values: dict[str, FuzzyArray],
    targets: Sequence[Target],
    *,
    is_sampled: bool,
) -> Result:
    alphas, naming, explainer = model.settings.alphas, naming_of(model.network), Explainer(model)
    nothing = np.full((1, len(alphas)), np.nan)
    undefined = FuzzyArray(alphas, nothing, nothing, nothing[:, 0])
    verdicts = [judge(SYSTEM_INDICES[one.index], values.get(one.index, undefined)[0], one) for one in targets]
    figures = {
        name: Figure(
            quantity,
            values.get(name, undefined)[0],
            tuple(one for one in verdicts if one.target.index == name),
        )
        for name, quantity in SYSTEM_INDICES.items()
        # An index for which the network has no data would only clutter the tables.
        if name in (*_MAIN_INDICES, *(target.index for target in targets))
        or (name in values and values[name].high[0, 0] > 0)
    }
    headlines = tuple(figures.values())
    by_feeder = {
        name: values[name].rows(naming.feeder_order + 1) for name in SYSTEM_INDICES if name in values
    }
    by_load = {name: values[name] for name in LOAD_POINT_INDICES if name in values}
    load_points = naming.load_table(
        [ResultColumn(LOAD_POINT_INDICES[name], one) for name, one in by_load.items()]
    )
    overlays = tuple(
        Overlay(LOAD_POINT_INDICES[name], "loads", load_points.rows, by_load[name])
        for name in sorted(by_load, key="load U".__ne__)
    )
    customers = sum(naming.customers)

    def make_json() -> dict[str, Any]:
        return {
            "system": {name: fuzzy_json(values[name].rows(slice(1)), alphas)[0] for name in by_feeder},
            "feeders": fuzzy_rows_json(_feeder_table(naming, by_feeder, by_feeder), alphas),
            "load_points": LongJson(
                len(naming.loads), lambda rows: fuzzy_rows_json(load_points.part(rows), alphas)
            ),
            "targets": [verdict_json(verdict) for verdict in verdicts],
        }

    notes = (wording.SAMPLING_NOTE,) if is_sampled else tuple(wording.bound_notes(figures))
    tables = (
        figures_table("system", "System", headlines),
        targets_table(headlines),
        _feeder_table(naming, by_feeder, figures),
        load_points,
    )
    return Result(
        study=study.name,
        title=study.title,
        alphas=alphas,
        figures=headlines,
        tables=tuple(table for table in tables if table.rows),
        overlays=overlays,
        summary=(*wording.summary(figures, overlays[0], customers), *notes, *map(verdict_sentence, verdicts)),
        assumptions=(*wording.fault_assumptions(model), *wording.FUZZY_ASSUMPTIONS),
        make_json=make_json,
        make_curves=lambda: _curves(headlines),
        further_tables=(
            FurtherTable("Faults", lambda: explainer.contributions.fault_table()),
            FurtherTable("FMEA", lambda: explainer.contributions.effect_table(), reported_rows=0),
        ),
        explain=explainer,
        make_highlights=lambda: explainer.highlights(
            load_points.rows[int(np.argmax(by_load["load U"].nominal))]
        ),
        warnings=(*_implausible(overlays[0]), *neglected_outcomes(model)),
    )


def _feeder_table(
    naming: Naming, values: Mapping[str, FuzzyArray], shown: Mapping[str, object]
) -> ResultTable:
    return naming.feeder_table(
        [ResultColumn(SYSTEM_INDICES[name], one) for name, one in values.items() if name in shown]
    )


def _curves(figures: Sequence[Figure]) -> tuple[Curve, ...]:
    shown = [
        figure
        for figure in figures
        if (figure.verdicts or figure.quantity.name in _PLOTTED)
        and figure.value.is_defined
        and not figure.value.is_crisp
    ]
    return tuple(draw(figure) for figure in shown for draw in (membership_curve, credibility_curve))


def _implausible(outage_time: Overlay) -> Iterator[Problem]:
    if beyond := np.flatnonzero(outage_time.values.high[:, 0] > HOURS_PER_YEAR / 10).tolist():
        yield Problem(
            f"{name_list([outage_time.ids[row] for row in beyond])} may be without power for over a tenth of the "
            "year. Faults then overlap, so these results are too high; check the units of rates and times",
            severity="warning",
        )


def neglected_outcomes(model: FaultModel) -> Iterator[Problem]:
    if (chance := model.nominal_effects.neglected) > _NOTICEABLE_CHANCE:
        yield Problem(
            "the mesh has so many unsure protective devices that their rarest joint failures were not followed "
            f"up; for one fault these have a chance of up to {chance:.2g}",
            severity="warning",
        )
