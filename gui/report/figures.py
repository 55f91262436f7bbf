"""The plots in the report."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.plots.plot import Plot
from gui.report.pages import SMALL, Pages
from gui.theme import LIGHT
from solvers.framework.result import Curve, Overlay

P = TypeVar("P", bound=Plot)
CURVE_HEIGHT, _RANGES_HEIGHT = 165, 215


def add_curves(pages: Pages, curves: Sequence[Curve]) -> None:
    for first in range(0, len(curves), 2):
        height = max(CURVE_HEIGHT, *(70 + 15 * len(curve.categories) for curve in curves[first : first + 2]))
        height = min(height, int(pages.area.height()))
        pages.need(height)
        width = pages.area.width() // len(curves[first : first + 2])
        for column, curve in enumerate(curves[first : first + 2]):
            target = QRectF(pages.area.left() + column * width, pages.y, width, height)
            pages.draw(partial(paint_plot, Plot, target, partial(Plot.show_curve, curve=curve)))
        pages.y += height + 4


def add_ranges(pages: Pages, overlay: Overlay, alpha: float) -> None:
    pages.need(_RANGES_HEIGHT + SMALL.pitch)
    target = QRectF(pages.area.left(), pages.y, pages.area.width(), _RANGES_HEIGHT)
    pages.draw(partial(paint_plot, Plot, target, lambda plot: plot.show_ranges(overlay, alpha)))
    pages.y += _RANGES_HEIGHT
    pages.paragraph(
        "A pale bar is the range, its solid part the most possible values, and the dash the nominal value.",
        SMALL,
    )


def paint_plot(kind: type[P], target: QRectF, fill: Callable[[P], None], painter: QPainter) -> None:
    plot = kind(LIGHT)
    fill(plot)
    plot.paint_into(painter, target)
    plot.hide()
    plot.deleteLater()
