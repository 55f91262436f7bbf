"""Solving one design: its long run in each stage and over the year, and its reward over time."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.fuzzy import Fuzzy, FuzzyArray
from model.network.problems import Problem
from model.progress import Heartbeat
from model.tables.petri_nets import Design
from solvers.engines.markov.courses import Follower, most_corners, settling_h, structure_warnings
from solvers.engines.markov.extremes import Extremes
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.quantities import AVAILABILITY, complement
from solvers.engines.uncertainty.bands import HOURS, Course, round_horizon
from solvers.framework.result import Quantity
from solvers.studies.performability.designs import Case
from solvers.studies.performability.settings import PerformabilitySettings

REWARD = Quantity("reward", "Expected reward", "", "Reward per unit of time (SEIR)", is_availability=True)


@dataclass(frozen=True, eq=False)
class Outcome:
    design: Design
    cases: list[Case]
    # A single row for the year under a quantity's name, and a row per stage under "stage " and that name.
    values: dict[str, FuzzyArray]
    probabilities: dict[LongRun, FuzzyArray]
    courses: list[Course]
    warnings: list[Problem]


def solve_design(
    design: Design,
    cases: list[Case],
    variables: list[Fuzzy],
    settings: PerformabilitySettings,
    heartbeat: Heartbeat,
) -> Outcome:
    runs = list(dict.fromkeys(case.run for case in cases))
    extremes = Extremes(
        runs, variables, lambda rates: _measure(cases, dict(zip(runs, rates, strict=True))), 4
    )
    values = extremes.solve(settings.alphas, heartbeat.report)
    if any(run.chain.shares_fuzzy_choices() for run in runs):
        values["frequency"] = replace(values["frequency"], bound="inner")
    for prefix in ("", "stage "):
        values[f"{prefix}availability"] = complement(values[f"{prefix}unavailability"])
    values["cost"] = _cost(values["ENS"], settings.lost_energy_price, 0)
    values["total_cost"] = _cost(values["ENS"], settings.lost_energy_price, design.yearly_cost or 0)

    points = extremes.band_points(most_corners([run.chain for run in runs]))
    followers = {run: Follower(run.chain, points, is_asked_for=bool(settings.transient_h)) for run in runs}
    wanted = settings.transient_h or round_horizon(max(settling_h(run, points[-1]) for run in runs))
    slowest = min(followers.values(), key=lambda follower: follower.reach_h)
    courses = _courses(design.id, cases, followers, min(wanted, slowest.reach_h), heartbeat)
    warnings = [warning for run in runs for warning in structure_warnings(run)]
    probabilities = {run: values.pop(f"states {number}") for number, run in enumerate(runs)}
    warnings += slowest.shortfall(settings.transient_h, "transient_h")
    return Outcome(design, cases, values, probabilities, courses, warnings)


def _hours(cases: list[Case]) -> Floats:
    return np.array([case.stage.hours for case in cases], dtype=float)


def _measure(cases: list[Case], rates: dict[LongRun, Floats]) -> dict[str, Floats]:
    shares, hours = {run: run.probabilities(row) for run, row in rates.items()}, _hours(cases)
    failures = {run: run.failures_per_h(row, shares[run]) for run, row in rates.items()}
    reward = np.column_stack([shares[case.run] @ case.reward for case in cases])
    down = np.column_stack([shares[case.run] @ ~case.run.chain.up for case in cases])
    energy = np.column_stack([shares[case.run] @ case.lost_mw for case in cases]) * hours
    return {
        "reward": reward @ hours[:, None] / hours.sum(),
        "unavailability": down @ hours[:, None] / hours.sum(),
        "ENS": energy.sum(axis=1, keepdims=True),
        "frequency": np.column_stack([failures[case.run] for case in cases]) @ hours[:, None],
        "stage reward": reward,
        "stage unavailability": down,
        "stage ENS": energy,
        **{f"states {number}": row for number, row in enumerate(shares.values())},
    }


def _cost(energy: FuzzyArray, price: Fuzzy | None, fixed: float) -> FuzzyArray:
    low, high, nominal = (*price.cuts(energy.levels), price.nominal) if price else (np.nan,) * 3
    return FuzzyArray(
        energy.levels,
        fixed + energy.low * low,
        fixed + energy.high * high,
        fixed + energy.nominal * nominal,
        energy.bound,
    )


def _courses(
    name: str, cases: list[Case], followers: dict[LongRun, Follower], horizon_h: float, heartbeat: Heartbeat
) -> list[Course]:
    """The mean over the stages, each from its own start."""
    weights, by_run = _hours(cases) / _hours(cases).sum(), []
    for run, follower in followers.items():
        own = [(weight, case) for weight, case in zip(weights, cases, strict=True) if case.run is run]
        observed = np.sum(
            [weight * np.column_stack([case.reward, run.chain.up]) for weight, case in own], axis=0
        )
        by_run.append(follower.follow(horizon_h, observed, heartbeat))
    courses = []
    for column, quantity in enumerate((REWARD, AVAILABILITY)):
        tried = [np.sum(groups, axis=0) for groups in zip(*(one[column] for one in by_run), strict=True)]
        courses.append(Course.around(name, quantity, HOURS, horizon_h, tried, "inner"))
    return courses
