"""The canvas and the docks in one window. It puts the parts together, and holds no logic of theirs."""

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

import resources
from gui.analysis import Analysis
from gui.canvas.colour_bar import ColourBar
from gui.canvas.editor import Canvas
from gui.canvas.overview import Overview
from gui.document import Document
from gui.panels.feeders import FeederTree
from gui.panels.find import FindBox
from gui.panels.palette import Palette
from gui.panels.problems import ProblemPanel
from gui.panels.properties import PropertyPanel
from gui.panels.settings import SettingsForm
from gui.panels.sheets import SheetPanel, SheetView
from gui.shell.commands import Commands
from gui.shell.files import Files
from gui.shell.start_page import StartPage
from gui.studies.extension import extension_of
from gui.studies.results import ResultPanel
from gui.studies.status import StudyStatus, Summary
from gui.studies.switching import StudyChoice, StudySettings, Workspace
from gui.text import sentence
from gui.theme import apply_theme
from gui.widgets import configured, stack
from model.network.problems import Problem
from model.project import About

Area = Qt.DockWidgetArea
_MESSAGE_MS = 8000
# What a study's pages need for their tabs and tables, and what the docks beside the centre usually take.
_PAGES_WIDTH, _SIDE_DOCKS_WIDTH = 400, 500


class Workbench(QMainWindow):
    """The window without its menus, which act on it."""

    def __init__(self) -> None:
        super().__init__()
        apply_theme(str(QSettings().value("theme", "")))
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icons" / "fuzzyfeeder.svg")))
        self.setAcceptDrops(True)
        self.document = document = Document(self)
        self.analysis = analysis = Analysis(document)
        self.canvas = canvas = Canvas(document)
        self.colour_bar = ColourBar(canvas, analysis)
        self.files = Files(self, canvas, analysis)
        self.commands = Commands(canvas)
        self.find_box = FindBox(document)
        self.start_page = StartPage(self.files)
        self.pieces, self.overview = Palette(canvas), Overview(canvas)
        self.feeders = FeederTree(canvas, analysis, self.commands.set_view)
        self.properties = PropertyPanel(document, Summary(analysis))
        self.study_settings, self.about = StudySettings(document, analysis), SettingsForm(document, About)
        self.study_choice, self.workspace = StudyChoice(analysis), Workspace(canvas, analysis)
        self.results, self.problems, self.sheets = (
            ResultPanel(canvas, analysis),
            ProblemPanel(document, analysis),
            SheetPanel(document),
        )
        self._add_centre()
        self._add_docks()
        self.status = StudyStatus(canvas, analysis)
        self.statusBar().addPermanentWidget(self.status)
        self._connect()
        self._show_title()

    def _add_centre(self) -> None:
        diagram = stack(QWidget(), self.colour_bar, (self.canvas, 1), spacing=0)
        self._editor = QSplitter(Qt.Orientation.Horizontal)
        self._editor.addWidget(diagram)
        self._editor.addWidget(self.workspace)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._editor)
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(self._pages)

    def _add_docks(self) -> None:
        self.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        self.setTabPosition(Area.RightDockWidgetArea, QTabWidget.TabPosition.South)
        self.docks: dict[str, QDockWidget] = {}
        groups: tuple[tuple[Area, dict[str, QWidget]], ...] = (
            (Area.LeftDockWidgetArea, {"Palette": self.pieces, "Feeders": self.feeders}),
            (
                Area.RightDockWidgetArea,
                {"Properties": self.properties, "Study": self.study_settings, "Report": self.about},
            ),
            (
                Area.BottomDockWidgetArea,
                {"Results": self.results, "Problems": self.problems, "Tables": self.sheets},
            ),
            (Area.LeftDockWidgetArea, {"Overview": self.overview}),
        )
        for area, panels in groups:
            docks = [configured(QDockWidget(title, self), objectName=title) for title in panels]
            for dock, (title, panel) in zip(docks, panels.items(), strict=True):
                dock.setWidget(panel)
                self.docks[title.lower()] = dock
                self.addDockWidget(area, dock)
                if dock is not docks[0]:
                    self.tabifyDockWidget(docks[0], dock)
            docks[0].raise_()
        # The docks' shortcuts count them in order, and this one has none.
        self.docks["feeders"] = self.docks.pop("feeders")
        self.resizeDocks([self.docks["palette"], self.docks["overview"]], [640, 150], Qt.Orientation.Vertical)
        # On a laptop the diagram needs the room more.
        height = min(250, round(0.28 * self.screen().availableSize().height()))
        self.resizeDocks([self.docks["results"]], [height], Qt.Orientation.Vertical)
        widths = [self.pieces.sizeHint().width(), 310]
        self.resizeDocks([self.docks["palette"], self.docks["properties"]], widths, Qt.Orientation.Horizontal)
        # Otherwise selecting an element would widen the dock, and move the diagram under the pointer.
        self.docks["properties"].setMinimumWidth(300)
        self.docks["tables"].visibilityChanged.connect(self.sheets.set_in_front)
        self._usual_layout = self.saveState()
        # The docks' layout while the start page hides them.
        self._editing_layout = QByteArray()

    def _connect(self) -> None:
        document = self.document
        document.replaced.connect(self.focus_canvas)
        document.replaced.connect(self._share_the_centre)
        # Where nothing can be drawn, the palette is of no use.
        document.replaced.connect(
            lambda: self.docks["feeders" if self.canvas.is_fixed else "palette"].raise_()
        )
        self.analysis.study_changed.connect(self._share_the_centre)
        for signal in (document.replaced, document.undo_stack.cleanChanged, self.files.saved):
            signal.connect(self._show_title)
        for report in (document.refused, self.files.reported, self.find_box.reported):
            report.connect(self._say)
        self.find_box.dismissed.connect(self.focus_canvas)
        self.start_page.back.clicked.connect(self.focus_canvas)
        self.canvas.properties_requested.connect(self.edit_properties)
        self.problems.opened.connect(self._go_to_problem)
        self.status.problems_requested.connect(lambda: self.focus_dock("problems"))
        self.analysis.problems_changed.connect(self._count_problems)

    def _share_the_centre(self) -> None:
        """A project of chains or trees alone has no diagram to show."""
        needs_diagram = self.document.network.nodes or self.workspace.isHidden()
        least = min(_PAGES_WIDTH / max(self.width() - _SIDE_DOCKS_WIDTH, 1), 0.5)
        share = max(extension_of(self.analysis.study.name).pages_share, least)
        pages = round(1000 * share) if needs_diagram else 1000
        self._editor.setSizes([1000 - pages, pages])

    def _restore_layout(self) -> None:
        settings, room = QSettings(), self.screen().availableSize()
        geometry, layout = settings.value("geometry"), settings.value("layout")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(min(room.width() - 8, 1760), min(room.height() - 40, 1080))
        if isinstance(layout, QByteArray):
            self.restoreState(layout)

    def show_start_page(self) -> None:
        if self._pages.currentWidget() is self._editor:
            self._editing_layout = self.saveState()
            for dock in self.docks.values():
                dock.hide()
            self.start_page.back.setVisible(bool(self.canvas.scene.shapes))
            self._pages.setCurrentWidget(self.start_page)
            self.start_page.new.setFocus()

    def focus_canvas(self) -> None:
        if self._pages.currentWidget() is self.start_page:
            self._pages.setCurrentWidget(self._editor)
            self.restoreState(self._editing_layout)
        self.canvas.setFocus()

    def focus_dock(self, name: str) -> None:
        self.focus_canvas()
        dock = self.docks[name]
        dock.show()
        dock.raise_()
        panel = dock.widget()
        inputs = (
            one for one in (panel, *panel.findChildren(QWidget)) if one.isVisible() and one.accessibleName()
        )
        next(inputs, panel).setFocus()

    def reset_docks(self) -> None:
        self.focus_canvas()
        self.restoreState(self._usual_layout)

    def edit_properties(self, field: str = "") -> None:
        if self.document.selection:
            self.focus_dock("properties")
            self.properties.focus_field(field)

    def rename(self) -> None:
        if isinstance(sheet := QApplication.focusWidget(), SheetView):
            sheet.edit(sheet.currentIndex())
        elif len(self.document.selection) == 1:
            self.edit_properties("id")

    def run_study(self) -> None:
        self.document.flush()
        self.analysis.start()

    def edit_types(self) -> None:
        self.focus_dock("tables")
        self.sheets.show_table("types")

    def _go_to_problem(self, problem: Problem) -> None:
        if problem.element:
            self.edit_properties(problem.field)
        elif editor := self.study_settings.form.editors.get(problem.field):
            self.focus_dock("study")
            editor.setFocus()

    def _count_problems(self) -> None:
        count = len(self.analysis.problems)
        self.docks["problems"].setWindowTitle(f"Problems ({count:,})" if count else "Problems")

    def _say(self, text: str) -> None:
        self.statusBar().showMessage(sentence(text), _MESSAGE_MS)

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.document.name.replace('[*]', '[*][*]')}[*] – FuzzyFeeder")
        self.setWindowModified(self.document.is_modified)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.files.open(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        settings = QSettings()
        settings.setValue("geometry", self.saveGeometry())
        settings.setValue(
            "layout",
            self.saveState() if self._pages.currentWidget() is self._editor else self._editing_layout,
        )
        self.analysis.shut_down()
        self.files.autosave.shut_down()
        # The stack signals once more as it is destroyed, when the window is already gone.
        self.document.undo_stack.blockSignals(True)
