"""An event tree as a picture, for the window and the report alike."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from gui.canvas.lettering import scalable_font
from gui.diagrams.tree_layout import Limb, Spot, TreeLayout, branch_spot
from gui.theme import Theme, translucent
from model.fuzzy import FuzzyNumber
from model.network import Network
from model.numbers import count_of, show_number
from model.tables.event_trees.rows import TreeRows
from model.tables.event_trees.structure import Step
from model.tables.event_trees.tree import event_of
from solvers.framework.result import Quantity
from solvers.studies.event_tree.details import SolvedTree

ROW_HEIGHT, HEADER_HEIGHT = 34, 26
_PADDING, _WIDEST, _NARROWEST_FORK = 5, 150, 44
_LINE_DROP = 19
_FIRST_LEFT_OUT = ("Risk", "Consequence", "Rank")
_LEFT, _CENTRE = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter
RESULT_HEADINGS = ("Path", "Outcome", "Probability", "Consequence", "Risk", "Rank")
_PLAIN = Quantity("", "")


class TreeDrawing:
    """The header starts at y = 0, and so does the first row: whoever paints them moves them apart."""

    def __init__(self, network: Network, rows: TreeRows, solved: SolvedTree | None) -> None:
        self.layout = layout = TreeLayout(rows)
        self._body, self._bold, self._small = (
            scalable_font(11),
            scalable_font(11, bold=True),
            scalable_font(9),
        )
        self._cells = result_cells(rows, solved)
        self._captions = {
            limb.steps: branch_caption(network, rows, limb.steps[-1])
            if limb.steps
            else fault_caption(rows, solved)
            for limb in layout.limbs
        }
        self._headings = ["Fault", *layout.columns[1:], *RESULT_HEADINGS]
        wanted = [_width(self._bold, [heading]) for heading in self._headings]
        for limb in layout.limbs:
            wanted[limb.column] = max(
                wanted[limb.column], _width(self._body, [self._captions[limb.steps]]), _NARROWEST_FORK
            )
        for column, cells in enumerate(zip(*self._cells, strict=True), len(layout.columns)):
            texts, details = zip(*cells, strict=True)
            wanted[column] = max(wanted[column], _width(self._body, texts), _width(self._small, details))
        self._widths = [min(width, _WIDEST) + 2 * _PADDING for width in wanted]
        self._edges = [0.0, *accumulate(self._widths)]
        self.height = ROW_HEIGHT * len(layout.paths)

    @property
    def width(self) -> float:
        return self._edges[-1]

    def narrow_to(self, room: float) -> None:
        """Leaves out columns of results for as long as it is too wide, and brings back those that fit."""
        widths = list(self._widths)
        for heading in _FIRST_LEFT_OUT:
            if sum(widths) > room:
                widths[len(self.layout.columns) + RESULT_HEADINGS.index(heading)] = 0
        self._edges = [0.0, *accumulate(widths)]

    @cached_property
    def gaps(self) -> dict[tuple[int, int], Spot]:
        """By row and column."""
        return {
            (limb.row, column): Spot("gap", limb.steps, self.layout.columns[column])
            for limb, column in self.layout.gaps()
        }

    def spot_at(self, x: float, y: float) -> Spot | None:
        """A negative `y` is in the header."""
        column, row, columns = bisect_right(self._edges, x) - 1, int(y // ROW_HEIGHT), self.layout.columns
        if not 0 <= column < len(self._headings) or row >= len(self.layout.paths):
            return None
        if column >= len(columns):
            return Spot("path", self.layout.paths[row]) if row >= 0 else None
        if row < 0:
            return Spot("event", event=columns[column]) if column else Spot()
        if (gap := self.gaps.get((row, column))) and abs(x - self._cell(row, column).center().x()) < 12:
            return gap
        passing = [limb for limb in self.layout.limbs if limb.row == row and limb.column <= column]
        return branch_spot(passing[-1].steps) if passing else None

    def rect_of(self, spot: Spot) -> QRectF:
        if spot.kind == "gap":
            return self._cell(*next(place for place, gap in self.gaps.items() if gap == spot))
        if spot.kind == "event":
            return self._cell(-1, self.layout.columns.index(spot.event, 1))
        limb = next(limb for limb in self.layout.limbs if limb.steps == spot.steps)
        if spot.kind == "path":
            return self._cell(limb.row, len(self.layout.columns)).united(
                self._cell(limb.row, len(self._headings) - 1)
            )
        return self._cell(limb.row, limb.column)

    def paint_header(self, painter: QPainter, theme: Theme, chosen: Spot | None = None) -> None:
        painter.fillRect(QRectF(0, 0, self.width, HEADER_HEIGHT), QColor(theme.panel))
        for column, heading in enumerate(self._headings):
            box = QRectF(self._edges[column], 0, self._edges[column + 1] - self._edges[column], HEADER_HEIGHT)
            is_event = 0 < column < len(self.layout.columns)
            is_chosen = chosen and (
                chosen.event == heading if is_event else column == 0 and chosen.kind == "fault"
            )
            _write(
                painter,
                box,
                heading,
                self._bold,
                theme.accent if is_chosen else theme.ink,
                self._alignment(column),
            )

    def paint_rows(
        self,
        painter: QPainter,
        theme: Theme,
        rows: range,
        chosen: Spot | None = None,
        *,
        is_stale: bool = False,
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        top, bottom, first = rows.start * ROW_HEIGHT, rows.stop * ROW_HEIGHT, len(self.layout.columns)
        for row in rows[1 - rows.start % 2 :: 2]:
            painter.fillRect(
                self._cell(row, first).united(self._cell(row, len(self._headings) - 1)), QColor(theme.stripe)
            )
        if chosen and chosen.kind != "event":
            painter.fillRect(self.rect_of(chosen), translucent(theme.accent, 0.14))
        painter.setPen(QPen(QColor(theme.rule), 0.6, Qt.PenStyle.DotLine))
        for edge in self._edges[1 : first + 1]:
            painter.drawLine(QPointF(edge, top), QPointF(edge, bottom))
        lit = chosen.steps if chosen else ()
        for limb in sorted(self.layout.limbs, key=lambda limb: limb.steps == lit[: len(limb.steps)]):
            self._paint_limb(
                painter, theme, limb, rows, is_lit=bool(lit) and limb.steps == lit[: len(limb.steps)]
            )
        for row in rows:
            for column, (text, detail) in enumerate(self._cells[row], first):
                box, alignment = self._cell(row, column), self._alignment(column)
                colour = theme.dead if is_stale and column > first + 1 else theme.ink
                _write(
                    painter,
                    box.adjusted(0, 2, 0, -13) if detail else box.adjusted(0, 4, 0, 0),
                    text,
                    self._body,
                    colour,
                    alignment,
                )
                _write(
                    painter,
                    box.adjusted(0, 18, 0, -2),
                    detail,
                    self._small,
                    theme.dead if is_stale else theme.muted,
                    alignment,
                )

    def paint_gaps(self, painter: QPainter, theme: Theme, rows: range, hovered: Spot | None) -> None:
        for (row, column), gap in self.gaps.items():
            if row in rows:
                centre = QPointF(self._cell(row, column).center().x(), row * ROW_HEIGHT + _LINE_DROP)
                painter.setPen(QPen(QColor(theme.accent if gap == hovered else theme.dead), 1.1))
                painter.setBrush(QColor(theme.paper))
                painter.drawEllipse(centre, 6, 6)
                for arm in (QPointF(3, 0), QPointF(0, 3)):
                    painter.drawLine(centre - arm, centre + arm)

    def _paint_limb(self, painter: QPainter, theme: Theme, limb: Limb, rows: range, *, is_lit: bool) -> None:
        if limb.row < rows.start or limb.parent_row >= rows.stop:
            return
        left, right = (
            self._edges[limb.column] or _PADDING,
            self._edges[limb.end_column or len(self.layout.columns)],
        )
        start = max(limb.parent_row * ROW_HEIGHT + _LINE_DROP, rows.start * ROW_HEIGHT)
        y = min(limb.row * ROW_HEIGHT + _LINE_DROP, rows.stop * ROW_HEIGHT)
        fails = bool(limb.steps) and not limb.steps[-1].works
        painter.setPen(QPen(QColor(theme.accent if is_lit else theme.ink), 2.2 if is_lit else 1.2))
        painter.drawPolyline(
            QPolygonF(
                [QPointF(left, start), QPointF(left, y), QPointF(right if limb.row in rows else left, y)]
            )
        )
        if limb.row in rows:
            box = self._cell(limb.row, limb.column)
            _write(
                painter,
                box.adjusted(0, 2, 0, _LINE_DROP - ROW_HEIGHT),
                self._captions[limb.steps],
                self._body,
                theme.ink,
                _CENTRE,
            )
            verb = ("fails" if fails else "works") if limb.steps else "occurs"
            _write(
                painter,
                box.adjusted(0, _LINE_DROP + 1, 0, -2),
                verb,
                self._small,
                theme.error if fails else theme.muted,
                _CENTRE,
            )

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if column == len(self.layout.columns) + 1 else _CENTRE

    def _cell(self, row: int, column: int) -> QRectF:
        return QRectF(
            self._edges[column], row * ROW_HEIGHT, self._edges[column + 1] - self._edges[column], ROW_HEIGHT
        )


def _width(font: QFont, texts: Iterable[str]) -> float:
    return max(map(QFontMetricsF(font).horizontalAdvance, texts)) + 1


def _write(
    painter: QPainter, box: QRectF, text: str, font: QFont, colour: str, alignment: Qt.AlignmentFlag
) -> None:
    if text and box.width():
        box = box.adjusted(_PADDING, 0, -_PADDING, 0)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        flags = alignment | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(
            box, flags, QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        )


class Cell(NamedTuple):
    text: str
    # In small print beneath it.
    detail: str = ""


def fault_caption(rows: TreeRows, solved: SolvedTree | None) -> str:
    stated = rows.head.probability
    return (
        stated
        if isinstance(stated, str)
        else _short(stated.nominal)
        if stated
        else _short(solved.fault.nominal[0])
        if solved
        else ""
    )


def branch_caption(network: Network, rows: TreeRows, step: Step) -> str:
    """The word, or the nominal probability."""
    row = rows.event(step.event)
    stated = row.success if step.works else row.failure
    if isinstance(stated, str):
        return stated
    nominal = event_of(network, rows, row).nominal(works=step.works)
    return "?" if row.unread or math.isnan(nominal) else _short(nominal)


def result_cells(rows: TreeRows, solved: SolvedTree | None) -> list[tuple[Cell, ...]]:
    """For each path, a cell under each of RESULT_HEADINGS."""
    ranks, lines = solved.ranks if solved else [], []
    for place, path in enumerate(rows.paths):
        figures = [Cell("")] * 4
        if solved:
            consequence = Cell(
                show_number(solved.consequences.nominal[place]), solved.consequences.origins[place]
            )
            figures = [
                _fuzzy(solved.probability[place]),
                consequence,
                _fuzzy(solved.risk[place]),
                Cell(str(ranks[place] or "–")),
            ]
        lines.append(
            (Cell(str(place + 1)), Cell(path.outcome, _loss(solved, place) if solved else ""), *figures)
        )
    return lines


def _short(probability: float) -> str:
    """Enough digits to tell a probability from 1."""
    text = show_number(probability, near_one=True)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _fuzzy(value: FuzzyNumber) -> Cell:
    return Cell(_PLAIN.show(value.nominal), _PLAIN.show_range(*value.cut(0)))


def _loss(solved: SolvedTree, path: int) -> str:
    if not solved.consequences.blackouts:
        return ""
    count, megawatts = int(solved.consequences.blackouts[path].loads.sum()), solved.lost_mw.nominal[path]
    return (
        f"{show_number(megawatts)} MW lost"
        if megawatts > 0
        else f"{count_of(count, 'load')} lost"
        if count
        else "no load lost"
    )
