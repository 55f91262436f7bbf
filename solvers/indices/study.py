"""Settings, checks and the solution of the `indices` study."""

from functools import partial
from typing import Annotated

from model.fields import COUNT, Field, choice
from model.fuzzy import Bound, FuzzyArray
from model.fuzzy.stacks import DeferredFuzzyArray
from model.network import Network
from model.outage import column_in_force, may_be_positive
from model.problems import Problem, name_list
from model.progress import Heartbeat, Progress, no_progress
from model.validation import rows_where, supply_problems
from solvers.faults.model import FaultModel, FaultSettings
from solvers.faults.sites import FAULT_TABLES
from solvers.indices.costs import cost_problems
from solvers.indices.evaluate import Evaluator
from solvers.indices.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.indices.result import indices_result
from solvers.levels import solve_levels
from solvers.result import Result, Target
from solvers.settings import Seed, targets_field
from solvers.study import Study

_MOST_LOADS_WITH_R_AT_ONCE = 20_000


class IndicesSettings(FaultSettings, frozen=True):
    targets: Annotated[tuple[Target, ...], targets_field(list(SYSTEM_INDICES))] = ()
    fuzzy_method: Annotated[
        str,
        Field(
            "Fuzzy method",
            choice("exact", "sampling"),
            "Sampling is Xu and Mitra's fuzzy simulation. Its ranges are too narrow.",
        ),
    ] = "exact"
    samples: Annotated[
        int,
        Field("Samples", COUNT, "For the sampling method, over all α-levels.", minimum=100, maximum=10**7),
    ] = 3000
    seed: Seed = 1


def check(network: Network, _settings: object) -> list[Problem]:
    problems = supply_problems(network)
    for table in FAULT_TABLES:
        fixed, per_km, share = (
            column_in_force(network, table, name)
            for name in ("failure_rate", "failure_rate_per_km", "unavailability")
        )
        for record in rows_where(network, table, may_be_positive(share) & ~fixed.given & ~per_km.given):
            message = "this study cannot use an unavailability alone; give a failure rate and a repair time"
            problems.append(Problem(message, record.key, "failure_rate"))
    for name, weighs in (("customers", "SAIFI, SAIDI, CAIDI, ASAI and AENS"), ("average_mw", "ENS and AENS")):
        given = network.column("loads", name).given
        lacking = [load for load in rows_where(network, "loads", ~given) if not load.unread]
        if lacking and not given.any():
            problems.append(
                Problem(f"no load point gives {name}, so {weighs} are undefined", severity="warning")
            )
        else:
            problems += [
                Problem(f"it is empty, and counts as 0 in {weighs}", load.key, name, "warning")
                for load in lacking
            ]
    if network.generators:
        message = f"generators do not supply load points in this study: {name_list(list(network.generators))}"
        problems.append(Problem(message, severity="warning"))
    return [*problems, *cost_problems(network)]


def exact_indices(model: FaultModel, progress: Progress) -> dict[str, FuzzyArray]:
    """By the evaluator's names. In a very large network, r is worked out when it is first read."""
    evaluator = Evaluator(model)
    bounds = {name: evaluator.bound_of(name) for name in (*SYSTEM_INDICES, *LOAD_POINT_INDICES)}
    solved = partial(
        solve_levels,
        alphas=model.settings.alphas,
        is_fuzzy=evaluator.is_fuzzy,
        levels_at_once=evaluator.levels_at_once,
        bounds=bounds,
    )
    defers_r = len(model.network.loads) > _MOST_LOADS_WITH_R_AT_ONCE
    if model.has_fuzzy_success and not defers_r:
        # Each level has effects of its own, which a second pass would trace again.
        return solved(partial(evaluator, with_r=True), progress=progress)
    values = solved(evaluator, progress=lambda share: progress(0.8 * share))
    if defers_r:
        return values | {
            "load r": DeferredFuzzyArray(
                lambda: solved(evaluator.mean_durations, progress=no_progress)["load r"]
            )
        }
    return values | solved(evaluator.mean_durations, progress=lambda share: progress(0.8 + 0.2 * share))


def solve(network: Network, settings: IndicesSettings, progress: Progress) -> Result:
    heartbeat = Heartbeat(progress)
    model = FaultModel(network, settings, heartbeat)
    if settings.fuzzy_method == "sampling":
        # Imported late: it loads SciPy.
        from solvers.indices.sampling import Sampler

        sampler = Sampler(model, max(settings.samples // settings.alpha_levels, 2), settings.seed, heartbeat)
        inner: dict[str, Bound] = dict.fromkeys((*SYSTEM_INDICES, *LOAD_POINT_INDICES), "inner")
        values = solve_levels(
            sampler, settings.alphas, heartbeat.report, levels_at_once=1, bounds=inner, refines=False
        )
    else:
        values = exact_indices(model, heartbeat.report)
    heartbeat.stop()
    return indices_result(
        STUDY, model, values, settings.targets, is_sampled=settings.fuzzy_method == "sampling"
    )


STUDY = Study("indices", "Reliability indices", IndicesSettings, check, solve)
