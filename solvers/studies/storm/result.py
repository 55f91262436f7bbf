"""The solution as a result for the window, the terminal and the report."""

from functools import partial

from solvers.framework.figures import figures_table
from solvers.framework.result import Figure, Overlay, Result
from solvers.framework.study import Study
from solvers.studies.storm import tables, wording
from solvers.studies.storm.checks import is_radial
from solvers.studies.storm.curves import all_curves
from solvers.studies.storm.document import document_of
from solvers.studies.storm.solution import Solution


def result_of(solution: Solution, study: Study) -> Result:
    by_target = tables.totals(solution)
    of_system = by_target | tables.peak_customers(solution)
    figures = tuple(Figure(quantity, values[0]) for quantity, values in of_system.items())
    loads = tables.load_table(solution, by_target)
    shown = [figures_table("system", "System", figures), loads, tables.time_table(solution)]
    shown.append(tables.hardening_table(solution))
    if solution.models.errors:
        shown.append(tables.model_table(solution))
    if solution.events.causes:
        shown.append(tables.cause_table(solution))
    if solution.events.causes or not is_radial(solution.network):
        shown += [tables.methods_table(solution), tables.cut_set_table(solution)]

    return Result(
        study.name,
        study.title,
        solution.alphas,
        figures,
        tuple(shown),
        tuple(
            Overlay(one, "loads", loads.rows, values.rows(slice(1, None)))
            for one, values in by_target.items()
        ),
        tuple(wording.summary(solution, figures)),
        tuple(wording.assumptions(solution)),
        partial(document_of, solution, of_system, loads),
        partial(all_curves, solution),
        details=solution,
        warnings=solution.warnings,
    )
