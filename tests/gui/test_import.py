"""Opening other formats in the window, and exporting from it."""

import time

import openpyxl
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QTimer, QUrl
from PySide6.QtWidgets import QApplication

import model
from tests.builders import write_tables
from tests.gui.driver import drop_on, pdf_pages
from tests.model.formats.test_matpower import CASE

TABLES = {
    "branches": "id,kind,Start,to,<b>Span,failure_rate_per_km,repair_h\nL1,line,1,2,700,0.2,3\n",
    "loads": "id,node,customers,average_mw\nA,2,10,1\n",
    "sources": "id,node\nG,1\n",
}


def test_columns_are_mapped_by_hand(user, dialogs, tmp_path):
    assert not user.window.files.open(str(write_tables(tmp_path / "grid", **TABLES)))
    summary = user.window.files.imports.summary
    assert summary.isVisible()
    assert "the header lacks the column from" in summary.notes.toPlainText()
    assert "“<b>Span”" in summary.notes.toPlainText()
    assert not summary.reread.isEnabled()
    summary.choices.columns["branches", "Start"].setCurrentText("From")
    summary.choices.columns["branches", "<b>Span"].setCurrentText("Length (m)")
    summary.reread.click()
    assert user.solved().to_json()["system"]["SAIFI"]["nominal"] == pytest.approx(0.14)
    assert user.window.files.imports.summary.choices.columns["branches", "Start"].currentText() == "From"
    assert dialogs.messages == []


def test_a_dropped_case_keeps_its_assumptions(user, dialogs, tmp_path):
    (tmp_path / "case.m").write_text(CASE)
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(tmp_path / "case.m")])
    drop_on(user.window, mime, QPoint(300, 300))
    assert user.solved()
    assert "library types were assigned" in user.window.files.imports.summary.notes.toPlainText()

    dialogs.path = tmp_path / "case.ffn"
    user.menu("save")
    user.open(dialogs.path)
    assert user.window.files.imports.summary is None
    dialogs.path = tmp_path / "case.pdf"
    user.menu("report")
    assert "library types were assigned by kind and voltage" in pdf_pages(dialogs.path)[0]


def test_opendss_offers_library_types(user, tmp_path):
    pytest.importorskip("opendssdirect")
    script = (
        "New Circuit.a basekv=11\nNew Line.L bus1=sourcebus bus2=b length=1000 units=ft\nNew Load.P bus1=b"
    )
    (tmp_path / "feeder.dss").write_text(script)
    assert user.open(tmp_path / "feeder.dss").to_json()["system"]["SAIFI"]["nominal"] == pytest.approx(20)
    summary = user.window.files.imports.summary
    summary.choices.library_types.click()
    summary.reread.click()
    assert user.solved().to_json()["system"]["SAIFI"]["nominal"] == pytest.approx(0.3048 * 0.065)


def test_a_cancelled_import_keeps_the_open_project(user, monkeypatch, tmp_path):
    def endless(_source, reading):
        while True:
            reading.progress(0.5)
            time.sleep(0.01)

    user.open("example:four-loads")
    monkeypatch.setattr("gui.shell.imports.read_input", endless)
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    assert not user.window.files.open(str(tmp_path))
    assert user.document.name == "four-loads"


def test_exports(user, dialogs, tmp_path):
    user.menu("results_workbook")
    assert "no current results" in dialogs.messages.pop()
    result = user.open("example:four-loads")
    for action, name in (
        ("results_workbook", "results.xlsx"),
        ("results_folder", "results"),
        ("workbook", "network.xlsx"),
    ):
        dialogs.path = tmp_path / name
        user.menu(action)
    assert (
        openpyxl.load_workbook(tmp_path / "results.xlsx")["indices_system"]["B2"].value
        == result.figures[0].value.nominal
    )
    assert (tmp_path / "results" / "indices_load_points.csv").exists()
    assert model.load(tmp_path / "network.xlsx") == user.document.project
    assert dialogs.messages == []


def test_a_mistyped_node_is_mended_in_one_click(user, tmp_path):
    branches = "id,kind,from,to,failure_rate,repair_h\nL1,line,1,R&D,0.2,3\nL2,line,r&d,2,0.1,3\n"
    assert user.open(write_tables(tmp_path / "grid", **{**TABLES, "branches": branches})) is None
    panel = user.window.problems
    user.window.focus_dock("problems")
    panel.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert panel.indexWidget(panel.model().index(1, 4)) is None
    button = panel.indexWidget(panel.model().index(0, 4))
    assert button.text() == "Join r&&d to R&&D"
    button.click()
    assert user.solved().to_json()["system"]["SAIFI"]["nominal"] == pytest.approx(0.3)
    assert panel.isColumnHidden(4)
    user.menu("undo")
    assert user.network.branches["L2"].from_node == "r&d"
