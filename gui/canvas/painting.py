"""Paints a scene, on the screen and on paper alike."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from operator import itemgetter

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen

from gui.canvas.lettering import CHIP_HEIGHT, CHIP_PADDING, Label, label_font, note_label, text_width
from gui.canvas.scene import Scene
from gui.canvas.symbols import STROKES, Stroke
from gui.canvas.tiles import Layers
from gui.theme import LIGHT, Theme
from model.layout.geometry import Rect, contains, overlap
from model.network.elements import Key, Note

# The zoom from which symbols, names and minor labels are legible.
SYMBOL_ZOOM, NAME_ZOOM, MINOR_ZOOM = 0.22, 0.36, 0.66

_WIDTHS: dict[Stroke, float] = {"line": 2.2, "bar": 6, "value": 1}
_SKETCH_PIXELS: dict[Stroke, float] = {"bar": 2, "value": 5}


def resolved(colour: str, theme: Theme) -> str:
    """Tiles name colours by role, such as `ink` or a category's number, and so outlast a change of theme."""
    if colour.isdigit():
        return theme.categories[int(colour) % len(theme.categories)]
    return colour if colour.startswith("#") else str(getattr(theme, colour))


def as_qrect(rect: Rect) -> QRectF:
    return QRectF(rect[0], rect[1], rect[2] - rect[0], rect[3] - rect[1])


@cache
def _tools(stroke: Stroke, colour: str, theme: Theme, in_detail: bool) -> tuple[QPen, QBrush]:
    colour = resolved(colour, theme)
    if not in_detail:
        pen = QPen(QColor(colour), _SKETCH_PIXELS.get(stroke, 0))
        pen.setCosmetic(True)
        return pen, QBrush()
    pen = QPen(QColor(theme.ink if stroke == "value" else colour), _WIDTHS.get(stroke, 1.3))
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    if stroke == "tie":
        pen.setDashPattern([5, 3])
    fill = {"hollow": theme.paper, "solid": colour, "value": colour}.get(stroke)
    return pen, QBrush(QColor(fill)) if fill else QBrush()


def paint_layers(
    painter: QPainter, all_layers: Iterable[Layers], theme: Theme, *, in_detail: bool = True
) -> None:
    batches: dict[tuple[Stroke, str], list[QPainterPath]] = defaultdict(list)
    for layers in all_layers:
        for style, path in layers.items():
            batches[style].append(path)
    for stroke, colour in sorted(batches, key=lambda style: (STROKES.index(style[0]), style[1])):
        pen, brush = _tools(stroke, colour, theme, in_detail)
        if in_detail and colour.startswith("#") and stroke in ("wire", "line"):
            # A result's palest colour would vanish on light paper, and its darkest on dark.
            pen = QPen(pen.color(), pen.widthF() * 1.8)
            for path in batches[stroke, colour]:
                painter.strokePath(path, QPen(QColor(theme.muted), pen.widthF() + 1.2))
        painter.setPen(pen)
        painter.setBrush(brush)
        for path in batches[stroke, colour]:
            painter.drawPath(path)


def paint_scene(
    painter: QPainter, scene: Scene, rect: Rect, zoom: float, theme: Theme, *, is_cropped: bool = False
) -> None:
    """`painter` is in drawing units. `zoom` decides how much detail is worth showing.

    In a cropped picture, labels that the edge would cut are left out.
    """

    def colour_of(key: Key, stroke: Stroke) -> str:
        tint = scene.tints.get(key, "ink")
        if (
            tint != "dead"
            and (stroke == "value" or key.table != "loads")
            and (colour := scene.readings.colour(key))
        ):
            return colour
        return "paper" if stroke == "value" and tint == "ink" and zoom >= SYMBOL_ZOOM else tint

    in_detail = zoom >= SYMBOL_ZOOM
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, in_detail)
    paint_layers(
        painter, scene.tiles.layers_in(rect, colour_of, in_detail=in_detail), theme, in_detail=in_detail
    )
    if zoom < NAME_ZOOM:
        return
    labels = [
        (key, *placed)
        for key, placed in scene.labels_in(rect, with_minor=zoom >= MINOR_ZOOM)
        if (contains(rect, placed.rect) if is_cropped else overlap(placed.rect, rect))
    ]
    for name in scene.network.notes:
        shape = scene.shapes[Key("notes", name)]
        if isinstance(shape.record, Note) and shape.box:
            labels.append((shape.key, note_label(shape.record.content), shape.box))
    _paint_labels(painter, scene, labels, theme)


def _paint_labels(
    painter: QPainter, scene: Scene, labels: list[tuple[Key, Label, Rect]], theme: Theme
) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    texts = []
    for key, label, (x, y, _, _) in labels:
        for run in label.runs:
            colour = (
                theme.muted
                if run.style in ("minor", "range") or scene.tints.get(key) == "dead"
                else theme.ink
            )
            if run.style == "value":
                chip = resolved(scene.readings.colour(key) or "rule", theme)
                width = text_width(run.text, run.style) + 2 * CHIP_PADDING
                painter.setBrush(QColor(chip))
                painter.drawRoundedRect(QRectF(x + run.x - CHIP_PADDING, y, width, CHIP_HEIGHT), 3, 3)
                colour = legible_on(chip)
            texts.append((run.style, colour, QPointF(x + run.x, y + run.baseline), run.text))
    in_use = None
    for style, colour, point, text in sorted(texts, key=itemgetter(0, 1, 3)):
        if (style, colour) != in_use:
            in_use = style, colour
            painter.setFont(label_font(style))
            painter.setPen(QColor(colour))
        painter.drawText(point, text)


@cache
def legible_on(background: str) -> str:
    colour = QColor(background)
    brightness = 0.299 * colour.redF() + 0.587 * colour.greenF() + 0.114 * colour.blueF()
    return LIGHT.ink if brightness > 0.52 else LIGHT.paper
