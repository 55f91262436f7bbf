"""The PDF report."""

import hashlib
import re

import pytest
from pypdf import PdfReader
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import model
import resources
import solvers
from gui.studies.report import write_report
from model.layout.automatic import drawn
from tests.benchmarks.networks import feeders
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


def test_the_contents_lead_to_their_pages_on_letter_paper(tmp_path):
    project = model.load("example:four-loads").with_settings(
        {"paper": "letter", "years": "50", "leave_out": "plots, input"}
    )
    write_report(
        project, "test", [solvers.run(project), solvers.run(project, "simulation")], tmp_path / "r.pdf"
    )
    pages = pdf_pages(tmp_path / "r.pdf")
    entries = re.findall(r"(\D+?) (\d+) ", pages[0].split("Contents ")[1].split("Four-load feeder")[0])
    assert [title for title, _ in entries].count("Load points") == 2 and "Plots" not in dict(entries)
    assert all(title in pages[int(number) - 1] for title, number in entries)
    assert "Input data" not in " ".join(pages)
    assert PdfReader(tmp_path / "r.pdf").pages[0].mediabox[2:] == [612, 792]


def test_the_hash_is_that_of_the_saved_project_and_names_may_be_non_latin(tmp_path):
    names = {"title": "Подстанция Южная", "client": "Δίκτυο Αθήνας", "author": "配电规划"}
    project = model.load("example:four-loads").with_settings(names)
    first = report_of(project, tmp_path / "r.pdf")[0]
    model.save(project, tmp_path / "input.ffn")
    assert hashlib.sha256((tmp_path / "input.ffn").read_bytes()).hexdigest() in first
    assert all(name in first for name in names.values())


def test_a_large_diagram_is_split_by_feeder_with_every_load_point_legible(tmp_path):
    project = project_of(**feeders(18, 4, laterals=True)).with_settings(
        {"leave_out": "tables input plots explanations"}
    )
    sheets = [page for page in report_of(project, tmp_path / "r.pdf") if page.startswith("Feeders F")]
    assert len(sheets) > 1
    assert all(any(f"{load} " in sheet for sheet in sheets) for load in project.network.loads)


def test_the_preview_follows_the_choices(user, dialogs, tmp_path, qtbot):
    user.open("example:four-loads")
    seen = []

    def work_in_the_dialog():
        dialog = QApplication.activeModalWidget()
        try:
            qtbot.waitUntil(lambda: not dialog.preview.pixmap().isNull())
            dialog.studies["storm"].click()
            qtbot.waitUntil(lambda: "Mend these problems" in dialog.preview.text())
            for box in (dialog.studies["storm"], dialog.studies["markov"], dialog.sections["input"]):
                box.click()
            QTest.keyClicks(dialog.editors["logo"].input, str(resources.FOLDER / "icons" / "fuzzyfeeder.svg"))
            dialog.accept()
            dialog.page.setValue(3)
            seen.append(len(dialog.pages))
        finally:
            dialog.done(dialog.result())

    dialogs.path = tmp_path / "r.pdf"
    QTimer.singleShot(0, work_in_the_dialog)
    user.menu("preview")
    pages = pdf_pages(dialogs.path)
    assert seen == [len(pages)] and "Markov states" in pages[0] and "Input data" not in " ".join(pages)
    assert user.document.project.about.leave_out == ("input",)


def test_a_missing_logo_is_named(tmp_path):
    with pytest.raises(model.InputError, match=r"absent\.png"):
        report_of(model.load("example:four-loads").with_settings({"logo": "absent.png"}), tmp_path / "r.pdf")


def test_contents_that_nearly_fit_stay_on_the_first_page(tmp_path):
    project = model.load("example:rbts-bus4")
    pages = report_of(project, tmp_path / "r.pdf")
    assert "Single-line diagram 2" in pages[0] and "Input data" in pages[0]
    assert pages[1].startswith("Single-line diagram")
