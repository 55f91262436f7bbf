"""The front of the report: title block, findings and contents."""

import hashlib
import math
from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from gui.report.pages import BODY, HEADING, SMALL, SUBHEADING, TITLE, Entry, Pages, Style, paint_line
from gui.theme import LIGHT
from model.formats.ffn import encode_project
from model.network.elements import RECORD_TYPES, SUPPLY_TABLES
from model.network.problems import InputError
from model.numbers import count_of, quoted
from model.project import Project
from model.version import __version__
from solvers.framework.figures import doubt_text
from solvers.framework.result import Result

_LOGO = QSizeF(150, 50)
_LABEL_WIDTH = 100
_FACT, _LABEL = Style(10), Style(10, colour=LIGHT.muted)
_DOUBT, _DOUBT_PAPER = Style(11, True, LIGHT.error), "#fdecec"


def input_hash(project: Project) -> str:
    """That of the project as a .ffn file, so that `sha256sum` tells whether a file is the report's input."""
    return hashlib.sha256(encode_project(project.whole)).hexdigest()


def add_title_block(pages: Pages, project: Project, results: Sequence[Result]) -> None:
    about, network, area = project.about, project.network, pages.area
    if about.logo:
        _add_logo(pages, Path(about.logo).expanduser())
    pages.paragraph("RELIABILITY STUDY", Style(10, True, LIGHT.accent), after=0)
    for line in TITLE.wrap(pages.title, area.width() - (_LOGO.width() + 10) * bool(about.logo)):
        pages.paragraph(line, TITLE, after=0)
    pages.y += 4
    pages.rule(LIGHT.accent, 2)
    pages.y += 8
    tables = (table for table in (*SUPPLY_TABLES, "branches", "loads") if network.tables[table])
    facts = (
        ("Prepared for", about.client),
        ("Prepared by", about.author),
        ("Date", date.today().isoformat()),
        (
            "Network",
            ", ".join(count_of(len(network.tables[table]), RECORD_TYPES[table].noun) for table in tables),
        ),
        ("Study", ", ".join(result.title for result in results)),
        ("Program", f"FuzzyFeeder {__version__}"),
        ("Input, SHA-256", input_hash(project)),
    )
    for label, value in facts:
        for number, line in enumerate(_FACT.wrap(value, area.width() - _LABEL_WIDTH) if value else ()):
            pages.need(_FACT.pitch)
            pages.write(area.left(), pages.y, "" if number else label, _LABEL)
            pages.write(area.left() + _LABEL_WIDTH, pages.y, line, _FACT)
            pages.y += _FACT.pitch
    pages.y += 6
    pages.rule()
    pages.y += 4


def add_doubts(pages: Pages, results: Sequence[Result]) -> None:
    """In a tinted box, before anything that could be taken at its word."""
    area = pages.area
    for text in dict.fromkeys(doubt_text(doubt) for result in results for doubt in result.doubts):
        lines = _DOUBT.wrap(text, area.width() - 24)
        pages.need(height := len(lines) * _DOUBT.pitch + 14)
        pages.fill(QRectF(area.left(), pages.y, area.width(), height), _DOUBT_PAPER)
        for number, line in enumerate(lines):
            pages.write(area.left() + 12, pages.y + 7 + number * _DOUBT.pitch, line, _DOUBT)
        pages.y += height + 8


def add_findings(pages: Pages, description: str, results: Sequence[Result]) -> None:
    pages.heading("Findings")
    for result in results:
        if len(results) > 1:
            pages.heading(result.title, SUBHEADING, keep=30)
        for paragraph in (*result.summary, *(finding.text for finding in result.findings)):
            pages.paragraph(paragraph, after=3)
    if any(not figure.value.is_crisp for result in results for figure in result.figures):
        pages.paragraph("A result reads: nominal value (lowest – highest that the data allows).", SMALL)
    if description:
        pages.heading("The network", SUBHEADING, keep=30)
        pages.paragraph(description, _FACT, after=2)


def add_contents(pages: Pages, entries: Sequence[Entry]) -> None:
    """The entries' pages follow these, so their numbers are looked up only when painting."""

    def paint_number(painter: QPainter, entry: Entry, right: float, y: float) -> None:
        number = str(pages.number_of(entry.page))
        paint_line(painter, right - BODY.width(number), y, number, BODY)

    def put(entry: Entry, left: float, right: float) -> None:
        left += 16 * entry.depth
        title = BODY.wrap(entry.title, right - left - 60)[0]
        start = left + BODY.width(title) + 6
        pages.write(left, pages.y, title, BODY)
        pages.fill(QRectF(start, pages.y + BODY.pixels, right - 26 - start, 0.5), LIGHT.rule)
        pages.draw(partial(paint_number, entry=entry, right=right, y=pages.y))
        pages.y += pitch

    pitch, area, half = BODY.pitch + 1, pages.area, math.ceil(len(entries) / 2)
    room, width = pages.room - 2 * HEADING.pitch, area.width() / 2 - 12
    are_short = all(BODY.width(entry.title) + 16 * entry.depth < width - 60 for entry in entries)
    # Two columns, where that saves a page which would hold nothing else.
    if are_short and half * pitch <= room < len(entries) * pitch:
        pages.heading("Contents", keep=0)
        top = pages.y
        for column, left in ((entries[:half], area.left()), (entries[half:], area.right() - width)):
            pages.y = top
            for entry in column:
                put(entry, left, left + width)
        pages.y = top + half * pitch
        return
    pages.heading("Contents", keep=min(len(entries), 12) * pitch)
    for entry in entries:
        pages.need(BODY.pitch)
        put(entry, pages.area.left(), pages.area.right())


def _add_logo(pages: Pages, path: Path) -> None:
    logo = QSvgRenderer(str(path)) if path.suffix.lower() == ".svg" and path.is_file() else QImage(str(path))
    size = logo.defaultSize() if isinstance(logo, QSvgRenderer) else logo.size()
    if size.isEmpty():
        raise InputError(
            f"the logo {quoted(str(path), 200)} is no readable PNG, JPEG or SVG file; choose another"
        )
    fitted = size.toSizeF().scaled(_LOGO, Qt.AspectRatioMode.KeepAspectRatio)
    target = QRectF(pages.area.right() - fitted.width(), pages.y, fitted.width(), fitted.height())

    def drawing(painter: QPainter) -> None:
        if isinstance(logo, QSvgRenderer):
            logo.render(painter, target)
        else:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(target, logo)

    pages.draw(drawing)
