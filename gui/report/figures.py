"""The plots in the report: curves, ranges and inference systems."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from gui.plots.membership import TermPlot
from gui.plots.plot import Plot
from gui.plots.surface import Surface, SurfacePainter
from gui.report.pages import SMALL, SUBHEADING, Pages
from gui.theme import LIGHT
from model.network.problems import name_list
from model.numbers import count_of
from model.tables.inference.system import MAMDANI, System, Variable
from solvers.engines.inference.engine import Engine
from solvers.framework.result import Curve, Overlay

P = TypeVar("P", bound=Plot)
CURVE_HEIGHT, _RANGES_HEIGHT = 165, 215
_PLOT_HEIGHT, _SURFACE_HEIGHT = 140, 250


def add_curves(pages: Pages, curves: Sequence[Curve]) -> None:
    for first in range(0, len(curves), 2):
        height = max(CURVE_HEIGHT, *(70 + 15 * len(curve.categories) for curve in curves[first : first + 2]))
        height = min(height, int(pages.area.height()))
        pages.need(height)
        width = pages.area.width() // len(curves[first : first + 2])
        for column, curve in enumerate(curves[first : first + 2]):
            target = QRectF(pages.area.left() + column * width, pages.y, width, height)
            pages.draw(partial(_paint_plot, Plot, target, partial(Plot.show_curve, curve=curve)))
        pages.y += height + 4


def add_ranges(pages: Pages, overlay: Overlay, alpha: float) -> None:
    pages.need(_RANGES_HEIGHT + SMALL.pitch)
    target = QRectF(pages.area.left(), pages.y, pages.area.width(), _RANGES_HEIGHT)
    pages.draw(partial(_paint_plot, Plot, target, lambda plot: plot.show_ranges(overlay, alpha)))
    pages.y += _RANGES_HEIGHT
    pages.paragraph(
        "A pale bar is the range, its solid part the most possible values, and the dash the nominal value.",
        SMALL,
    )


def _paint_plot(kind: type[P], target: QRectF, fill: Callable[[P], None], painter: QPainter) -> None:
    plot = kind(LIGHT)
    fill(plot)
    plot.paint_into(painter, target)
    plot.hide()
    plot.deleteLater()


def add_system(pages: Pages, system: System) -> None:
    """Its operators, its membership functions, and its surface if it has two inputs."""
    pages.heading(f"Inference system: {system.name}", SUBHEADING, keep=_PLOT_HEIGHT + 50)
    method = (
        f", implication by {system.implication}, and the {system.defuzzifier}"
        if system.kind == MAMDANI
        else ""
    )
    rules = count_of(len(system.rules), f"{system.kind.title()} rule")
    pages.paragraph(f"{rules}, with “and” by {system.conjunction}{method}. {system.description}".strip())
    # Variables that differ only by name share a plot.
    alike: dict[Variable, list[str]] = {}
    for variable in (*system.inputs, *[system.output] * (system.kind == MAMDANI)):
        alike.setdefault(replace(variable, name=""), []).append(variable.name)
    add_variables(pages, [replace(variable, name=name_list(names, 6)) for variable, names in alike.items()])
    if len(system.inputs) == 2:
        pages.need(_SURFACE_HEIGHT)
        area = QRectF(pages.area.left(), pages.y, pages.area.width(), _SURFACE_HEIGHT - 10)
        pages.draw(
            SurfacePainter(Surface.of(Engine(system), [0, 0], 0, 1), area.adjusted(0, 12, 0, 0), LIGHT).paint
        )
        pages.y += _SURFACE_HEIGHT


def add_variables(pages: Pages, variables: Sequence[Variable]) -> None:
    width = pages.area.width() // 2
    for first in range(0, len(variables), 2):
        pages.need(_PLOT_HEIGHT)
        for column, variable in enumerate(variables[first : first + 2]):
            target = QRectF(pages.area.left() + column * width, pages.y, width, _PLOT_HEIGHT)
            pages.draw(
                partial(_paint_plot, TermPlot, target, partial(TermPlot.show_variable, variable=variable))
            )
        pages.y += _PLOT_HEIGHT + 4
