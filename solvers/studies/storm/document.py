"""The JSON document of the `storm` study. Lists over time follow its `hours`."""

from typing import Any

import numpy as np

from model.fuzzy import FuzzyArray
from model.tables.storm import ForecastRow, HistoryRow
from solvers.framework.result import Quantity, ResultTable, fuzzy_json, fuzzy_rows_json, json_numbers
from solvers.studies.storm.checks import is_radial
from solvers.studies.storm.curves import ranked_events
from solvers.studies.storm.solution import Solution
from solvers.studies.storm.training import Errors, is_illustrative


def document_of(solution: Solution, totals: dict[Quantity, FuzzyArray], loads: ResultTable) -> dict[str, Any]:
    timeline, insight, keys, alphas = (
        solution.timeline,
        solution.insight,
        solution.event_keys,
        solution.alphas,
    )
    system: dict[str, Any] = {
        one.name: fuzzy_json(values.rows(slice(1)), alphas)[0] for one, values in totals.items()
    }
    system |= {name: fuzzy_json(band.over_time(0), alphas) for name, band in solution.bands.items()}
    multipliers = json_numbers(solution.weather.multiplier.low[-1].T)
    bounds = {
        name: json_numbers(getattr(insight.cut_sets, name)) for name in ("lower", "upper", "unexamined")
    }
    return {
        "method": "radial" if is_radial(solution.network) else "meshed",
        "illustrative": [
            one.table for one in (ForecastRow, HistoryRow) if is_illustrative(solution.network, one.table)
        ],
        "hours": timeline.hours.tolist(),
        "times": [timeline.label(instant) for instant in range(len(timeline.hours))],
        "worst": solution.worst,
        "system": system,
        "load_points": _load_points(solution, loads),
        "without_ties_mwh": solution.without_ties_mwh,
        "standard_error": None
        if insight.standard_error is None
        else json_numbers(insight.standard_error[:, 0]),
        "multipliers": dict(zip(solution.exposure.regions, multipliers, strict=True)),
        "hardening": [
            {
                **keys[event]._asdict(),
                "spared_mwh": float(solution.insight.spared_mwh[event]),
                "standard_error": None
                if insight.spared_error is None
                else float(insight.spared_error[event]),
            }
            for event in ranked_events(solution)
        ],
        "models": {
            method: dict(zip(Errors._fields, json_numbers(np.array(errors)), strict=True))
            for method, errors in solution.models.errors.items()
        },
        "cut_sets": {
            "sets": [[keys[event].id for event in events] for events in insight.cut_sets.sets],
            **bounds,
        },
        "common_causes": {
            cause.name: {
                "probability": json_numbers(solution.down[:, len(solution.elements) + number]),
                "posterior": json_numbers(insight.posterior[:, number]),
            }
            for number, cause in enumerate(solution.events.causes)
        },
        "probability_without_causes": json_numbers(insight.without_causes),
    }


def _load_points(solution: Solution, loads: ResultTable) -> dict[str, dict[str, Any]]:
    """Over time there is only the range at α = 0: all levels would make the document many times as long."""
    found = fuzzy_rows_json(loads, solution.alphas)
    for name, band in solution.bands.items():
        sides = (json_numbers(side.T[1:]) for side in (band.nominal, band.low[0], band.high[0]))
        for values, nominal, low, high in zip(found.values(), *sides, strict=True):
            values[name] = {"nominal": nominal, "low": low, "high": high}
    return found
