"""What the report says, in what order."""

from collections.abc import Sequence
from pathlib import Path

from gui.canvas.colouring import Colouring
from gui.canvas.export import coloured_scene
from gui.report.diagrams import add_diagram, add_explanation, overview_of
from gui.report.figures import CURVE_HEIGHT, add_curves, add_ranges
from gui.report.front import add_contents, add_doubts, add_findings, add_title_block
from gui.report.pages import CHAPTER, SMALL, SUBHEADING, Pages, Style
from gui.report.tables import MOST_ROWS, add_input_data, add_result_table, add_table
from gui.studies.extension import extension_of
from gui.text import sentence
from model.formats.atomic import write_atomically
from model.network.problems import by_kind, group_text
from model.project import Project
from solvers.framework.result import Result, ResultTable

_MOST_WARNINGS = 30


def write_report(
    project: Project, name: str, results: Sequence[Result], path: Path, colouring: Colouring | None = None
) -> None:
    write_atomically(path, lay_out_report(project, name, results, colouring).to_pdf(project.about.author))


def lay_out_report(
    project: Project, name: str, results: Sequence[Result], colouring: Colouring | None = None
) -> Pages:
    """`project` must be drawn. `colouring` is used for the study whose overlay it shows."""
    about, has_chapters = project.about, len(results) > 1
    front, body = (Pages(about.title or name, about.paper) for _ in range(2))
    add_doubts(front, results)
    add_title_block(front, project, results)
    add_findings(front, about.description, results)
    for result in results:
        if has_chapters:
            body.new_page()
            body.heading(result.title, CHAPTER)
        body.depth = int(has_chapters)
        _add_key_figures(body if has_chapters else front, result)
        _add_study(body, project, result, _colouring_of(result, colouring))
    body.depth = 0
    if "assumptions" not in about.leave_out:
        _add_assumptions(body, results)
    if "input" not in about.leave_out:
        add_input_data(body, project.network)
    if "contents" not in about.leave_out and body.entries:
        add_contents(front, body.entries)
    front.follow_with(body)
    return front


def _colouring_of(result: Result, on_screen: Colouring | None) -> Colouring:
    if on_screen and (on_screen.overlay in result.overlays or on_screen.grouping):
        return on_screen
    return Colouring(next(iter(result.overlays), None), has_alpha_levels=result.has_alpha_levels)


def _is_key_table(table: ResultTable) -> bool:
    return bool(table.figures) or table.is_headline


def _add_key_figures(pages: Pages, result: Result) -> None:
    for table in filter(_is_key_table, result.tables):
        pages.heading(table.title, SUBHEADING)
        add_result_table(pages, table)
    doubts = result.doubts
    if groups := by_kind(warning for warning in result.warnings if warning not in doubts):
        pages.heading("Warnings", SUBHEADING, keep=40)
        for group in groups[:_MOST_WARNINGS]:
            pages.paragraph(sentence(group_text(group)), Style(10), bullet=True, after=2)
        if more := sum(map(len, groups[_MOST_WARNINGS:])):
            pages.paragraph(f"And {more:,} more.", SMALL)


def _add_study(pages: Pages, project: Project, result: Result, colouring: Colouring) -> None:
    left_out = project.about.leave_out
    if "diagram" not in left_out:
        if project.network.nodes:
            add_diagram(pages, project, colouring)
        extension_of(result.study).add_to_report(pages, project, result)
    if "plots" not in left_out and (result.curves or result.overlays):
        pages.heading("Plots", keep=CURVE_HEIGHT)
        add_curves(pages, result.curves)
        if result.overlays and result.has_alpha_levels:
            add_ranges(pages, colouring.overlay or result.overlays[0], colouring.alpha)
    if "explanations" not in left_out and project.network.nodes and (highlights := result.make_highlights()):
        scene = coloured_scene(project, Colouring(), overview_of(project))
        pages.heading("On the diagram", keep=460)
        for explanation in highlights:
            add_explanation(pages, scene, explanation)
    if "tables" not in left_out:
        listed = [(table, MOST_ROWS) for table in result.tables if not _is_key_table(table)]
        listed += [(one.table, one.reported_rows) for one in result.further_tables if one.reported_rows]
        for table, most_rows in listed:
            pages.heading(table.title)
            add_result_table(pages, table, most_rows)


def _add_assumptions(pages: Pages, results: Sequence[Result]) -> None:
    pages.heading("Assumptions")
    for result in results:
        if len(results) > 1:
            pages.heading(result.title, SUBHEADING)
        for assumption in result.assumptions:
            pages.paragraph(assumption, bullet=True, after=3)
        pages.heading("Settings", SUBHEADING)
        add_table(pages, ("Setting", "Value"), result.settings, (False, False))
