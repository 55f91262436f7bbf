"""The storm over time, as curves and as colours for the diagram."""

import numpy as np

from model.arrays import Floats
from model.fuzzy import FuzzyArray
from model.network.elements import FAILING_TABLES
from solvers.framework.result import Curve, Overlay, Quantity, Series
from solvers.studies.storm.quantities import MULTIPLIER, OVER_TIME, SPARED, TIME
from solvers.studies.storm.rules import multipliers
from solvers.studies.storm.settings import METHODS
from solvers.studies.storm.solution import Solution
from solvers.studies.storm.training import history_of

_MOST_REGIONS, _MOST_BARS = 7, 10


def risk_curve(solution: Solution, name: str, target: int = 0, alpha: float = 0) -> Curve:
    hours, values, quantity = solution.timeline.hours, solution.bands[name].over_time(target), OVER_TIME[name]
    subject = list(solution.network.loads)[target - 1] if target else "system"
    bound = "" if values.bound == "exact" else f" ({values.bound} bound)"
    series = Series("", hours, *values.cut(alpha)), Series("", hours, values.nominal)
    return Curve(f"{quantity.meaning}: {subject}{bound}", TIME, quantity, series)


def multiplier_curve(solution: Solution) -> Curve:
    nominal, regions = solution.weather.multiplier.low[-1], solution.exposure.regions
    in_use = np.flatnonzero(solution.exposure.shares.any(axis=0))
    shown = sorted(in_use[np.argsort(-nominal.max(axis=0)[in_use], kind="stable")][:_MOST_REGIONS]) or [-1]
    series = tuple(
        Series(
            regions[region] or "elsewhere" * (len(shown) > 1),
            solution.timeline.hours,
            np.append(nominal[:, region], nominal[-1, region]),
            style="steps",
        )
        for region in shown
    )
    return Curve("Multiplier of the failure rate", TIME, MULTIPLIER, series)


def ranked_events(solution: Solution) -> list[int]:
    """Those worth hardening, best first."""
    spared = solution.insight.spared_mwh
    count = (spared > 1e-9 * spared.max(initial=0)).sum()
    return list(map(int, np.argsort(-spared, kind="stable")[:count]))


def hardening_curve(solution: Solution) -> Curve | None:
    if not (events := ranked_events(solution)[:_MOST_BARS]):
        return None
    keys = solution.event_keys
    bars = Series("", np.arange(len(events), dtype=float), solution.insight.spared_mwh[events], style="bars")
    return Curve("Most worth hardening", TIME, SPARED, (bars,), categories=[keys[one].id for one in events])


def methods_curve(solution: Solution) -> Curve:
    hours, insight = solution.timeline.hours, solution.insight
    series = [
        Series("Cut sets up to the order", hours, insight.cut_sets.lower, insight.cut_sets.upper),
        Series("Noisy-OR", hours, solution.bands["probability"].nominal[:, 0]),
        Series("No common cause", hours, insight.without_causes),
    ]
    return Curve("Common causes, by both methods", TIME, OVER_TIME["probability"], tuple(series))


def posterior_curve(solution: Solution) -> Curve:
    posterior, causes = np.nan_to_num(solution.insight.posterior), solution.events.causes
    shown = sorted(np.argsort(-posterior.max(axis=0), kind="stable")[:_MOST_REGIONS])
    series = tuple(Series(causes[one].name, solution.timeline.hours, posterior[:, one]) for one in shown)
    return Curve("Each cause, given a loss of load", TIME, Quantity("posterior", "Posterior"), series)


def models_curve(solution: Solution) -> Curve:
    """Along the wind, with the rain that usually came with it."""
    history = history_of(solution.network)
    wind = np.linspace(history[:, 0].min(), history[:, 0].max(), 80)
    trend = np.linalg.lstsq(np.column_stack([history[:, 0], np.ones(len(history))]), history[:, 1])[0]
    weather = np.column_stack([wind, np.maximum(np.polyval(trend, wind), 0)])
    series = tuple(
        Series(METHODS[method], wind, np.log10(multipliers(system, weather)[0]))
        for method, system in solution.models.systems.items()
    )
    axes = Quantity("wind", "Wind speed", "m/s"), Quantity("log", "log₁₀ multiplier")
    return Curve("The four weather models, with the usual rain", *axes, series)


def all_curves(solution: Solution) -> tuple[Curve, ...]:
    curves = [*(risk_curve(solution, name) for name in OVER_TIME), multiplier_curve(solution)]
    curves += filter(None, [hardening_curve(solution)])
    if solution.models.errors:
        curves.append(models_curve(solution))
    if solution.events.causes:
        curves += [methods_curve(solution), posterior_curve(solution)]
    return tuple(curves)


def overlays_at(solution: Solution, instant: int) -> list[Overlay]:
    """The probability of being out: first of the load points, then of the branches and busbars."""
    quantity = Quantity("probability", "P(out)", meaning=f"At {solution.timeline.label(instant)}")
    of_loads = solution.bands["probability"].at(instant).rows(slice(1, None))
    overlays = [Overlay(quantity, "loads", list(solution.network.loads), of_loads)]
    of_elements = _crisp(solution.alphas, solution.elements_out[instant])
    for table in FAILING_TABLES:
        if rows := [row for row, key in enumerate(solution.elements) if key.table == table]:
            ids = [solution.elements[row].id for row in rows]
            overlays.append(Overlay(quantity, table, ids, of_elements.rows(np.array(rows))))
    return overlays


def _crisp(alphas: Floats, values: Floats) -> FuzzyArray:
    cuts = np.broadcast_to(values[:, None], (len(values), len(alphas)))
    return FuzzyArray(alphas, cuts, cuts, values)
