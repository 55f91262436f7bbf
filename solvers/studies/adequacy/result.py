"""The solution as the window, the terminal and the report read it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from model.fuzzy import FuzzyArray
from solvers.framework.figures import figures_table, membership_curve
from solvers.framework.result import Curve, Explanation, Figure, FurtherTable, Overlay, Result, ResultTable
from solvers.framework.study import Study
from solvers.studies.adequacy import wording
from solvers.studies.adequacy.curves import convergence_curve, duration_curve, ranking_curve, unserved_curve
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.details import Details
from solvers.studies.adequacy.document import document_of
from solvers.studies.adequacy.exactness import LOAD
from solvers.studies.adequacy.explain import explain_cut_set, explain_element
from solvers.studies.adequacy.quantities import GENERATION, INDICES, SIMULATED, UNEXAMINED
from solvers.studies.adequacy.solution import Solution
from solvers.studies.adequacy.tables import (
    cut_set_table,
    load_cut_set_table,
    load_point_table,
    reduction_table,
    simulated_load_table,
    simulation_table,
)

_MOST_HIGHLIGHTS = 3


def result_of(solution: Solution, study: Study) -> Result:
    values, ranked, simulation = solution.values, solution.ranked(SYSTEM), solution.simulation
    loads, details = list(solution.network.loads), _details(solution)
    figures = {name: Figure(quantity, values[name][0]) for name, quantity in INDICES.items()}
    figures["unexamined"] = Figure(UNEXAMINED, values["unexamined"][0])
    generation = {
        quantity.name: Figure(quantity, values["generation"][row])
        for row, quantity in enumerate(GENERATION)
        if "generation" in values and values["generation"][row].is_defined
    }
    cut_sets = cut_set_table(solution, "Cut sets", ranked)
    tables = (
        figures_table("system", "System", tuple(figures.values())),
        replace(cut_sets, explain=lambda row: explain_cut_set(solution, ranked[row])),
        load_point_table(solution),
        *([simulation_table(simulation), simulated_load_table(simulation, loads)] if simulation else []),
        figures_table("generation", "Generation alone", tuple(generation.values())),
        reduction_table(solution),
    )
    return Result(
        study=study.name,
        title=study.title,
        alphas=solution.settings.alphas,
        figures=tuple(figures.values()),
        tables=tuple(table for table in tables if table.rows),
        overlays=tuple(_overlays(solution, loads)),
        summary=tuple(wording.summary(solution, figures, generation)),
        assumptions=tuple(wording.assumptions(solution)),
        make_json=partial(document_of, solution),
        make_curves=lambda: tuple(_curves(solution, details, figures)),
        leads_with_curves=figures["ENS"].value.is_crisp,
        explain=partial(explain_element, solution),
        make_highlights=partial(_highlights, solution),
        details=details,
        further_tables=(FurtherTable("Cut sets by load point", partial(_load_cut_sets, solution), False),),
        warnings=tuple(wording.warnings(solution)),
    )


def _load_cut_sets(solution: Solution) -> ResultTable:
    by_load = [solution.ranked(load + 1) for load in range(len(solution.network.loads))]
    rows = np.concatenate(by_load)
    loads = np.repeat(np.arange(len(by_load)), [len(sets) for sets in by_load])
    table = load_cut_set_table(solution, loads, rows)
    return replace(table, explain=lambda row: explain_cut_set(solution, rows[row]))


def _overlays(solution: Solution, loads: list[str]) -> list[Overlay]:
    """A simulation comes first where the examined states miss a part of what it shows."""
    analytical = [
        Overlay(INDICES[name], "loads", loads, solution.values[LOAD + name])
        for name in ("ENS", "LOLE", "probability_upper", "frequency_upper")
        if np.isfinite(solution.values[LOAD + name].nominal).any()
    ]
    if not solution.simulation:
        return analytical
    simulated = []
    for name in ("ENS", "LOLE"):
        quantity, mean = SIMULATED[name], solution.simulation.of(name, slice(1, None)).mean
        quantity = replace(quantity, name=f"simulated_{name}", symbol=f"Simulated {quantity.symbol}")
        crisp = np.column_stack([mean, mean])
        simulated.append(
            Overlay(quantity, "loads", loads, FuzzyArray(np.array([0.0, 1.0]), crisp, crisp, mean))
        )
    misses_energy = solution.values["ENS"].nominal[0] < solution.simulation.of("ENS").interval[0]
    return simulated + analytical if misses_energy else analytical + simulated


def _details(solution: Solution) -> Details:
    ranked, simulation = solution.ranked(SYSTEM), solution.simulation
    peak_mw = float(solution.evaluator.grid.peak_mw.sum())
    return Details(
        unserved_curve(solution, ranked[0]) if len(ranked) else duration_curve(solution.curve, peak_mw),
        tuple(
            convergence_curve(solution, simulation, name)
            for name in ("probability", "frequency")
            if simulation
        ),
    )


def _curves(solution: Solution, details: Details, figures: dict[str, Figure]) -> Iterator[Curve]:
    yield details.load_curve
    if len(ranked := solution.ranked(SYSTEM)):
        yield ranking_curve(solution, ranked)
    yield from details.convergence
    for name in ("probability_upper", "ENS"):
        if not figures[name].value.is_crisp:
            yield membership_curve(figures[name])


def _highlights(solution: Solution) -> tuple[Explanation, ...]:
    """The likeliest cut sets that differ in the load points they hit or the branches they overload."""
    found: dict[object, Explanation] = {}
    for row in solution.ranked(SYSTEM)[: 10 * _MOST_HIGHLIGHTS].tolist():
        explanation = explain_cut_set(solution, row)
        found.setdefault(tuple(tuple(mark.keys) for mark in explanation.marks[2:]), explanation)
    return tuple(found.values())[:_MOST_HIGHLIGHTS]
