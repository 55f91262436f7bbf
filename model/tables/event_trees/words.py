"""What words stand for: the scales of probability, the levels of consequence, and the bundled safety rules."""

from functools import cache

from model.fuzzy import Fuzzy
from model.network import Network
from model.network.library import bundled_network
from model.network.row_checks import Tables
from model.tables.event_trees.records import WordRow
from model.tables.inference.reading import read_system, system_names
from model.tables.inference.system import TRAPEZOID, TRIANGLE, System, Term, Variable, even_triangles

LEVELS = even_triangles(("very low", "low", "moderate", "high", "very high"), 0, 1)
# A level stated in words counts as its centroid, which is what a rule that concludes it alone would give.
CONSEQUENCE_WORDS = {level.name: Fuzzy.of(sum(level.parameters) / 3) for level in LEVELS}


@cache
def _bundled() -> Network:
    return bundled_network("protection.ffn")


@cache
def bundled_safety_rules() -> System:
    return read_system(_bundled(), system_names(_bundled())[0])


def scale_names(source: Tables) -> list[str]:
    rows = (*_bundled().tables[WordRow.table].values(), *source.tables[WordRow.table].values())
    return list(dict.fromkeys(row.scale for row in rows if row.scale))


def own_words(source: Tables, scale: str) -> list[WordRow]:
    return [row for row in source.tables[WordRow.table].values() if row.scale == scale]


def words_of(source: Tables, scale: str) -> list[WordRow]:
    """The project's own scale of this name, or else the bundled one."""
    return own_words(source, scale) or own_words(_bundled(), scale)


def plain_word(word: str) -> str:
    return " ".join(word.casefold().split())


def nearest_level(value: float) -> str:
    return min(LEVELS, key=lambda level: abs(level.core[0] - value)).name


def scale_variable(source: Tables, scale: str) -> Variable:
    """The scale's words as terms, to plot them."""
    terms = []
    for row in words_of(source, scale):
        if row.probability:
            is_triangle = len(row.probability.points) == 3
            corners = row.probability.points if is_triangle else row.probability.corners
            terms.append(Term(row.word, TRIANGLE if is_triangle else TRAPEZOID, corners))
    return Variable("Probability", 0, 1, tuple(terms))
