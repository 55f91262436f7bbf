"""The start page: a new project, recent files and the examples."""

from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gui.canvas.colouring import Colouring
from gui.canvas.export import coloured_scene, fitted_zoom, paint_part
from gui.shell.files import Files, recent_files
from gui.shell.help import show_manual
from gui.text import plain_label, tooltip
from gui.theme import Theme, current_theme
from gui.widgets import configured
from model.formats import EXAMPLE_PREFIX, examples, load
from model.project import Project
from solvers.framework.registry import preferred_study

_THUMBNAIL = QSize(230, 150)
_SOURCE = Qt.ItemDataRole.UserRole


def _thumbnail(project: Project, theme: Theme) -> QIcon:
    scene = coloured_scene(project, Colouring(grouping="feeder"))
    pixmap, area = QPixmap(_THUMBNAIL * 2), QRectF(0, 0, _THUMBNAIL.width(), _THUMBNAIL.height())
    pixmap.setDevicePixelRatio(2)
    pixmap.fill(QColor(theme.paper))
    extent = scene.extent()
    zoom = fitted_zoom(extent, area.width() - 12, area.height() - 12, 0.6)
    with QPainter(pixmap) as painter:
        paint_part(painter, scene, extent, area, zoom, theme, 0.4 / zoom)
        if not scene.shapes:
            painter.setPen(QColor(theme.muted))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "A model without\na single-line diagram")
        painter.setPen(QColor(theme.rule))
        painter.drawRect(area.adjusted(0.5, 0.5, -0.5, -0.5))
    return QIcon(pixmap)


class StartPage(QWidget):
    def __init__(self, files: Files) -> None:
        super().__init__()
        # While it is hidden, it must not set the least size of the editor.
        self.setMinimumSize(240, 200)
        self._theme: Theme | None = None
        self.new, self.open, self.back = (
            QPushButton(text) for text in ("&New project", "&Open…", "&Back to the project")
        )
        self.tutorial = QPushButton("Ten-minute &tutorial")
        self.recent = configured(
            QListWidget(), frameShape=QFrame.Shape.NoFrame, accessibleName="Recent files"
        )
        self.examples = configured(
            QListWidget(),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Examples",
            iconSize=_THUMBNAIL,
            spacing=8,
        )
        self.examples.setViewMode(QListView.ViewMode.IconMode)
        self.examples.setMovement(QListView.Movement.Static)
        self.examples.setResizeMode(QListView.ResizeMode.Adjust)
        self.examples.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.recent.setFixedWidth(260)
        for listing in (self.recent, self.examples):
            listing.viewport().setAutoFillBackground(False)
            for signal in (listing.itemClicked, listing.itemActivated):
                signal.connect(
                    lambda item: self.isVisible() and item.data(_SOURCE) and files.open(item.data(_SOURCE))
                )
        self.new.clicked.connect(files.new)
        self.open.clicked.connect(files.choose_and_open)
        self.tutorial.clicked.connect(lambda: show_manual(self.window(), "tutorial.md"))

        left, right, row, page = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for button in (self.new, self.open, self.tutorial, self.back):
            button.setMinimumHeight(34)
            left.addWidget(button)
        left.addSpacing(16)
        left.addWidget(_heading("Recent", 1.2))
        left.addWidget(self.recent)
        right.addWidget(_heading("Examples", 1.2))
        right.addWidget(self.examples)
        row.addLayout(left)
        row.addSpacing(36)
        row.addLayout(right, 1)
        page.setContentsMargins(48, 36, 36, 16)
        page.addWidget(_heading("FuzzyFeeder", 2.4))
        page.addWidget(
            plain_label(
                "How often and how long each load point is without power, and how sure that is.", muted=True
            )
        )
        page.addSpacing(24)
        page.addLayout(row)

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        for source in recent_files():
            item = QListWidgetItem(Path(source).name, self.recent)
            item.setData(_SOURCE, source)
            item.setToolTip(tooltip(source))
        if not self.recent.count():
            hint = QListWidgetItem("Drop a file here to open it.", self.recent)
            hint.setFlags(Qt.ItemFlag.NoItemFlags)
            hint.setForeground(QColor(current_theme().muted))
        if self._theme != current_theme():
            self._theme = current_theme()
            self.examples.clear()
            for name in examples():
                project = load(EXAMPLE_PREFIX + name)
                caption = f"{project.about.title}\n{preferred_study(project).title}"
                item = QListWidgetItem(_thumbnail(project, self._theme), caption, self.examples)
                item.setData(_SOURCE, EXAMPLE_PREFIX + name)
                item.setToolTip(tooltip(project.about.description))


def _heading(text: str, size: float) -> QWidget:
    label = plain_label(text)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * size)
    font.setBold(True)
    label.setFont(font)
    return label
