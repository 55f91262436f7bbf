"""A diagram as shapes and lines of text, which paint alike on screen and on paper."""

import math
import textwrap
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF

from gui.canvas.lettering import scalable_font, shortened
from gui.diagrams.state_layout import Room, in_rows
from gui.theme import Theme, translucent
from solvers.framework.diagram import Diagram, Link, Vertex

_PITCH, _PADDING, _MARGIN = 14, 6, 10
_LONGEST_TEXT, _NAME_WIDTH, _LABEL_WIDTH = 34, 22, 20
_SYMBOLS = {"place": QSizeF(32, 32), "timed": QSizeF(40, 13), "immediate": QSizeF(40, 5)}
_HEAD = 8


class _Wire(NamedTuple):
    path: QPainterPath
    label: str
    label_at: QPointF
    ends: tuple[int, int]
    inhibits: bool = False


class Picture:
    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        # The room of each vertex, its text included.
        self.boxes = [QRectF(QPointF(), _size_of(vertex)) for vertex in diagram.vertices]
        self.wires = self._as_star() if diagram.is_star else self._in_rows()
        self.extent = QRectF(self.boxes[0])
        for rect in (*self.boxes, *self.label_boxes(), *(wire.path.boundingRect() for wire in self.wires)):
            self.extent |= rect
        self.extent.adjust(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)

    def label_boxes(self) -> list[QRectF]:
        return [_centred(_label_size(wire.label), wire.label_at) for wire in self.wires if wire.label]

    def vertex_at(self, point: QPointF) -> int | None:
        return next((number for number, box in enumerate(self.boxes) if box.contains(point)), None)

    def paint(self, painter: QPainter, theme: Theme, selected: int | None = None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for wire in self.wires:
            _paint_wire(painter, wire, theme, theme.accent if selected in wire.ends else theme.muted)
        for wire, box in zip((wire for wire in self.wires if wire.label), self.label_boxes(), strict=True):
            painter.fillRect(box, QColor(theme.paper))
            for row, text in enumerate(wire.label.splitlines()):
                line = QRectF(box.left(), box.top() + row * _PITCH, box.width(), _PITCH)
                _write(painter, line, text, _font(), theme.ink)
        for number, vertex in enumerate(self.diagram.vertices):
            _paint_vertex(painter, vertex, self.boxes[number], theme, number == selected)

    def _as_star(self) -> list[_Wire]:
        """The normal state is a tall bar, with a row for each cycle beside it. The rows end in one column."""
        hub, *others = self.boxes
        if not others:
            return []
        rows: list[list[Link]] = []
        for link in self.diagram.links:
            rows += [[]] * (link.source == 0)
            rows[-1].append(link)
        size = QSizeF(max(box.width() for box in others), max(box.height() for box in others))
        columns, lefts, right = max(map(len, rows)) - 1, [], hub.right()
        for back in range(columns + 1, 1, -1):
            widest = max(_label_size(row[-back].label).width() for row in rows if len(row) >= back)
            lefts.append(right + widest + 3 * _HEAD)
            right = lefts[-1] + size.width()
        pitch, wires = size.height() + 30, list[_Wire]()
        hub.setHeight(pitch * len(rows) - 8)
        for number, row in enumerate(rows):
            ways = []
            for link, left in zip(row[:-1], lefts[1 - len(row) :], strict=True):
                box = self.boxes[link.target] = QRectF(QPointF(left, number * pitch), size)
                ways.append([(self.boxes[link.source].right(), box.center().y()), (left, box.center().y())])
            x, below = box.center().x(), box.bottom() + 13
            ways.append([(x, box.bottom()), (x, below), (hub.right(), below)])
            for link, way in zip(row, ways, strict=True):
                path = QPainterPath()
                path.addPolygon(QPolygonF([QPointF(*point) for point in way]))
                middle = QPointF((way[0][0] + way[-1][0] - _HEAD) / 2, way[-1][1])
                wires.append(_Wire(path, link.label, middle, (link.source, link.target)))
        return wires

    def _in_rows(self) -> list[_Wire]:
        links = self.diagram.links
        vertices, labels = self.diagram.vertices, [_wrapped(link.label) for link in links]
        anchors = [_symbol_of(vertex, box).center() for vertex, box in zip(vertices, self.boxes, strict=True)]
        placement = in_rows(
            [
                Room(at.x(), box.width() - at.x(), box.height())
                for at, box in zip(anchors, self.boxes, strict=True)
            ],
            links,
            [Room(size.width() / 2, size.width() / 2, size.height()) for size in map(_label_size, labels)],
        )
        for box, anchor, centre in zip(self.boxes, anchors, placement.centres, strict=True):
            box.translate(QPointF(*centre) - anchor)
        ways = [[QPointF(*point) for point in way] for way in placement.ways]
        ports = self._ports(ways)
        return [
            _Wire(
                _smooth([*ports[number, 0], *ways[number], *reversed(ports[number, -1])]),
                labels[number],
                QPointF(*placement.labels[number]),
                (link.source, link.target),
                link.inhibits,
            )
            for number, link in enumerate(links)
        ]

    def _ports(self, ways: list[list[QPointF]]) -> dict[tuple[int, int], list[QPointF]]:
        """For each end of each link: where it meets its vertex, and a point straight out from there."""
        sides: dict[tuple[int, int], list[tuple[float, int, int]]] = {}
        for number, link in enumerate(self.diagram.links):
            for end, vertex, other in ((0, link.source, link.target), (-1, link.target, link.source)):
                toward = ways[number][end] if ways[number] else self.boxes[other].center()
                side = 1 if toward.y() > self.boxes[vertex].center().y() else -1
                sides.setdefault((vertex, side), []).append((toward.x(), number, end))
        ports = {}
        for (vertex, side), ends in sides.items():
            shape, box = self.diagram.vertices[vertex].shape, self.boxes[vertex]
            symbol = _symbol_of(self.diagram.vertices[vertex], box)
            for rank, (_, number, end) in enumerate(sorted(ends), 1):
                across = 2 * rank / (len(ends) + 1) - 1
                out = math.sqrt(1 - across**2) if shape == "place" else 1
                port = symbol.center() + QPointF(across * symbol.width(), side * out * symbol.height()) / 2
                ports[number, end] = [
                    port,
                    QPointF(port.x(), box.center().y() + side * (box.height() / 2 + _HEAD)),
                ]
        return ports


def _font(*, bold: bool = False) -> QFont:
    return scalable_font(12 if bold else 11, bold=bold)


def _texts(vertex: Vertex) -> list[tuple[str, QFont]]:
    name = textwrap.wrap(vertex.name, _NAME_WIDTH, max_lines=4, placeholder="…", break_on_hyphens=False)
    further = [(shortened(text, _LONGEST_TEXT), _font()) for text in vertex.lines]
    return [*((line, _font(bold=True)) for line in name or [""]), *further]


def _size_of(vertex: Vertex) -> QSizeF:
    texts = _texts(vertex)
    width, height = (
        max(QFontMetricsF(font).horizontalAdvance(text) for text, font in texts),
        len(texts) * _PITCH,
    )
    if symbol := _SYMBOLS.get(vertex.shape):
        return QSizeF(symbol.width() + width + _PADDING, max(height, symbol.height()))
    return QSizeF(max(width + 2 * _PADDING, 70), height + 2 * _PADDING)


def _wrapped(label: str) -> str:
    lines = textwrap.wrap(label, _LABEL_WIDTH, max_lines=5, placeholder="…", break_on_hyphens=False)
    return "\n".join(lines)


def _label_size(text: str) -> QSizeF:
    widths = [QFontMetricsF(_font()).horizontalAdvance(line) + 4 for line in text.splitlines()]
    return QSizeF(max(widths, default=0), _PITCH * len(widths))


def _centred(size: QSizeF, centre: QPointF) -> QRectF:
    return QRectF(centre - QPointF(size.width(), size.height()) / 2, size)


def _symbol_of(vertex: Vertex, box: QRectF) -> QRectF:
    """A state fills its box. Other symbols stand to the left of their text."""
    size = _SYMBOLS.get(vertex.shape, box.size())
    return _centred(size, QPointF(box.left() + size.width() / 2, box.center().y()))


def _smooth(points: list[QPointF]) -> QPainterPath:
    path = QPainterPath(points[0])
    for start, end in pairwise(points):
        middle = (start.y() + end.y()) / 2
        path.cubicTo(QPointF(start.x(), middle), QPointF(end.x(), middle), end)
    return path


def _write(
    painter: QPainter, box: QRectF, text: str, font: QFont, colour: str, *, left: bool = False
) -> None:
    painter.setFont(font)
    painter.setPen(QColor(colour))
    spare = 0 if left else box.width() - QFontMetricsF(font).horizontalAdvance(text)
    painter.drawText(QPointF(box.left() + spare / 2, box.center().y() + 0.36 * font.pixelSize()), text)


def _paint_wire(painter: QPainter, wire: _Wire, theme: Theme, colour: str) -> None:
    painter.strokePath(wire.path, QPen(QColor(colour), 1.1))
    tip = wire.path.pointAtPercent(1)
    before = wire.path.elementAt(wire.path.elementCount() - 2)
    shaft = QLineF(tip, QPointF(before.x, before.y)).unitVector()
    back, aside = QPointF(shaft.dx(), shaft.dy()) * _HEAD, QPointF(-shaft.dy(), shaft.dx()) * _HEAD * 0.36
    painter.setPen(QPen(QColor(colour), 1.1))
    painter.setBrush(QColor(theme.paper if wire.inhibits else colour))
    if wire.inhibits:
        painter.drawEllipse(tip + back * 0.45, 3.4, 3.4)
    else:
        painter.drawPolygon(QPolygonF([tip + back * 0.1, tip + back + aside, tip + back - aside]))


def _paint_vertex(painter: QPainter, vertex: Vertex, box: QRectF, theme: Theme, is_selected: bool) -> None:
    is_state, symbol, texts = vertex.shape == "state", _symbol_of(vertex, box), _texts(vertex)
    tone = getattr(theme, vertex.tone) if is_state else theme.ink
    painter.setPen(QPen(QColor(theme.accent if is_selected else tone), 2.6 if is_selected else 1.2))
    painter.setBrush(QColor(tone if vertex.shape == "immediate" else theme.paper))
    radius = {"state": 6, "place": symbol.width() / 2}.get(vertex.shape, 0)
    painter.drawRoundedRect(symbol, radius, radius)
    if is_state:
        painter.setBrush(translucent(tone, 0.12))
        painter.drawRoundedRect(symbol, radius, radius)
    if vertex.tokens == 1:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.ink))
        painter.drawEllipse(symbol.center(), 4, 4)
    elif vertex.tokens:
        _write(painter, symbol, str(vertex.tokens), _font(bold=True), theme.ink)
    top = box.top() + _PADDING if is_state else box.center().y() - len(texts) * _PITCH / 2
    for row, (text, font) in enumerate(texts):
        line = QRectF(box.left() if is_state else symbol.right() + 4, top + row * _PITCH, box.width(), _PITCH)
        _write(
            painter,
            line,
            text,
            font,
            theme.ink if row < len(texts) - len(vertex.lines) + is_state else theme.muted,
            left=not is_state,
        )
