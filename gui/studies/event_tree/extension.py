"""The study's pages beside the diagram, and its part of the report."""

from collections.abc import Mapping

from PySide6.QtWidgets import QTabWidget, QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.panels.inference.editor import InferenceEditor
from gui.report.pages import Pages
from gui.studies.event_tree.page import TreePage
from gui.studies.event_tree.report import add_trees
from gui.studies.event_tree.scales_page import ScalesPage
from gui.studies.extension import Extension
from model.project import Project
from solvers.framework.result import Result

_NO_RULES = (
    "Rules can infer a path's consequence and its safety. On the page Event tree, choose Tree › Edit consequence "
    "rules, or Edit safety rules. Or start a system with New."
)


class EventTreeExtension(Extension):
    pages_share = 0.62

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        trees, rules = TreePage(canvas, analysis), InferenceEditor(canvas.document, _NO_RULES)

        def open_rules(system: str) -> None:
            rules.choose(system)
            rules.tabs.setCurrentWidget(rules.rules)
            holder = rules.parentWidget()
            if holder and isinstance(tabs := holder.parentWidget(), QTabWidget):
                tabs.setCurrentWidget(rules)

        trees.commands.rules_requested.connect(open_rules)
        trees.path_chosen.connect(rules.try_inputs)
        return {"Event tree": trees, "Inference": rules, "Words": ScalesPage(canvas.document)}

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        assert isinstance(result.details, Mapping)
        add_trees(pages, project.network, list(result.details.values()))


EXTENSION = EventTreeExtension()
