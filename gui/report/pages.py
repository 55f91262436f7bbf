"""Flows text and figures onto pages. Painting waits until all is laid out, so each page knows the total."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSize, Qt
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

# Plots and scenes keep their proportions at this resolution.
_DPI = 96
_PAPERS = {"A4": QPageSize.PageSizeId.A4, "Letter": QPageSize.PageSizeId.Letter}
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
        return _text_width(text, self.pixels, self.bold)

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


@lru_cache(maxsize=100_000)
def _text_width(text: str, pixels: int, bold: bool) -> float:
    return QFontMetricsF(_print_font(pixels, bold)).horizontalAdvance(text)


TITLE, HEADING, SUBHEADING = Style(26, True), Style(16, True, LIGHT.accent), Style(12, True)
CHAPTER = Style(20, True)
BODY, SMALL = Style(11), Style(9, colour=LIGHT.muted)


def paint_line(painter: QPainter, x: float, y: float, text: str, style: Style) -> None:
    painter.setFont(style.font)
    painter.setPen(QColor(style.colour))
    painter.drawText(QPointF(x, y + style.pixels * 1.06), text)


@dataclass(eq=False)
class Page:
    paper: str
    is_landscape: bool
    drawings: list[Drawing] = field(default_factory=list)

    @property
    def layout(self) -> QPageLayout:
        turned = QPageLayout.Orientation.Landscape if self.is_landscape else QPageLayout.Orientation.Portrait
        return QPageLayout(QPageSize(_PAPERS[self.paper]), turned, QMarginsF(0, 0, 0, 0))

    @cached_property
    def size(self) -> QSize:
        return self.layout.fullRectPixels(_DPI).size()

    @property
    def area(self) -> QRectF:
        return QRectF(
            _MARGIN,
            _MARGIN - 8,
            self.size.width() - 2 * _MARGIN,
            self.size.height() - 2 * _MARGIN - _FOOTER + 16,
        )


class Entry(NamedTuple):
    """A line of the contents."""

    title: str
    depth: int
    page: Page


class Pages:
    def __init__(self, title: str, paper: str = "A4") -> None:
        self.title, self.paper = title, paper
        self._pages: list[Page] = []
        self.entries: list[Entry] = []
        # How far the next headings are indented in the contents.
        self.depth = 0
        self.y = 0.0
        self.new_page()

    def __len__(self) -> int:
        return len(self._pages)

    def __getitem__(self, index: int) -> Page:
        return self._pages[index]

    def number_of(self, page: Page) -> int:
        return self._pages.index(page) + 1

    def follow_with(self, other: "Pages") -> None:
        self._pages += [page for page in other._pages if page.drawings]

    @property
    def area(self) -> QRectF:
        return self._pages[-1].area

    @property
    def room(self) -> float:
        return self.area.bottom() - self.y

    def new_page(self, *, landscape: bool = False) -> None:
        if self._pages and not self._pages[-1].drawings:
            self._pages.pop()
        self._pages.append(Page(self.paper, landscape))
        self.y = self.area.top()

    def need(self, height: float) -> bool:
        """Starts a new page unless this much fits. Returns whether it did."""
        if is_full := height > self.room and self.y > self.area.top():
            self.new_page()
        return is_full

    def draw(self, drawing: Drawing) -> None:
        self._pages[-1].drawings.append(drawing)

    def draw_scaled(self, left: float, height: float, zoom: float, drawing: Drawing) -> None:
        """Next on the page, a drawing in its own units, with its top left corner at their origin."""
        top, self.y = self.y, self.y + height * zoom

        def scaled(painter: QPainter) -> None:
            painter.save()
            painter.translate(left, top)
            painter.scale(zoom, zoom)
            drawing(painter)
            painter.restore()

        self.draw(scaled)

    def fill(self, rect: QRectF, colour: str) -> None:
        self.draw(lambda painter: painter.fillRect(rect, QColor(colour)))

    def write(self, x: float, y: float, text: str, style: Style) -> None:
        """One line, whose top is at `y`."""
        if text:
            self.draw(partial(paint_line, x=x, y=y, text=text, style=style))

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

    def heading(self, text: str, style: Style = HEADING, *, keep: float = 90, is_listed: bool = True) -> None:
        """`keep` is the height of what must follow on the same page."""
        self.y += style.pixels * 0.7 * (self.y > self.area.top())
        self.need(style.pitch + keep)
        if is_listed and style in (HEADING, CHAPTER):
            self.entries.append(Entry(text, 0 if style is CHAPTER else self.depth, self._pages[-1]))
        self.paragraph(text, style, after=4)

    def to_pdf(self, author: str) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setResolution(_DPI)
        writer.setTitle(self.title)
        writer.setCreator(f"FuzzyFeeder {__version__}")
        writer.setAuthor(author)
        writer.setPageLayout(self._pages[0].layout)
        with QPainter(writer) as painter:
            for index, page in enumerate(self._pages):
                if index:
                    writer.setPageLayout(page.layout)
                    writer.newPage()
                self.paint(index, painter)
        return bytes(buffer.data().data())

    def paint(self, index: int, painter: QPainter) -> None:
        for drawing in self._pages[index].drawings:
            drawing(painter)
        self._paint_footer(painter, self._pages[index], f"Page {index + 1} of {len(self._pages)}")

    def _paint_footer(self, painter: QPainter, page: Page, numbering: str) -> None:
        left, right, y = page.area.left(), page.area.right(), page.area.bottom() + 10
        painter.setPen(QPen(QColor(LIGHT.rule), 0.8))
        painter.drawLine(QPointF(left, y), QPointF(right, y))
        painter.setFont(SMALL.font)
        painter.setPen(QColor(SMALL.colour))
        title = QFontMetricsF(SMALL.font).elidedText(
            self.title, Qt.TextElideMode.ElideRight, right - left - 120
        )
        painter.drawText(QPointF(left, y + 15), title)
        painter.drawText(QPointF(right - SMALL.width(numbering), y + 15), numbering)
