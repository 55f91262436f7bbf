"""The PDF report."""

import pytest
from pypdf import PdfReader

import model
import solvers
from gui.report.writer import write_report
from model.layout.automatic import drawn
from tests.builders import project_of
from tests.gui.driver import pdf_pages

pytestmark = pytest.mark.usefixtures("app")


def report_of(project, path):
    write_report(drawn(project), "test", [solvers.run(project)], path)
    return pdf_pages(path)


def test_the_parts_of_the_report(tmp_path):
    pages = report_of(
        model.load("example:rbts-bus4").with_settings({"client": "Illustrative Grid"}), tmp_path / "r.pdf"
    )
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))
    assert all(
        words in pages[0] for words in ("RBTS Bus 4", "Illustrative Grid", "3.47 (2.26 – 4.93) hours", "0.56")
    )
    assert all(words in pages[1] for words in ("Single-line diagram", "LP38", "Annual outage time, U (h/yr)"))
    text = " ".join(pages)
    assert all(
        words in text
        for words in ("Credibility: SAIDI", "Feeders", "Load points", "Assumptions", "Input data")
    )
    with_branches = [page for page in pages if " transformer closed " in page]
    assert len(with_branches) > 2 and all("Id Kind From To" in page for page in with_branches)
    assert not any(page.images for page in PdfReader(tmp_path / "r.pdf").pages), "all graphics are vectors"


def test_users_text_stays_text_and_long_text_is_kept(tmp_path):
    name, long_name = "<b>A</b>&amp;{x}", "W" * 150
    project = project_of(
        branches="id,kind,from,to,failure_rate,repair_h\n<i>F,breaker,S,A,,\nL,line,A,B,1 ±5%,2",
        loads=f"id,node,customers,average_mw\n{name},B,1,1\n{long_name},B,1,1",
        sources="id,node\nG,S",
    ).with_settings({"title": "<h1>Plan", "description": "word " * 3000})
    text = " ".join(report_of(project, tmp_path / "r.pdf"))
    assert text.count(name) >= 3 and "<h1>Plan" in text and "<i>F" in text
    assert text.count("word") == 3000


def test_undefined_results_leave_no_nan(tmp_path):
    project = project_of(
        branches="id,kind,from,to\nF,breaker,S,A", loads="id,node\nP,A", sources="id,node\nG,S"
    )
    text = " ".join(report_of(project.with_settings({"targets": "SAIFI=1"}), tmp_path / "r.pdf"))
    assert "cannot be judged" in text and " nan" not in text.lower()
