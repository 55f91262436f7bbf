"""What the report says, in what order."""

from collections.abc import Sequence
from datetime import date
from itertools import islice
from pathlib import Path

from gui.canvas.colouring import Colouring
from gui.report.figures import CURVE_HEIGHT, add_curves, add_diagram, add_explanation, add_ranges
from gui.report.pages import BODY, SMALL, SUBHEADING, TITLE, Pages, Style
from gui.report.tables import add_result_table, add_table
from gui.studies.extension import extension_of
from gui.text import sentence
from gui.theme import LIGHT
from model.fields import COUNT, FUZZY, NUMBER
from model.formats.atomic import write_atomically
from model.network import Network
from model.numbers import count_of
from model.project import Project
from model.tables import RECORD_TYPES, ordered_fields
from model.version import __version__
from solvers.result import Result

_MOST_WARNINGS = 30


def write_report(
    project: Project, name: str, results: Sequence[Result], path: Path, colouring: Colouring | None = None
) -> None:
    """`project` must be drawn. `colouring` is used for the study whose overlay it shows."""
    about = project.about
    pages = Pages(about.title or name)
    _add_title_block(pages, project, name, results)
    for number, result in enumerate(results):
        if number:
            pages.new_page()
        is_own = colouring is not None and (colouring.overlay in result.overlays or bool(colouring.grouping))
        _add_study(
            pages,
            project,
            result,
            colouring
            if is_own and colouring
            else Colouring(next(iter(result.overlays), None), has_alpha_levels=result.has_alpha_levels),
        )
    pages.heading("Assumptions")
    for result in results:
        if len(results) > 1:
            pages.heading(result.title, SUBHEADING)
        for assumption in result.assumptions:
            pages.paragraph(assumption, bullet=True, after=3)
        pages.heading("Settings", SUBHEADING)
        add_table(pages, ("Setting", "Value"), result.settings, (False, False))
    _add_input_data(pages, project.network)
    write_atomically(path, pages.to_pdf(about.author))


def _add_title_block(pages: Pages, project: Project, name: str, results: Sequence[Result]) -> None:
    about, network = project.about, project.network
    pages.paragraph("RELIABILITY STUDY", Style(10, True, LIGHT.accent), after=0)
    pages.paragraph(about.title or name, TITLE, after=4)
    pages.rule(LIGHT.accent, 2)
    pages.y += 10
    counts = (
        count_of(len(rows), RECORD_TYPES[table].noun)
        for table in ("sources", "generators", "branches", "loads")
        if (rows := network.tables[table])
    )
    facts = (
        ("Prepared for", about.client),
        ("Prepared by", about.author),
        ("Date", date.today().isoformat()),
        ("Network", ", ".join(counts)),
        ("Study", ", ".join(result.title for result in results)),
        ("Program", f"FuzzyFeeder {__version__}"),
    )
    for label, value in facts:
        for number, line in enumerate(BODY.wrap(value, pages.area.width() - 100) if value else ()):
            pages.need(BODY.pitch)
            pages.write(
                pages.area.left(), pages.y, "" if number else label, Style(BODY.pixels, colour=LIGHT.muted)
            )
            pages.write(pages.area.left() + 100, pages.y, line, BODY)
            pages.y += BODY.pitch + 1
    pages.y += 8
    pages.rule()
    pages.y += 10
    if about.description:
        pages.paragraph(about.description)


def _add_study(pages: Pages, project: Project, result: Result, colouring: Colouring) -> None:
    pages.heading(f"{result.title}: summary")
    for paragraph in result.summary:
        pages.paragraph(paragraph)
    if any(not figure.value.is_crisp for figure in result.figures):
        pages.paragraph("A result reads: nominal value (lowest – highest that the data allows).", SMALL)
    for table in result.tables:
        if table.figures or table.is_headline:
            pages.heading(table.title, SUBHEADING)
            add_result_table(pages, table)
    if result.warnings:
        pages.heading("Warnings", SUBHEADING, keep=40)
        for warning in result.warnings[:_MOST_WARNINGS]:
            pages.paragraph(sentence(str(warning)), Style(10), bullet=True, after=2)
        if (more := len(result.warnings) - _MOST_WARNINGS) > 0:
            pages.paragraph(f"And {more:,} more.", SMALL)
    if project.network.nodes:
        add_diagram(pages, project, colouring)
        for explanation in result.make_highlights():
            add_explanation(pages, project, explanation)
    extension_of(result.study).add_to_report(pages, project, result)
    if result.curves or result.overlays:
        pages.heading("Plots", keep=CURVE_HEIGHT)
        add_curves(pages, result.curves)
        if result.overlays and result.has_alpha_levels:
            add_ranges(pages, colouring.overlay or result.overlays[0], colouring.alpha)
    for table in (*result.tables, *(further.table for further in result.further_tables if further.in_report)):
        if not (table.figures or table.is_headline):
            pages.heading(table.title)
            add_result_table(pages, table)


def _add_input_data(pages: Pages, network: Network) -> None:
    pages.heading("Input data", keep=160)
    pages.paragraph(
        "An empty cell takes its value from the element's type. Two numbers are an interval, three a triangle "
        "and four a trapezoid; “3 in 45” is a rate from 3 failures in 45 years or km-years.",
        SMALL,
    )
    for table, rows in network.tables.items():
        fields = [field for field in ordered_fields(table) if field.role != "drawing"]
        records = [
            row
            for row in rows.values()
            if any(getattr(row, field.name) != field.default for field in fields[1:])
        ]
        used = [
            field
            for field in fields
            if field.required or any(getattr(row, field.name) != field.default for row in records)
        ]
        if records:
            pages.heading(sentence(table.replace("_", " ")), SUBHEADING, keep=60)
            cells = [
                [record.text(field.name) for field in used]
                for record in islice(records, RECORD_TYPES[table].reported_rows)
            ]
            is_number = [field.codec in (FUZZY, NUMBER, COUNT) for field in used]
            add_table(pages, [field.heading for field in used], cells, is_number, len(records))
