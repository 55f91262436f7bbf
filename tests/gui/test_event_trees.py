"""The event-tree editor and its report, used as a person would."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import model
from gui.diagrams.tree_layout import Spot, TreeLayout, branch_spot
from model.network.elements import Key
from model.tables.event_trees.rows import TreeRows, tree_names
from model.tables.event_trees.structure import read_steps
from solvers.framework.registry import STUDIES
from tests.gui.driver import LEFT, PLAIN, pdf_pages
from tests.solvers.tree_cases import tree_project

EXAMPLE = "example:transformer-protection"


def page_of(user, number=0):
    tabs = user.window.workspace.tabs
    tabs.setCurrentIndex(number)
    QApplication.processEvents()
    return tabs.currentWidget()


def click(page, spot):
    pixel = page.view.pixel_of(spot)
    page.view.horizontalScrollBar().setValue(page.view.horizontalScrollBar().value() + pixel.x() - 100)
    page.view.setFocus()
    QTest.mouseClick(page.view.viewport(), LEFT, PLAIN, page.view.pixel_of(spot))
    page.view.viewport().repaint()


def enter(user, editor, text):
    """Types over the text. Emptying it first would open its list of words, which takes the focus offscreen."""
    assert editor.isVisible()
    editor.setFocus()
    user.press("Ctrl+A")
    user.type(text)
    user.press("Return")


def trigger(button, text):
    button.menu().aboutToShow.emit()
    next(action for action in button.menu().actions() if action.text().startswith(text)).trigger()


def marks(user):
    return {mark.label: [key.id for key in mark.keys] for mark in user.canvas.explanation.marks if mark.keys}


def paths(user, tree=0):
    return user.solved().to_json()["trees"][tree]["paths"]


def test_a_zoomed_tree_scrolls_under_its_header_and_fits_again(user):
    user.open(EXAMPLE)
    page = page_of(user)
    view, fitted = page.view, page.view.zoom
    view.zoom_by(100)
    last = Spot("path", view.drawing.layout.paths[-1])
    page.choose(last)
    assert view.zoom == 3 and view.verticalScrollBar().value() > 0
    view.horizontalScrollBar().setValue(0)
    event = Spot("event", event=view.drawing.layout.columns[1])
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, QPoint(view.pixel_of(event).x(), 5))
    assert view.chosen == event
    click(page, last)
    assert view.chosen == last
    view.fit()
    assert view.zoom == fitted


def test_a_chosen_path_shows_on_the_diagram_and_a_result_row_in_the_tree(user):
    user.open(EXAMPLE)
    page = page_of(user)
    click(page, Spot("path", read_steps("FD works; RTS works; CB1 works; CB2 fails; CB5 works")))
    shown = marks(user)
    assert (shown["Fault"], shown["Opens"], shown["Fails to open"]) == (["TR1"], ["CB1", "CB5"], ["CB2"])
    assert shown["Lost: 1 load point, 12.00 MW"] == ["Load"]
    user.press("Up")
    assert marks(user) == {"Fault": ["TR1"], "Opens": ["CB1", "CB2"]}
    user.click_cell(user.window.results.view, 8)
    assert (page.trees.currentText(), page.view.chosen.steps) == (
        "Fault on TR2",
        page.view.drawing.layout.paths[1],
    )


def test_building_from_the_drawing_and_editing_with_undo(user):
    user.open("example:four-loads")
    user.analysis.choose(STUDIES["event-tree"])
    page, untouched = page_of(user), user.document.project
    page.build.click()
    assert "Select one element" in user.window.statusBar().currentMessage()
    user.document.select([Key("branches", "LB")])
    page.build.click()
    assert [path["loads_lost"] for path in paths(user)] == [["B"], list("ABCD"), list("ABCD")]

    click(page, branch_spot(read_steps("FULB works")))
    enter(user, page.inspector.event_form.editors["success"], "0.8 0.9 0.95")
    enter(user, page.inspector.event_form.editors["name"], "Fuse")
    assert page.view.chosen == branch_spot(read_steps("Fuse works"))
    assert paths(user)[0]["occurrence"]["low"][0] == 0.8
    assert marks(user)["Opens"] == ["FULB"]
    user.document.select([Key("branches", "LB")])
    click(page, Spot("gap", read_steps("Fuse works"), "F1"))
    assert len(paths(user)) == 4
    # The key removes the branch, and not the line that is selected on the diagram.
    user.press("Del")
    assert len(paths(user)) == 3 and "LB" in user.network.branches
    for _ in range(5):
        user.press("Ctrl+Z")
    assert user.document.project == untouched and page.view.drawing is None


def test_a_tree_without_a_network(user, dialogs, tmp_path):
    user.analysis.choose(STUDIES["event-tree"])
    page = page_of(user)
    trigger(page.tree_menu, "New tree")
    enter(user, page.inspector.tree.editors["id"], "<b>Pump</b>")
    click(page, branch_spot(read_steps("Event fails")))
    user.press("Ins")
    user.type("Backup")
    user.press("Return")
    assert [path["probability"]["nominal"] for path in paths(user)] == pytest.approx([0.99, 0.0099, 0.0001])
    enter(user, page.inspector.event_form.editors["success"], "1.5")
    assert user.solved() is None
    assert "at most 1" in page.inspector.event_form.editors["success"].note.text()
    page.view.viewport().repaint()
    user.press("Ctrl+Z")
    user.solved()
    dialogs.path = tmp_path / "trees.ffn"
    user.press("Ctrl+S")
    assert tree_names(model.load(dialogs.path).network) == ["<b>Pump</b>"]
    dialogs.path = tmp_path / "trees.pdf"
    user.menu("report")
    assert "Event tree: <b>Pump</b>" in " ".join(pdf_pages(dialogs.path))


def test_editing_a_bundled_scale_copies_it_into_the_project(user, tmp_path):
    model.save(tree_project({"A": "high"}, {"A+": ("", 0), "A-": ("", 1)}), tmp_path / "tree.ffn")
    user.open(tmp_path / "tree.ffn")
    user.analysis.choose(STUDIES["event-tree"])
    page = page_of(user, 2)
    user.click_cell(page.sheet, 3)
    QApplication.processEvents()
    peak = page.plot.handle_positions()[1].toPoint()
    QTest.mousePress(page.plot.viewport(), LEFT, PLAIN, peak)
    QTest.mouseMove(page.plot.viewport(), peak + QPoint(40, 0))
    QTest.mouseRelease(page.plot.viewport(), LEFT, PLAIN, peak + QPoint(40, 0))
    dragged = TreeRows.of(user.network, "T").words["high"].nominal
    assert len(user.network.tables["probability_words"]) == 5
    assert 0.77 < dragged == paths(user)[0]["probability"]["nominal"]


def test_the_rules_page_shows_what_fires_for_the_chosen_path(user):
    user.open(EXAMPLE)
    page = page_of(user)
    click(page, Spot("path", read_steps("FD works; RTS fails")))
    trigger(page.tree_menu, "Edit consequence rules")
    editor = user.window.workspace.tabs.currentWidget()
    assert list(editor.rules.model.strengths.values()) == [0, 0, 0, 0, 0, 1, 0]
    assert "consequence is 0.750" in editor.answer.text()


def test_an_event_met_out_of_order_gets_a_second_column():
    steps = ("A+ B+ C+", "A+ B+ C-", "A+ B-", "A- C+ B+", "A- C+ B-", "A- C-")
    project = tree_project(dict.fromkeys("ABC", 0.5), dict.fromkeys(steps, ("", 0)))
    assert TreeLayout(TreeRows.of(project.network, "T")).columns == ["", "A", "B", "C", "B"]


def test_the_report_draws_trees_paths_and_rules(user, dialogs, tmp_path):
    user.open(EXAMPLE)
    dialogs.path = tmp_path / "report.pdf"
    user.menu("report")
    text = " ".join(pdf_pages(dialogs.path))
    for expected in (
        "Event tree: Fault on TR1",
        "path 6: No trip signal",
        "12.00 MW lost",
        "0.917",
        "Inference system: Safety",
    ):
        assert expected in text
