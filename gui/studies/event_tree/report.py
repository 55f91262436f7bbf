"""The trees, their scales and their rules in the report."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from gui.diagrams.tree_drawing import HEADER_HEIGHT, ROW_HEIGHT, TreeDrawing
from gui.report.inference import add_system
from gui.report.pages import SMALL, SUBHEADING, Pages
from gui.report.tables import add_table
from gui.theme import LIGHT
from model.network import Network
from model.tables.event_trees.words import bundled_safety_rules, own_words, words_of
from model.tables.inference.reading import read_system
from solvers.studies.event_tree.evaluate import SolvedTree

_LEGIBLE_ZOOM, _PORTRAIT_WIDTH = 0.72, 685
_MOST_ROWS_KEPT_TOGETHER = 16
_CAPTION = (
    "A branch shows its word or its nominal probability. A result shows its nominal value, and beneath it the range. "
    "Beneath a consequence stands its origin."
)


def add_trees(pages: Pages, network: Network, trees: Sequence[SolvedTree]) -> None:
    for solved in trees:
        _add_tree(pages, TreeDrawing(network, solved.tree.rows, solved), solved)
    heads = [solved.tree.rows.head for solved in trees]
    pages.heading("Words and rules", keep=200)
    # The project's own scales and rules are listed with its input data.
    for scale in dict.fromkeys(solved.tree.rows.head.scale for solved in trees if _uses_words(solved)):
        if not own_words(network, scale):
            pages.heading(f"Scale: {scale}", SUBHEADING)
            words = [(row.word, row.text("probability")) for row in words_of(network, scale)]
            add_table(pages, ("Word", "Probability"), words, (False, False))
    for name in dict.fromkeys(
        name for head in heads for name in (head.consequence_rules, head.safety_rules) if name
    ):
        add_system(pages, read_system(network, name))
    if not all(head.safety_rules for head in heads):
        _add_bundled_rules(pages)


def _uses_words(solved: SolvedTree) -> bool:
    rows = solved.tree.rows
    estimates = (
        rows.head.probability,
        *(one for event in rows.events for one in (event.success, event.failure)),
    )
    return any(isinstance(estimate, str) for estimate in estimates)


def _add_tree(pages: Pages, drawing: TreeDrawing, solved: SolvedTree) -> None:
    """A wide tree gets landscape pages, and a tall one goes on under its header again."""
    is_wide, count = drawing.width * _LEGIBLE_ZOOM > _PORTRAIT_WIDTH, len(solved.tree.paths)
    if is_wide:
        pages.new_page(landscape=True)
    zoom = min(pages.area.width() / drawing.width, 1)
    together = (HEADER_HEIGHT + ROW_HEIGHT * min(count, _MOST_ROWS_KEPT_TOGETHER)) * zoom + 70
    pages.heading(f"Event tree: {solved.tree.name}", keep=0 if is_wide else together)
    if description := solved.tree.rows.head.description:
        pages.paragraph(description)
    first = 0
    while first < count:
        fitting = int(((pages.room - 2 * SMALL.pitch - 6) / zoom - HEADER_HEIGHT) // ROW_HEIGHT)
        if fitting < 1:
            pages.new_page(landscape=is_wide)
            continue
        rows = range(first, min(first + fitting, count))
        pages.draw(partial(_paint_rows, drawing, rows, QPointF(pages.area.left(), pages.y), zoom))
        pages.y += (HEADER_HEIGHT + ROW_HEIGHT * len(rows)) * zoom + 4
        first = rows.stop
    pages.paragraph(_CAPTION, SMALL)
    if is_wide:
        pages.new_page()


def _paint_rows(drawing: TreeDrawing, rows: range, corner: QPointF, zoom: float, painter: QPainter) -> None:
    painter.save()
    painter.translate(corner)
    painter.scale(zoom, zoom)
    drawing.paint_header(painter, LIGHT)
    painter.translate(0, HEADER_HEIGHT - rows.start * ROW_HEIGHT)
    drawing.paint_rows(painter, LIGHT, rows)
    painter.restore()


def _add_bundled_rules(pages: Pages) -> None:
    system = bundled_safety_rules()
    add_system(pages, system)
    conclusions: dict[str, list[str]] = {}
    for rule in system.rules:
        conclusions.setdefault(rule.premise.conditions[0].term, []).append(rule.conclusion)
    header = ["Safety, where severity is", *(f"Occurrence {term.name}" for term in system.inputs[0].terms)]
    pages.need(130)
    add_table(
        pages, header, [[severity, *row] for severity, row in conclusions.items()], [False] * len(header)
    )
