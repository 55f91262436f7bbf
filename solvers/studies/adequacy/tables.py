"""The tables of the result."""

import numpy as np

from model.arrays import Floats, Ints, divide
from model.network.problems import name_list
from solvers.engines.power_flow.evaluator import with_system
from solvers.engines.uncertainty.statistics import CONFIDENCE
from solvers.framework.result import Explanation, Mark, Quantity, ResultColumn, ResultTable
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.exactness import LOAD
from solvers.studies.adequacy.quantities import (
    CONTRIBUTION,
    FREQUENCY,
    INDICES,
    PEAK,
    PROBABILITY,
    SHED,
    SIMULATED,
    UNAVAILABILITY,
)
from solvers.studies.adequacy.simulation import RESULTS, Simulation
from solvers.studies.adequacy.solution import Solution

_MOST_NAMES = 4


def cut_set_table(solution: Solution, title: str, rows: Ints, target: int = SYSTEM) -> ResultTable:
    if not len(rows):
        return ResultTable("cut_sets", title, "Elements out", (), ())
    probability, frequency = (solution.values[name] for name in ("set_probability", "set_frequency"))
    total = probability.nominal[solution.cut_sets.of(target)].sum()
    shed_mw = solution.cut_sets.shed_mw[rows]
    columns = [
        ResultColumn(CONTRIBUTION, divide(100 * probability.nominal[rows], total)),
        ResultColumn(PROBABILITY, probability.rows(rows)),
        ResultColumn(FREQUENCY, frequency.rows(rows)),
        ResultColumn(SHED, with_system(shed_mw)[:, target]),
    ]
    if target == SYSTEM:
        columns.append(_text_column("At load points", _shed_at(list(solution.network.loads), shed_mw)))
    names = [solution.name_of(row) for row in rows.tolist()]
    return ResultTable("cut_sets", title, "Elements out", names, tuple(columns))


def load_cut_set_table(solution: Solution, loads: Ints, rows: Ints) -> ResultTable:
    """A row for each load point and each of its cut sets."""
    ids, names = list(solution.network.loads), [*map(solution.name_of, range(len(solution.cut_sets.states)))]
    columns: tuple[ResultColumn, ...] = ()
    if len(rows):
        columns = (
            _text_column("Elements out", [names[row] for row in rows.tolist()]),
            ResultColumn(PROBABILITY, solution.values["set_probability"].rows(rows)),
            ResultColumn(FREQUENCY, solution.values["set_frequency"].rows(rows)),
            ResultColumn(SHED, solution.cut_sets.shed_mw[rows, loads]),
        )
    points = [ids[load] for load in loads.tolist()]
    return ResultTable("load_cut_sets", "Cut sets by load point", "Load point", points, columns)


def load_point_table(solution: Solution) -> ResultTable:
    columns = (
        ResultColumn(PEAK, solution.evaluator.grid.peak_mw),
        ResultColumn(
            Quantity("cut_sets", "Cut sets"), solution.cut_sets.is_minimal[:, 1:].sum(axis=0).tolist()
        ),
        *(ResultColumn(quantity, solution.values[LOAD + name]) for name, quantity in INDICES.items()),
    )
    return ResultTable(
        "load_points", "Load points", "Load point", list(solution.network.loads), columns, "loads"
    )


def reduction_table(solution: Solution) -> ResultTable:
    blocks = solution.measures.reduction.blocks if solution.measures.reduction else []
    names = [" – ".join(block.ends) for block in blocks]

    def explain(row: int) -> Explanation:
        return Explanation(names[row], (Mark(f"In {blocks[row].kind}", "accent", blocks[row].keys),))

    columns: tuple[ResultColumn, ...] = ()
    if blocks:
        columns = (
            _text_column("In", [block.kind for block in blocks]),
            ResultColumn(UNAVAILABILITY, solution.values["blocks"]),
            _text_column("Elements", [name_list([key.id for key in block.keys], 10) for block in blocks]),
        )
    return ResultTable("reduction", "Series and parallel", "Between", names, columns, explain=explain)


def simulation_table(simulation: Simulation) -> ResultTable:
    system, quantities = simulation.final.at(slice(None), SYSTEM), [SIMULATED[name] for name in RESULTS]
    columns = (
        ResultColumn(Quantity("mean", "Mean"), system.mean),
        ResultColumn(Quantity("low", f"{100 * CONFIDENCE:g} % from"), system.interval[0]),
        ResultColumn(Quantity("high", f"{100 * CONFIDENCE:g} % to"), system.interval[1]),
        _text_column("Unit", [quantity.unit for quantity in quantities]),
        ResultColumn(
            Quantity("variation", "Variation", "%", "Coefficient of variation"), 100 * system.variation
        ),
        _text_column("Meaning", [quantity.meaning for quantity in quantities]),
    )
    return ResultTable(
        "simulation", "Simulation", "Index", [quantity.symbol for quantity in quantities], columns
    )


def simulated_load_table(simulation: Simulation, loads: list[str]) -> ResultTable:
    columns = []
    for name in ("probability", "frequency", "LOLE", "ENS"):
        quantity, estimate = SIMULATED[name], simulation.of(name, slice(1, None))
        meaning = f"Half the {100 * CONFIDENCE:g} % confidence interval"
        margin = Quantity(f"{name}_margin", f"± {quantity.symbol}", quantity.unit, meaning)
        columns += [
            ResultColumn(quantity, estimate.mean),
            ResultColumn(margin, estimate.interval[1] - estimate.mean),
        ]
    return ResultTable(
        "simulated_load_points", "Simulated load points", "Load point", loads, tuple(columns), "loads"
    )


def _text_column(heading: str, cells: list[str]) -> ResultColumn:
    return ResultColumn(Quantity(heading.casefold(), heading), cells)


def _shed_at(loads: list[str], shed_mw: Floats) -> list[str]:
    """The load points of each row, those that lose most first."""
    texts = []
    for shed in shed_mw.astype(np.float32):
        hit = np.argsort(-shed, kind="stable")[: np.count_nonzero(shed)].tolist()
        texts.append(name_list([loads[load] for load in hit], _MOST_NAMES))
    return texts
