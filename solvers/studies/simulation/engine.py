"""Runs the years in batches, until there are enough of them."""

import numpy as np

from model.arrays import Floats
from model.network.problems import InputError
from model.progress import Progress
from solvers.engines.contingency.model import FaultModel
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import NOMINAL, column_box
from solvers.studies.simulation.history import Run, draw_events
from solvers.studies.simulation.outages import Outages
from solvers.studies.simulation.settings import SimulationSettings
from solvers.studies.simulation.tally import Tally

_INTERRUPTIONS_AT_ONCE = 150_000
_MOST_INTERRUPTIONS_A_YEAR = 20_000_000
_MOST_YEARS_AT_ONCE = 50_000
# Without a setting: as many years as hold this many interruptions, within these limits.
_USUAL_WORK, _USUAL_YEARS = 20_000_000, (20, 200_000)
# A standard error from fewer years is itself too unsure to stop by.
_FEWEST_YEARS_TO_STOP = 100


def simulate(model: FaultModel, settings: SimulationSettings, progress: Progress) -> dict[str, Tally]:
    """The tally of the `nominal` run, and with a band those of the `low` and the `high` one."""
    runs = {"nominal": _run_at(model, NOMINAL, 0)}
    if settings.band_alpha is not None:
        runs |= {
            "low": _run_at(model, settings.band_alpha, 0),
            "high": _run_at(model, settings.band_alpha, 1),
        }
    rates = np.max([run.outages.rate for run in runs.values()], axis=0)
    groups = Groups(model.zones)
    customers = np.nan_to_num(model.network.column("loads", "customers").numbers())[groups.load_order]
    tallies = {name: Tally(groups, customers, run.average_mw) for name, run in runs.items()}

    per_year = max(_work_per_year(run.outages, rates) for run in runs.values()) + len(groups)
    if per_year > _MOST_INTERRUPTIONS_A_YEAR:
        raise InputError(
            f"this network has some {per_year:,.0f} interruptions of load points a year, and the simulation takes "
            f"up to {_MOST_INTERRUPTIONS_A_YEAR:,}; simulate a part of it, or use the indices study"
        )
    batch = int(np.clip(_INTERRUPTIONS_AT_ONCE / per_year, 1, _MOST_YEARS_AT_ONCE))
    random, nominal = np.random.default_rng(settings.seed), tallies["nominal"]
    wanted = settings.years or int(np.clip(float(f"{_USUAL_WORK / per_year:.1g}"), *_USUAL_YEARS))
    while nominal.years < wanted:
        progress(nominal.years / wanted)
        years = min(batch, wanted - nominal.years)
        if settings.stop_cv:
            years = min(years, max(nominal.years // 4, _FEWEST_YEARS_TO_STOP))
        events = draw_events(random, rates, years, settings, runs["nominal"].outages.needs_more_numbers)
        for name, run in runs.items():
            tallies[name].add(years, *run.live_through(events, rates, years))
        if (
            settings.stop_cv
            and nominal.years >= _FEWEST_YEARS_TO_STOP
            and variation(nominal) <= settings.stop_cv
        ):
            break
    progress(1)
    return tallies


def variation(tally: Tally) -> float:
    """The largest coefficient of variation of a mean. Infinite while no interruption has been seen."""
    samples = [
        values for name in ("interruptions", "hours", "energy") if (values := tally.yearly(name)).any()
    ]
    return max((float(one.std(ddof=1) / one.mean() / np.sqrt(len(one))) for one in samples), default=np.inf)


def _run_at(model: FaultModel, level: float, side: int) -> Run:
    average_mw = column_box(model.network.column("loads", "average_mw"), np.array([level]))[side][0]
    return Run(Outages(model, level, side), average_mw[model.zones.load_order])


def _work_per_year(outages: Outages, rates: Floats) -> float:
    effects = outages.effects
    fault, row = effects.rows_of(outages.site)
    return float(
        rates.sum() + rates[fault] @ (1 + effects.interrupted[row] * (effects.stop[row] - effects.start[row]))
    )
