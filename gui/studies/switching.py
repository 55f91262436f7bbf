"""The parts of the window that change with the chosen study."""

from PySide6.QtWidgets import QComboBox, QStackedWidget, QTabWidget

from gui.analysis import Analysis
from gui.canvas.editor import Canvas
from gui.document import Document
from gui.panels.settings import SettingsForm
from gui.studies.extension import extension_of
from gui.widgets import configured
from solvers.framework.registry import STUDIES


class StudyChoice(QComboBox):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        configured(self, accessibleName="Study", toolTip="The study to solve and show")
        for name, study in STUDIES.items():
            self.addItem(study.title, name)
        self.activated.connect(lambda: analysis.choose(STUDIES[self.currentData()]))
        analysis.study_changed.connect(lambda: self.setCurrentIndex(self.findData(analysis.study.name)))


class StudySettings(QStackedWidget):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__()
        self._document, self._analysis = document, analysis
        self._forms: dict[str, SettingsForm] = {}
        analysis.study_changed.connect(self._show)
        self._show()

    @property
    def form(self) -> SettingsForm:
        return self._forms[self._analysis.study.name]

    def _show(self) -> None:
        study = self._analysis.study
        if study.name not in self._forms:
            self._forms[study.name] = SettingsForm(self._document, study.settings_type)
            self.addWidget(self.form)
        self.setCurrentWidget(self.form)


class Workspace(QStackedWidget):
    """A study's own pages, beside the diagram."""

    def __init__(self, canvas: Canvas, analysis: Analysis) -> None:
        super().__init__()
        self._canvas, self._analysis = canvas, analysis
        self._tabs: dict[str, QTabWidget] = {}
        # The pages of one study must not set the window's least size for all.
        self.setMinimumSize(260, 160)
        analysis.study_changed.connect(self._show)
        self.hide()

    @property
    def tabs(self) -> QTabWidget:
        return self._tabs[self._analysis.study.name]

    def _show(self) -> None:
        name = self._analysis.study.name
        if name not in self._tabs:
            self._tabs[name] = tabs = configured(QTabWidget(), documentMode=True)
            for title, page in extension_of(name).pages(self._canvas, self._analysis).items():
                tabs.addTab(page, title)
            self.addWidget(tabs)
        self.setCurrentWidget(self.tabs)
        self.setVisible(self.tabs.count() > 0)
