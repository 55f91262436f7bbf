"""What the study says in words."""

import math
from collections.abc import Sequence

from model.network.problems import name_list
from model.numbers import count_of, quoted, show_number
from model.tables.event_trees.structure import Steps
from model.tables.event_trees.words import nearest_level
from solvers.framework.figures import BOUND_NOTES
from solvers.framework.result import Quantity
from solvers.studies.event_tree.details import SolvedTree

ASSUMPTIONS = (
    "Events are independent of each other. An event at several forks has the same probability at all of them.",
    "An event fails with 1 − the probability that it works, unless both are stated; then each varies on its own.",
    "A fault without a stated probability takes that of at least one fault in a year from its element's failure "
    "rate. Without a rate, results are per fault.",
    "Risk is probability times consequence. Paths are ranked by the expected value of their fuzzy risk.",
    "Load is lost where the devices that open, and the sources that then still feed the fault, leave it without "
    "supply. This is before any switching, and ignores ratings.",
    "A path's safety follows by rules from its probability given the fault, and from its consequence. "
    "The bundled safety rules are illustrative.",
    "The general safety is the mean of the paths' safeties, weighted by their probabilities. "
    "Its degree is its centroid.",
)
_MOST_TREES_SUMMED_UP = 12


def failures_on(steps: Steps) -> str:
    return ", ".join(step.event for step in steps if not step.works) or "nothing"


def level_of(value: float) -> str:
    return nearest_level(value) if math.isfinite(value) else "–"


def summary(trees: Sequence[SolvedTree]) -> tuple[str, ...]:
    sentences = [_tree_summary(solved) for solved in trees[:_MOST_TREES_SUMMED_UP]]
    if (more := len(trees) - _MOST_TREES_SUMMED_UP) > 0:
        sentences.append(f"The tables hold {count_of(more, 'more tree')}.")
    if both := [
        quoted(one.tree.name) for one in trees if any(e.states_both for e in one.tree.events.values())
    ]:
        sentences.append(
            f"Both branches of forks are stated in {name_list(both)}, so the paths there need not add up to the fault."
        )
    if loose := [quoted(one.tree.name) for one in trees if one.safety.stack.bound != "exact"]:
        sentences.append(
            f"In {name_list(loose)}, so many events recur that the range of a sum may be {BOUND_NOTES['outer']}."
        )
    return tuple(sentences)


def _tree_summary(solved: SolvedTree) -> str:
    tree, ranks = solved.tree, solved.ranks
    opening = f"{quoted(tree.name)} has {count_of(len(tree.paths), 'path')}."
    if None in ranks:
        return f"{opening} Its risk and safety are undefined until every path has a consequence."
    worst, total, degree = ranks.index(1), solved.total_risk[0], solved.safety.degree
    risk = Quantity("", "").show_fuzzy(total.nominal, *total.cut(0))
    leader = f", led by path {worst + 1}, on which {failures_on(tree.paths[worst])} fail"
    leader += "s" * (sum(not step.works for step in tree.paths[worst]) < 2)
    safety = (
        f"{show_number(degree)} of 1, which is {level_of(degree)}" if math.isfinite(degree) else "undefined"
    )
    risk += leader if total.cut(0)[1] else ""
    return f"{opening} Its total risk is {risk}. Its general safety degree is {safety}."
