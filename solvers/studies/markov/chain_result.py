"""Solving a chain that a user has defined: long run, frequency and duration, and curves over time."""

from typing import Any

import numpy as np

from model.arrays import Floats, divide
from model.fuzzy import Bound, FuzzyArray
from model.network import Network
from model.network.problems import Problem
from model.numbers import HOURS_PER_YEAR, count_of, quoted
from model.progress import Heartbeat
from solvers.engines.markov import quantities
from solvers.engines.markov.chain import Variables
from solvers.engines.markov.extremes import Extremes
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.quantities import (
    AVAILABILITY,
    DURATION,
    FREQUENCY,
    MINUTES_DOWN,
    MTTF,
    PROBABILITY,
    UNAVAILABILITY,
    chain_diagram,
)
from solvers.engines.markov.reading import ChainRows
from solvers.engines.markov.transient import Follower, most_corners, settling_h, structure_warnings
from solvers.engines.uncertainty.bands import HOURS, YEARS, Course, round_horizon
from solvers.framework.figures import figures_table
from solvers.framework.result import Figure, ResultColumn, ResultTable, fuzzy_json, fuzzy_rows_json
from solvers.studies.markov.network_result import Part
from solvers.studies.markov.settings import MarkovSettings

_HEADLINES = (AVAILABILITY, MINUTES_DOWN, FREQUENCY, DURATION, MTTF)
_STATE_QUANTITIES = {"probability": PROBABILITY, "visits": quantities.VISITS, "stay": quantities.STAY}
_MOST_FOLLOWED_STATES = 6


def solve_chain(network: Network, rows: ChainRows, settings: MarkovSettings, heartbeat: Heartbeat) -> Part:
    variables = Variables(network)
    chain = rows.compiled(variables, settings.start_state)
    run = LongRun(chain, heartbeat)
    extremes = Extremes([run], variables.values, lambda rates: _measure(run, rates[0]), aimed=7)
    values = extremes.solve(settings.alphas, heartbeat.report)
    values[AVAILABILITY.name] = quantities.complement(values[UNAVAILABILITY.name])
    figures = tuple(Figure(quantity, values[quantity.name][0]) for quantity in _HEADLINES)
    courses, shortfalls = _courses(run, extremes, values, settings, heartbeat)
    columns = (
        ResultColumn(quantities.CONDITION, np.where(chain.up, "up", "down").tolist()),
        *(ResultColumn(quantity, values[name]) for name, quantity in _STATE_QUANTITIES.items()),
    )
    states = ResultTable(f"{chain.name} states", f"States of {chain.name}", "State", chain.states, columns)

    def make_json() -> dict[str, Any]:
        return {
            **{one.name: fuzzy_json(values[one.name], settings.alphas)[0] for one in _HEADLINES},
            "states": fuzzy_rows_json(states, settings.alphas),
            "start": chain.states[chain.start],
            "over_time": [course.to_json() for course in courses],
        }

    summary = (
        f"The chain {quoted(chain.name)} has {count_of(len(chain.states), 'state')} and starts in "
        f"{chain.states[chain.start]}. Its long-run availability is {figures[0].text()}."
    )
    if figures[-1].value.nominal >= 0:
        summary += f" Its mean time to failure is {MTTF.with_unit(figures[-1].text())}."
    is_exact = all(one.bound == "exact" for one in values.values())
    return Part(
        figures=figures,
        tables=(figures_table(f"{chain.name} figures", f"Chain: {chain.name}", figures), states),
        summary=(summary,) if is_exact else (summary, quantities.INNER_BOUND_NOTE),
        assumptions=quantities.ASSUMPTIONS,
        make_json=make_json,
        courses=lambda: courses,
        diagrams=(chain_diagram(f"States of {chain.name}", chain, values["probability"]),),
        warnings=(*structure_warnings(run), *shortfalls),
    )


def _measure(run: LongRun, rates: Floats) -> dict[str, Floats]:
    shares, outflow = run.probabilities(rates), run.outflow(rates)
    down = shares[:, ~run.chain.up].sum(axis=1, keepdims=True)
    failures = run.failures_per_h(rates, shares)[:, None]
    return {
        UNAVAILABILITY.name: down,
        FREQUENCY.name: failures * HOURS_PER_YEAR,
        DURATION.name: divide(down, np.where(failures > 1e-200, failures, 0)),
        MTTF.name: run.hours_to_failure(rates)[:, None] / HOURS_PER_YEAR,
        "probability": shares,
        "visits": shares * outflow * HOURS_PER_YEAR,
        "stay": divide(np.ones(1), outflow),
    }


def _courses(
    run: LongRun,
    extremes: Extremes,
    values: dict[str, FuzzyArray],
    settings: MarkovSettings,
    heartbeat: Heartbeat,
) -> tuple[list[Course], list[Problem]]:
    chain = run.chain
    affordable = most_corners([chain])
    points = extremes.band_points(affordable)
    # With two states, each curve moves one way with each rate.
    is_monotone = len(chain.states) == 2 and extremes.ends_suffice and 2 ** points[-1].size <= affordable
    bound: Bound = "exact" if is_monotone else "inner"

    followed = [chain.states.index(name) for name in settings.watched if name in chain.states]
    if not followed:
        followed = sorted(np.argsort(-values["probability"].nominal, kind="stable")[:_MOST_FOLLOWED_STATES])
    observed = np.column_stack([chain.up, np.arange(len(chain.states))[:, None] == followed]).astype(float)
    subjects = [(chain.name, AVAILABILITY), *((chain.states[state], PROBABILITY) for state in followed)]
    follower = Follower(chain, points, is_asked_for=bool(settings.transient_h))
    horizon = min(settings.transient_h or round_horizon(settling_h(run, points[-1])), follower.reach_h)
    courses = [
        Course.around(*subject, HOURS, horizon, tried, bound)
        for subject, tried in zip(subjects, follower.follow(horizon, observed, heartbeat), strict=True)
    ]
    shortfalls = follower.shortfall(settings.transient_h, "transient_h")
    if chain.up[chain.start] and not chain.up.all():
        follower = Follower(chain, points, is_asked_for=bool(settings.mission_years), held=~chain.up)
        lifetime = values[MTTF.name].nominal[0]
        years = settings.mission_years or round_horizon(
            3 * lifetime if lifetime > 0 else horizon / HOURS_PER_YEAR
        )
        horizon = min(years * HOURS_PER_YEAR, follower.reach_h)
        (tried,) = follower.follow(horizon, observed[:, :1], heartbeat)
        years = horizon / HOURS_PER_YEAR
        courses.insert(1, Course.around(chain.name, quantities.RELIABILITY, YEARS, years, tried, bound))
        if settings.mission_years:
            shortfalls += follower.shortfall(settings.mission_years * HOURS_PER_YEAR, "mission_years")
    return courses, shortfalls
