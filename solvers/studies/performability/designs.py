"""A design in each load stage: its chain, and what each state earns and loses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.network import Network
from model.network.problems import InputError, Problem
from model.tables.petri_nets import Design, LoadStage
from solvers.engines.markov.long_run import LongRun
from solvers.engines.markov.reading import ChainRows
from solvers.engines.markov.removal import Pulse
from solvers.engines.markov.variables import Variables
from solvers.studies.performability.nets import SAFETY, UP, NetRows, evaluated, stages_of
from solvers.studies.performability.reachability import Explorer
from solvers.studies.performability.rewards import Safeties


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
