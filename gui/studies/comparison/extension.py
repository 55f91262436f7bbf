"""The comparison's pages beside the diagram, and the alternatives' changes in the report."""

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.report.pages import SUBHEADING, Pages
from gui.report.tables import add_table
from gui.studies.comparison.alternatives_page import AlternativesPage
from gui.studies.comparison.chart_page import ChartPage
from gui.studies.extension import Extension
from model.editing.changes import HEADINGS, alternatives_of, described, grouped
from model.editing.variants import variant_of
from model.project import Project
from solvers.framework.result import Result
from solvers.studies.comparison.details import MEMBERSHIPS

_MOST_REPORTED = 60


class ComparisonExtension(Extension):
    pages_share = 0.38

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        hint = "The alternatives' membership functions appear here. Add one on the Alternatives page."
        return {
            MEMBERSHIPS: ChartPage(analysis, "comparison", MEMBERSHIPS, hint),
            "Alternatives": AlternativesPage(canvas.document),
        }

    def add_to_report(self, pages: Pages, project: Project, result: Result) -> None:
        base = project.whole.network
        pages.heading("What the alternatives change", keep=100)
        for name, alternative in alternatives_of(base).items():
            pages.heading(name, SUBHEADING, keep=60)
            if alternative.description:
                pages.paragraph(alternative.description)
            if rows := grouped(described(base, variant_of(base, name).network)):
                add_table(pages, HEADINGS, rows[:_MOST_REPORTED], [False] * len(HEADINGS), len(rows))
            else:
                pages.paragraph("It changes nothing.")


EXTENSION = ComparisonExtension()
