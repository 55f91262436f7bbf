"""Flows text and figures onto A4 pages. Painting waits until all is laid out, so each page knows the total."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
    QTextLayout,
    QTextOption,
)

from gui.canvas.lettering import scalable_font
from gui.theme import LIGHT
from model.version import __version__

Drawing = Callable[[QPainter], object]

# A4 at the 96 dpi at which plots and scenes keep their proportions.
_SHORT_SIDE, _LONG_SIDE, _DPI = 793, 1122, 96
_MARGIN, _FOOTER = 54, 22


@dataclass(frozen=True)
class Style:
    pixels: int
    bold: bool = False
    colour: str = LIGHT.ink

    @property
    def font(self) -> QFont:
        return _print_font(self.pixels, self.bold)

    @property
    def pitch(self) -> float:
        return self.pixels * 1.42

    def width(self, text: str) -> float:
        return QFontMetricsF(self.font).horizontalAdvance(text)

    def wrap(self, text: str, width: float) -> list[str]:
        return [line for paragraph in text.split("\n") for line in self._wrap_one(paragraph, width)]

    def _wrap_one(self, text: str, width: float) -> list[str]:
        if self.width(text) <= width:
            return [text]
        layout, option = QTextLayout(text, self.font), QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        # Qt counts in UTF-16 units.
        units, lines = text.encode("utf-16-le"), []
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            lines.append(
                units[2 * line.textStart() : 2 * (line.textStart() + line.textLength())]
                .decode("utf-16-le")
                .rstrip()
            )
        layout.endLayout()
        return lines


@cache
def _print_font(pixels: int, bold: bool) -> QFont:
    font = QFont(scalable_font(pixels, bold=bold))
    # A ligature would make "figure" unsearchable in some PDF readers.
    font.setFeature(QFont.Tag("liga"), 0)
    return font


TITLE, HEADING, SUBHEADING = Style(26, True), Style(16, True, LIGHT.accent), Style(12, True)
BODY, SMALL = Style(11), Style(9, colour=LIGHT.muted)


@dataclass
class _Page:
    is_landscape: bool
    drawings: list[Drawing] = field(default_factory=list)

    @property
    def area(self) -> QRectF:
        width, height = (_LONG_SIDE, _SHORT_SIDE) if self.is_landscape else (_SHORT_SIDE, _LONG_SIDE)
        return QRectF(_MARGIN, _MARGIN - 8, width - 2 * _MARGIN, height - 2 * _MARGIN - _FOOTER + 16)


class Pages:
    def __init__(self, title: str) -> None:
        self._title = title
        self._pages: list[_Page] = []
        self.y = 0.0
        self.new_page()

    @property
    def area(self) -> QRectF:
        return self._pages[-1].area

    @property
    def room(self) -> float:
        return self.area.bottom() - self.y

    def new_page(self, *, landscape: bool = False) -> None:
        if self._pages and not self._pages[-1].drawings:
            self._pages.pop()
        self._pages.append(_Page(landscape))
        self.y = self.area.top()

    def need(self, height: float) -> bool:
        """Starts a new page unless this much fits. Returns whether it did."""
        if is_full := height > self.room and self.y > self.area.top():
            self.new_page()
        return is_full

    def draw(self, drawing: Drawing) -> None:
        self._pages[-1].drawings.append(drawing)

    def fill(self, rect: QRectF, colour: str) -> None:
        self.draw(lambda painter: painter.fillRect(rect, QColor(colour)))

    def write(self, x: float, y: float, text: str, style: Style) -> None:
        """One line, whose top is at `y`."""

        def drawing(painter: QPainter) -> None:
            painter.setFont(style.font)
            painter.setPen(QColor(style.colour))
            painter.drawText(QPointF(x, y + style.pixels * 1.06), text)

        if text:
            self.draw(drawing)

    def rule(self, colour: str = LIGHT.rule, thickness: float = 0.8) -> None:
        self.fill(QRectF(self.area.left(), self.y, self.area.width(), thickness), colour)

    def paragraph(self, text: str, style: Style = BODY, *, bullet: bool = False, after: float = 6) -> None:
        indent = 14 * bullet
        for number, line in enumerate(style.wrap(text, self.area.width() - indent)):
            self.need(style.pitch)
            self.write(self.area.left(), self.y, "•" if bullet and not number else "", style)
            self.write(self.area.left() + indent, self.y, line, style)
            self.y += style.pitch
        self.y += after

    def heading(self, text: str, style: Style = HEADING, *, keep: float = 90) -> None:
        """`keep` is the height of what must follow on the same page."""
        self.y += style.pixels * 0.7 * (self.y > self.area.top())
        self.need(style.pitch + keep)
        self.paragraph(text, style, after=4)

    def to_pdf(self, author: str) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setResolution(_DPI)
        writer.setTitle(self._title)
        writer.setCreator(f"FuzzyFeeder {__version__}")
        writer.setAuthor(author)
        writer.setPageLayout(_layout(self._pages[0]))
        with QPainter(writer) as painter:
            for number, page in enumerate(self._pages, 1):
                if number > 1:
                    writer.setPageLayout(_layout(page))
                    writer.newPage()
                for drawing in page.drawings:
                    drawing(painter)
                self._paint_footer(painter, page, f"Page {number} of {len(self._pages)}")
        return bytes(buffer.data().data())

    def _paint_footer(self, painter: QPainter, page: _Page, numbering: str) -> None:
        left, right, y = page.area.left(), page.area.right(), page.area.bottom() + 10
        painter.setPen(QPen(QColor(LIGHT.rule), 0.8))
        painter.drawLine(QPointF(left, y), QPointF(right, y))
        painter.setFont(SMALL.font)
        painter.setPen(QColor(SMALL.colour))
        title = QFontMetricsF(SMALL.font).elidedText(
            self._title, Qt.TextElideMode.ElideRight, right - left - 120
        )
        painter.drawText(QPointF(left, y + 15), title)
        painter.drawText(QPointF(right - SMALL.width(numbering), y + 15), numbering)


def _layout(page: _Page) -> QPageLayout:
    orientation = QPageLayout.Orientation.Landscape if page.is_landscape else QPageLayout.Orientation.Portrait
    return QPageLayout(QPageSize(QPageSize.PageSizeId.A4), orientation, QMarginsF(0, 0, 0, 0))
