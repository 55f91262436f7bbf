"""Solving every design, and the result of the `performability` study."""

import numpy as np

from model.network import Network
from model.network.problems import InputError, Problem, name_list
from model.numbers import quoted
from model.progress import Heartbeat, Progress, step_of
from solvers.engines.markov import quantities
from solvers.engines.markov.reading import chains_of
from solvers.framework.figures import figures_table, membership_curve
from solvers.framework.result import Curve, Quantity, Result, ResultColumn, ResultTable, fuzzy_json
from solvers.studies.performability.checks import in_case
from solvers.studies.performability.comparison import Comparison, case_diagram, case_title, stacked
from solvers.studies.performability.designs import CaseBuilder
from solvers.studies.performability.details import NAME, TITLE, Details
from solvers.studies.performability.nets import designs_of, nets_of
from solvers.studies.performability.outcome import Outcome, solve_design
from solvers.studies.performability.rewards import Safeties
from solvers.studies.performability.settings import PerformabilitySettings

_SAFETY = Quantity("safety", "General safety", "", "From 0 to 1, where 1 is safest", is_availability=True)
_ASSUMPTIONS = (
    *quantities.ASSUMPTIONS,
    "Each load stage lasts long enough to reach its steady state. The year is the mean of the stages by their hours.",
)
_SAFETY_ASSUMPTION = (
    "A state's safety is the centroid of the fuzzy minimum of the general safeties of all protection and "
    "automation that lead into it. It is 1 where none does."
)


def solve(network: Network, settings: PerformabilitySettings, progress: Progress) -> Result:
    safeties = Safeties(network)
    outcomes = _outcomes(network, settings, safeties, progress)
    comparison = Comparison(outcomes, settings)
    best, trees = comparison.best, dict(sorted(safeties.trees.items()))
    tables = comparison.tables()
    tables.insert(
        len(outcomes) > 1, figures_table("best", f"Figures of {best.design.id}", comparison.figures)
    )
    if trees:
        columns = (
            ResultColumn(_SAFETY, stacked([safety.stack for safety in trees.values()])),
            ResultColumn(
                Quantity("degree", "Degree", is_availability=True),
                np.array([one.degree for one in trees.values()]),
            ),
        )
        tables.append(ResultTable("safety", "Safety", "Event tree", list(trees), columns))
    is_exact = all(values.bound == "exact" for one in outcomes for values in one.values.values())

    def make_curves() -> tuple[Curve, ...]:
        memberships = (
            membership_curve(one, best.design.id) for one in comparison.figures[:1] if not one.value.is_crisp
        )
        return (*comparison.charts(), *(course.curve() for course in best.courses), *memberships)

    def make_json() -> dict[str, object]:
        safety = {
            name: {"value": fuzzy_json(one.stack, settings.alphas)[0], "degree": one.degree}
            for name, one in trees.items()
        }
        return {**comparison.to_json(), "safety": safety}

    details = Details(
        states=[case_diagram(one, case) for one in comparison.outcomes for case in one.cases],
        printed_states=case_title(best, comparison.heaviest_case),
        further_curves=comparison.further_curves(),
    )
    return Result(
        study=NAME,
        title=TITLE,
        alphas=settings.alphas,
        figures=comparison.figures,
        tables=tuple(tables),
        overlays=(),
        summary=(comparison.summary(), *(() if is_exact else (quantities.INNER_BOUND_NOTE,))),
        assumptions=(*_ASSUMPTIONS, *((_SAFETY_ASSUMPTION,) if trees else ())),
        make_json=make_json,
        make_curves=make_curves,
        details=details,
        warnings=tuple(_warnings(network, outcomes, settings)),
    )


def _outcomes(
    network: Network, settings: PerformabilitySettings, safeties: Safeties, progress: Progress
) -> list[Outcome]:
    nets, chains, designs, outcomes = nets_of(network), chains_of(network), designs_of(network), []
    for number, design in enumerate(designs):
        heartbeat = Heartbeat(step_of(progress, number, len(designs)))
        builder = CaseBuilder(network, safeties, settings.start_state, heartbeat)
        try:
            model = design.model
            cases = builder.of_net(nets[model], design) if model in nets else builder.of_chain(chains[model])
            outcomes.append(solve_design(design, cases, builder.variables.values, settings, heartbeat))
        except InputError as error:
            raise InputError(in_case(problem, network, design) for problem in error.problems) from None
    return outcomes


def _warnings(network: Network, outcomes: list[Outcome], settings: PerformabilitySettings) -> list[Problem]:
    warnings = [in_case(warning, network, one.design) for one in outcomes for warning in one.warnings]
    chains = [run.chain for one in outcomes for run in one.probabilities]
    if settings.start_state and (
        lacking := sum(settings.start_state not in chain.states for chain in chains)
    ):
        where = "no model has" if lacking == len(chains) else "some designs or stages lack"
        message = f"{where} the state {quoted(settings.start_state)}, so they begin at their own start"
        warnings.append(Problem(message, field="start_state", severity="warning", place="settings"))
    if settings.lost_energy_price and (
        unknown := [one.design.id for one in outcomes if not one.values["ENS"][0].is_defined]
    ):
        message = f"the lost load of {name_list(unknown)} is unknown; give it, or give each stage a load"
        warnings.append(Problem(message, severity="warning"))
    return list(dict.fromkeys(warnings))
