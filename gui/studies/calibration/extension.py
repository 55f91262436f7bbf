"""The calibration study's page beside the diagram."""

from PySide6.QtWidgets import QWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.studies.calibration.page import CalibrationPage
from gui.studies.extension import Extension


class CalibrationExtension(Extension):
    pages_share = 0.36

    def pages(self, canvas: Canvas, analysis: Analysis) -> dict[str, QWidget]:
        return {"Records": CalibrationPage(canvas.document, analysis)}


EXTENSION = CalibrationExtension()
