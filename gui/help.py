"""The Help menu's pages."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextTable
from PySide6.QtWidgets import QMessageBox, QPushButton, QTextBrowser, QWidget

import resources
from model.version import __version__

CONTENTS = "README.md"
_PAGE_WIDTH, _BAR_HEIGHT = 860, 36
_HABITS = (
    ("Drag from the palette", "Add an element: on a free end, into a line, or as a tap of it"),
    ("Click in the palette", "Place that element with each click, or drag to draw a line"),
    ("Drag a terminal", "Wire it to another terminal or to a line"),
    ("Drag a square grip", "Reconnect an end, move a bend, stretch a busbar"),
    ("Drag on empty canvas", "Select with a rubber band; Shift or Ctrl adds"),
    ("Wheel", "Zoom"),
    ("Middle drag, or Space and drag", "Pan"),
    ("Arrow keys", "Nudge the selection (Shift: farther), or pan"),
    ("Alt + arrow keys", "Select the next element that way"),
    ("Enter, or double click", "Edit the selection's data"),
    ("Esc", "Cancel the gesture, the tool or the selection"),
    ("Ctrl+1 … Ctrl+9", "Go to the diagram or to a panel"),
)


class Manual(QTextBrowser):
    """The pages of docs/, which an installed copy carries among its resources."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.Window)
        self.setWindowTitle("FuzzyFeeder manual")
        self.resize(940, 820)
        bundled = resources.FOLDER / "docs"
        self.folder = bundled if bundled.is_dir() else resources.FOLDER.parent / "docs"
        self.setOpenLinks(False)
        self.anchorClicked.connect(lambda url: self.go_to(url.path()))
        self.setViewportMargins(0, _BAR_HEIGHT, 0, 0)
        self.contents = QPushButton("&Contents", self)
        self.contents.move(6, 4)
        self.contents.clicked.connect(lambda: self.go_to(CONTENTS))
        self.page = ""

    def go_to(self, page: str) -> None:
        if (path := self.folder / page).is_file():
            self.page = page
            self.setMarkdown(path.read_text(encoding="utf-8"))
            self._add_air()
        self.show()
        self.raise_()

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Screenshots are scaled to the page."""
        image = QImage(str(self.folder / QUrl(name).path()))
        ratio = self.devicePixelRatioF()
        if image.width() > _PAGE_WIDTH:
            image = image.scaledToWidth(
                round(_PAGE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            image.setDevicePixelRatio(ratio)
        return image

    def _add_air(self) -> None:
        """Qt sets Markdown with no room around headings or in table cells."""
        self.document().setDocumentMargin(18)
        block = self.document().begin()
        while block.isValid():
            if (style := block.blockFormat()).headingLevel():
                style.setTopMargin(18)
                style.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(style)
            block = block.next()
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                table = frame.format()
                table.setCellPadding(4)
                table.setBorderCollapse(True)
                table.setBorderBrush(self.palette().mid())
                table.setBottomMargin(10)
                frame.setFormat(table)


def show_manual(parent: QWidget, page: str = CONTENTS) -> None:
    (parent.findChild(Manual) or Manual(parent)).go_to(page)


def show_shortcuts(parent: QWidget) -> None:
    rows = "".join(
        f"<tr><td><nobr><b>{how}</b></nobr></td><td><nobr>{what}</nobr></td></tr>" for how, what in _HABITS
    )
    QMessageBox(
        QMessageBox.Icon.NoIcon, "Mouse and keyboard", f"<table cellspacing=6>{rows}</table>", parent=parent
    ).exec()


def show_about(parent: QWidget) -> None:
    text = (
        f"<b>FuzzyFeeder {__version__}</b><p>Reliability of power distribution networks under fuzzy data.</p>"
    )
    QMessageBox.about(parent, "About FuzzyFeeder", text)
