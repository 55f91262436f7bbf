"""Cut sets on the diagram."""

from functools import cache, partial

import numpy as np

from model.network.elements import Key
from model.numbers import count_of, show_number
from solvers.engines.power_flow.events import Protection
from solvers.framework.result import Explanation, Mark, Quantity, ResultColumn, ResultTable
from solvers.studies.adequacy.curves import unserved_curve
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.details import OutageExplanation
from solvers.studies.adequacy.quantities import PEAK, SHED
from solvers.studies.adequacy.solution import Solution
from solvers.studies.adequacy.tables import cut_set_table

_MOST_MARKED_SETS = 3


def explain_cut_set(solution: Solution, row: int) -> OutageExplanation:
    network, grid, state = solution.network, solution.evaluator.grid, solution.cut_sets.states[row]
    members = solution.evaluator.events.members(state)
    out = [key for key, _ in members]
    protection = Protection(network)
    tripped = [
        breaker for key, is_active in members if is_active for breaker in protection.tripped(network[key])
    ]
    links = [grid.links[link] for link in solution.evaluator.limiting_links(state).tolist()]
    overloaded = [
        branch.key for link in links for branch in link.branches if branch.rating_mw == link.rating_mw
    ]
    shed_mw = solution.cut_sets.shed_mw[row]
    hit, loads = np.flatnonzero(shed_mw), list(network.loads)
    names = [loads[load] for load in hit.tolist()]
    columns = (
        ResultColumn(PEAK, grid.peak_mw[hit]),
        ResultColumn(SHED, shed_mw[hit]),
        ResultColumn(Quantity("share", "Share of its load", "%"), 100 * shed_mw[hit] / grid.peak_mw[hit]),
    )
    return OutageExplanation(
        f"{solution.name_of(row)}: {show_number(float(shed_mw.sum()))} MW shed at peak load",
        (
            Mark("Out of service", "error", out),
            Mark(
                "Tripped until the fault is switched out", "muted", [key for key in tripped if key not in out]
            ),
            Mark("Overloaded unless load is shed", "warning", overloaded),
            Mark("Load is shed", "accent", [Key("loads", name) for name in names]),
        ),
        ResultTable("shed", "Shed load", "Load point", names, columns, "loads"),
        make_curve=cache(partial(unserved_curve, solution, row)),
    )


def explain_element(solution: Solution, key: Key) -> Explanation | None:
    """A load point's own cut sets, or those of the system that hold an element."""
    events, states = solution.evaluator.events, solution.cut_sets.states
    if key.table == "loads":
        target = list(solution.network.loads).index(key.id) + 1
        rows, title = solution.ranked(target), f"Cut sets of {key.id}"
    elif key in events.elements:
        target, rows, title = SYSTEM, solution.ranked(SYSTEM), f"Cut sets with {key.id}"
        rows = rows[(states[rows] // 2 == events.elements.index(key)).any(axis=1)]
    else:
        return None
    likeliest = rows[:_MOST_MARKED_SETS]
    marked = dict.fromkeys(member for state in states[likeliest] for member, _ in events.members(state))
    label = "In the likeliest" + (f" {len(likeliest)}" if len(likeliest) > 1 else "")
    return Explanation(
        f"{key.id}: {count_of(len(rows), 'cut set')} up to order {solution.settings.order}",
        (Mark(label, "error", list(marked)),),
        cut_set_table(solution, title, rows, target) if len(rows) else None,
    )
