"""An inference system in the report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QRectF

from gui.plots.surface import Surface, SurfacePainter
from gui.plots.term_plot import TermPlot
from gui.report.figures import paint_plot
from gui.report.pages import SUBHEADING, Pages
from gui.theme import LIGHT
from model.network.problems import name_list
from model.numbers import count_of
from model.tables.inference.system import MAMDANI, System, Variable
from solvers.engines.inference.engine import Engine

_PLOT_HEIGHT, _SURFACE_HEIGHT = 140, 250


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
                partial(paint_plot, TermPlot, target, partial(TermPlot.show_variable, variable=variable))
            )
        pages.y += _PLOT_HEIGHT + 4
