"""The `performability` study, and what is wrong with a project's nets, designs and stages."""

from collections.abc import Iterator

from model.network import Network
from model.network.problems import InputError, Problem, errors_in
from model.network.row_checks import beyond_data_problems, cell_problems, repeated_names, unknown
from model.numbers import HOURS_PER_YEAR, quoted
from model.progress import Progress
from model.tables.petri_nets import TABLES
from solvers.engines.inference.safety import tree_problems
from solvers.engines.markov.chain import Variables, formula_problems, named_rate_problems
from solvers.engines.markov.reading import chain_problems, chains_of, spread_warnings
from solvers.framework.reads import EVENT_TREES
from solvers.framework.result import Result
from solvers.framework.study import Study
from solvers.studies.performability.details import NAME, TITLE
from solvers.studies.performability.nets import (
    LOAD,
    MOST_NET_ROWS,
    SAFETY,
    UP,
    NetRows,
    designs_of,
    in_case,
    nets_of,
    stages_of,
    unknown_names,
)
from solvers.studies.performability.settings import PerformabilitySettings

MOST_CASES = 1000
# Enough to find most unbounded nets and loops at once. The solver explores the rest, and can be cancelled.
_MARKINGS_IN_A_CHECK = 500


def check(network: Network, settings: PerformabilitySettings) -> list[Problem]:
    nets, chains, tables = nets_of(network), chains_of(network), network.tables
    problems = [
        *cell_problems(row for kind in TABLES for row in tables[kind.table].values()),
        *cell_problems(tables["chain_rates"].values()),
        *named_rate_problems(network),
        *chain_problems(network),
        *spread_warnings(settings.spread),
    ]
    if not nets and not chains:
        problems.append(Problem("the project has no Petri net and no chain; enter one in the tables"))
    for row in (*tables["net_places"].values(), *tables["net_transitions"].values()):
        if row.net and row.net not in nets:
            problems.append(
                Problem(f"{unknown('net', row.net, nets)}; add it to the Petri nets", row.key, "net")
            )
    for name, net in nets.items():
        problems += _net_problems(network, net)
        if name in chains:
            problems.append(Problem("a chain has this name too; rename one", net.head.key, "id"))
    for design in tables["designs"].values():
        if design.model and design.model not in (models := [*nets, *chains]):
            problems.append(Problem(unknown("net or chain", design.model, models), design.key, "model"))
        elif design.values and design.model in chains:
            problems.append(
                Problem("only nets use values, so these have no effect", design.key, "values", "warning")
            )
    problems += [*_safety_problems(network), *_stage_problems(network, settings)]
    if not errors_in(problems):
        problems += _case_problems(network, nets)
    return beyond_data_problems(network, problems)


def _net_problems(network: Network, net: NetRows) -> Iterator[Problem]:
    places = [place.name for place in net.places]
    for rows, what in ((net.places, "places"), (net.transitions, "transitions")):
        if not 0 < len(rows) <= MOST_NET_ROWS:
            yield Problem(f"it has {len(rows):,} {what}; give it from 1 to {MOST_NET_ROWS}", net.head.key)
        yield from repeated_names(rows, "name")
    for place in net.places:
        if place.name in (UP, SAFETY, LOAD):
            yield Problem(f"{place.name} has a meaning of its own in formulas; rename it", place.key, "name")
    for row in net.transitions:
        for kind in ("inputs", "outputs", "inhibitors"):
            for name, _ in getattr(row, kind):
                if name not in places:
                    yield Problem(unknown("place", name, places), row.key, kind)
        if row.rate:
            yield from formula_problems(network, row, row.rate)
        elif row.timing == "timed" and "rate" not in dict(row.unread):
            yield Problem("a timed transition needs a rate", row.key, "rate")
        if row.servers == "infinite" and not row.inputs and not row.unread:
            yield Problem("infinite servers need an input place, whose tokens they count", row.key, "servers")


def _safety_problems(network: Network) -> Iterator[Problem]:
    trees, named = network.tables["event_trees"], {}
    for table in ("chain_transitions", "net_transitions"):
        named.update({row.safety: row for row in network.tables[table].values() if row.safety})
    for name, row in named.items():
        if name in trees:
            yield from tree_problems(network, name)
        else:
            yield Problem(unknown("event tree", name, trees), row.key, "safety")


def _stage_problems(network: Network, settings: PerformabilitySettings) -> Iterator[Problem]:
    stages = stages_of(network)
    if (cases := len(designs_of(network)) * len(stages)) > MOST_CASES:
        yield Problem(f"designs times stages make {cases:,} cases; the limit is {MOST_CASES:,}")
    if not 0.99 <= (hours := sum(stage.hours or 0 for stage in stages)) / HOURS_PER_YEAR <= 1.01:
        message = (
            f"the load stages last {hours:g} h in all, not a year; lost energy and outages are for that time"
        )
        yield Problem(message, severity="warning")
    if settings.design_ranking == "cost" and not settings.lost_energy_price:
        yield Problem("ranking by cost needs it; give one", field="lost_energy_price", place="settings")


def _case_problems(network: Network, nets: dict[str, NetRows]) -> Iterator[Problem]:
    """A problem of several designs or stages is given for the first."""
    seen, explored = set(), set()
    for design in designs_of(network):
        for stage in stages_of(network) if design.model in nets else ():
            net = nets[design.model]
            try:
                values = net.values(design, stage)
                problems = list(_name_problems(net, list(values)))
                if not problems and (shape := (net.name, net.shape(values))) not in explored:
                    # Imported late: it loads SciPy.
                    from solvers.studies.performability.reachability import Explorer

                    explored.add(shape)
                    Explorer(net, values, Variables(network)).explore(lambda: None, _MARKINGS_IN_A_CHECK)
            except InputError as error:
                problems = list(error.problems)
            for problem in problems:
                if (cause := (problem.element, problem.field, problem.message)) not in seen:
                    seen.add(cause)
                    yield in_case(problem, network, design, stage)


def _name_problems(net: NetRows, values: list[str]) -> Iterator[Problem]:
    places = [place.name for place in net.places]
    for name in values:
        if name in (*places, UP, SAFETY):
            yield Problem(
                f"the name {quoted(name)} is taken, so it cannot be a value", net.head.key, "values"
            )
    for row, field, formula in net.formulas():
        further = {"tokens": [], "guard": places, "up": places}.get(field, [*places, UP, SAFETY])
        yield from unknown_names(formula, [*values, *further], row, field)


def solve(network: Network, settings: PerformabilitySettings, progress: Progress) -> Result:
    # Imported late: it loads SciPy.
    from solvers.studies.performability.result import solve_designs

    return solve_designs(network, settings, progress)


STUDY = Study(
    NAME,
    TITLE,
    PerformabilitySettings,
    check,
    solve,
    is_quick=False,
    question="Which redundant design performs best?",
    reads=EVENT_TREES,
)
