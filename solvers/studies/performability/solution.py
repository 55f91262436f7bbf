"""Solving one design: its chain and rewards in each load stage, its long run, and its reward over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.fuzzy import CutStack, Fuzzy, FuzzyArray, FuzzyNumber
from model.network import Network
from model.network.problems import InputError, Problem
from model.progress import Heartbeat
from model.tables.petri_nets import Design, LoadStage
from solvers.engines.inference.safety import GeneralSafety, general_safety
from solvers.engines.markov.chain import Chain, Variables
from solvers.engines.markov.extremes import Extremes
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.quantities import AVAILABILITY, complement
from solvers.engines.markov.reading import ChainRows
from solvers.engines.markov.stationary import Pulse
from solvers.engines.markov.transient import Follower, most_corners, settling_h, structure_warnings
from solvers.engines.uncertainty.bands import HOURS, Course, round_horizon
from solvers.framework.result import Quantity
from solvers.studies.performability.nets import SAFETY, UP, NetRows, evaluated, stages_of
from solvers.studies.performability.reachability import Explorer
from solvers.studies.performability.settings import PerformabilitySettings

_LEVELS = np.linspace(0, 1, 201)
REWARD = Quantity("reward", "Expected reward", "", "Reward per unit of time (SEIR)", is_availability=True)


class Safeties:
    """Each tree is solved once, however many states and designs it serves."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.trees: dict[str, GeneralSafety] = {}
        self._degrees: dict[tuple[str, ...], float] = {(): 1.0}

    def of_states(self, chain: Chain, trees: Sequence[str]) -> Floats:
        """`trees` names each transition's event tree, or is empty there. Without any, a state is fully safe."""
        routes, names = chain.routes, sorted(set(trees) - {""})
        if not names:
            return np.ones(len(chain.states))
        tree_of_transition = np.array([names.index(tree) if tree else len(names) for tree in trees])
        route, step = np.nonzero((routes.arcs >= 0) & (routes.source != chain.entry)[:, None])
        leads_in = np.zeros((len(chain.states), len(names) + 1), dtype=bool)
        leads_in[
            routes.target[route], tree_of_transition[chain.arcs.transition[routes.arcs[route, step]]]
        ] = True
        kinds, kind = np.unique(leads_in[:, :-1], axis=0, return_inverse=True)
        degrees = [self._degree(tuple(names[tree] for tree in np.flatnonzero(row))) for row in kinds]
        return np.array(degrees)[kind.ravel()]

    def _degree(self, names: tuple[str, ...]) -> float:
        if names not in self._degrees:
            for name in set(names) - self.trees.keys():
                self.trees[name] = general_safety(self._network, name)
            least = fuzzy_minimum([self.trees[name].value for name in names])
            self._degrees[names] = float(np.clip(least.centroid(), *least.cut(0)))
        return self._degrees[names]


def fuzzy_minimum(values: Sequence[FuzzyNumber]) -> CutStack:
    low, high = np.min([value.cuts(_LEVELS) for value in values], axis=0)
    return CutStack(_LEVELS, low, high, min(value.nominal for value in values))


@dataclass(frozen=True, eq=False)
class Case:
    """Stages in which the model behaves alike share a `run`. Where the lost load is unknown, it is NaN."""

    stage: LoadStage
    run: LongRun
    reward: Floats
    lost_mw: Floats


class CaseBuilder:
    def __init__(self, network: Network, safeties: Safeties, start: str, pulse: Pulse) -> None:
        self._stages, self._safeties, self._start, self._pulse = stages_of(network), safeties, start, pulse
        self.variables = Variables(network)

    def of_chain(self, rows: ChainRows) -> list[Case]:
        run = LongRun(rows.compiled(self.variables, self._start), self._pulse)
        trees = [row.safety for row in rows.transitions]
        usual = self._safeties.of_states(run.chain, trees) if any(trees) else run.chain.up
        reward = np.array([state.reward for state in rows.states], dtype=float)
        lost = np.array([state.lost_mw for state in rows.states], dtype=float)
        return [
            Case(
                stage,
                run,
                np.where(np.isnan(reward), usual, reward),
                np.where(np.isnan(lost), _load_when_down(run, stage), lost),
            )
            for stage in self._stages
        ]

    def of_net(self, net: NetRows, design: Design) -> list[Case]:
        explored: dict[tuple[float, ...], tuple[LongRun, dict[str, Floats]]] = {}
        trees, head, cases = [row.safety for row in net.transitions], net.head, []
        for stage in self._stages:
            values = net.values(design, stage)
            if (shape := net.shape(values)) not in explored:
                chain, tokens = Explorer(net, values, self.variables).marked(self._start, self._pulse)
                further = {UP: chain.up.astype(float), SAFETY: self._safeties.of_states(chain, trees)}
                explored[shape] = LongRun(chain, self._pulse), tokens | further
            run, by_state = explored[shape]
            scope: Mapping[str, Floats | float] = {**values, **by_state}
            reward = (
                evaluated(head.reward, scope, head, "reward")
                if head.reward
                else by_state[SAFETY if any(trees) else UP]
            )
            lost = (
                evaluated(head.lost_mw, scope, head, "lost_mw")
                if head.lost_mw
                else _load_when_down(run, stage)
            )
            if (lost < 0).any():
                raise InputError(
                    [Problem("it is negative in some markings; use max(…, 0)", head.key, "lost_mw")]
                )
            count = len(run.chain.states)
            cases.append(Case(stage, run, np.broadcast_to(reward, count), np.broadcast_to(lost, count)))
        return cases


def _load_when_down(run: LongRun, stage: LoadStage) -> Floats:
    return np.where(run.chain.up, 0, np.nan if stage.load_mw is None else stage.load_mw)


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
