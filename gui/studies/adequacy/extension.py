"""The adequacy study's pages beside the diagram."""

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.studies.adequacy.convergence_page import ConvergencePage
from gui.studies.adequacy.load_page import LoadPage
from gui.studies.extension import Extension


class AdequacyExtension(Extension):
    pages_share = 0.33

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        return {"Load curve": LoadPage(canvas, analysis), "Convergence": ConvergencePage(analysis)}


EXTENSION = AdequacyExtension()
