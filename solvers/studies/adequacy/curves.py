"""The load curve with its unserved part, the ranking of the cut sets, and the simulation's convergence."""

import numpy as np

from model.arrays import Floats, Ints
from model.numbers import show_number
from solvers.engines.uncertainty.statistics import CONFIDENCE
from solvers.framework.result import Curve, Quantity, Series
from solvers.studies.adequacy.load_curve import LoadCurve
from solvers.studies.adequacy.quantities import CONTRIBUTION, SIMULATED
from solvers.studies.adequacy.simulation import RESULTS, Simulation
from solvers.studies.adequacy.solution import Solution

_HOURS = Quantity("hours", "Time at or above that load", "h/yr")
_LOAD = Quantity("load", "Load", "MW")
_YEARS = Quantity("years", "Simulated time", "yr")
_MOST_POINTS = 200
_MOST_RANKED = 10


def duration_curve(curve: LoadCurve, peak_mw: float) -> Curve:
    hours, shares = _steps(curve)
    return Curve(
        "Load curve", _HOURS, _LOAD, (Series("", hours, shares * peak_mw, style="steps"),), filled=True
    )


def unserved_curve(solution: Solution, row: int) -> Curve:
    """The load curve, and the part of it that would be shed if a cut set were out all year."""
    evaluator, examination = solution.evaluator, solution.measures.examination
    hours, shares = _steps(solution.curve)
    outage = examination.outage_of_state[examination.lattice.find(solution.cut_sets.states[[row]])[0]]
    shed = evaluator.total_shed(examination.outages[np.full(len(shares), outage)], shares)
    load = shares * evaluator.grid.peak_mw.sum()
    energy = show_number(float(solution.measures.losses.energy_mwh[outage, 0]) / 1000)
    series = (
        Series("Served", hours, 0 * load, load - shed, style="steps"),
        Series(f"Unserved: {energy} GWh if out all year", hours, load - shed, load, style="steps"),
    )
    return Curve(f"Load curve with {solution.name_of(row)} out", _HOURS, _LOAD, series)


def ranking_curve(solution: Solution, ranked: Ints) -> Curve:
    probability = solution.values["set_probability"].nominal[ranked]
    shown = ranked[:_MOST_RANKED].tolist()
    shares = 100 * probability[: len(shown)] / (probability.sum() or 1)
    return Curve(
        "The likeliest cut sets",
        Quantity("cut_set", "Cut set"),
        CONTRIBUTION,
        (Series("", np.arange(len(shown), dtype=float), shares, style="bars"),),
        categories=[solution.name_of(row) for row in shown],
    )


def convergence_curve(solution: Solution, simulation: Simulation, name: str) -> Curve:
    # The first few periods have an interval so wide that it would flatten the rest.
    count = len(simulation.running.mean)
    periods = np.unique(np.linspace(max(count // 50, 5), count, _MOST_POINTS).astype(np.int64))
    estimate = simulation.running.at(periods - 1, RESULTS.index(name))
    years, (low, high) = estimate.count * simulation.period_years, estimate.interval
    label = f"Simulated, {100 * CONFIDENCE:g} % interval"
    bounds = (
        Series(
            f"Bounds at order {solution.settings.order}",
            years[[0, -1]],
            np.repeat(solution.values[f"{name}_{side}"].nominal, 2),
        )
        for side in ("upper", "lower")
    )
    series = (Series(label, years, estimate.mean), Series(label, years, low, high), *bounds)
    return Curve(f"Convergence of {SIMULATED[name].symbol}", _YEARS, SIMULATED[name], series)


def _steps(curve: LoadCurve) -> tuple[Floats, Floats]:
    """The hour at which each level starts, from the highest down, and last the end of the year."""
    starts = np.append(0, np.cumsum(curve.hours[::-1]))
    shares = np.append(curve.shares[::-1], curve.shares[0])
    # Most of the detail goes to the top of the curve, where load is shed.
    kept = np.unique(np.rint(np.linspace(0, 1, 2 * _MOST_POINTS) ** 2 * (len(starts) - 1)).astype(np.int64))
    return (starts, shares) if len(starts) <= _MOST_POINTS else (starts[kept], shares[kept])
