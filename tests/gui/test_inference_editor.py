"""The inference editor on its own, as any study may show it."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.document import Document
from gui.panels.inference.editor import InferenceEditor
from gui.panels.inference.rules_page import RuleDialog
from model.editing.inference import write_system
from tests.solvers.inference_cases import grid_system


@pytest.fixture
def document(app):
    return Document()


@pytest.fixture
def editor(document, qtbot):
    qtbot.addWidget(editor := InferenceEditor(document))
    editor.resize(600, 600)
    editor.show()
    return editor


def start(editor, text):
    editor.new.menu().aboutToShow.emit()
    next(action for action in editor.new.menu().actions() if action.text().startswith(text)).trigger()


def set_cell(sheet, row, column, text):
    sheet.part.setData(sheet.part.index(row, column), text)


def try_input(editor, name, text):
    box = editor.trial.boxes[name]
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def test_a_system_is_built_tried_and_undone(editor, document, monkeypatch):
    start(editor, "Sugeno")
    set_cell(editor.variables.variables, 0, 0, "wind")
    editor.variables.add_input.click()
    assert editor.variables.variables.current_row.name == "input"
    editor.tabs.setCurrentWidget(editor.rules)
    try_input(editor, "wind", "0.25")
    try_input(editor, "input", "0.5")
    assert list(editor.rules.model.strengths.values()) == [0.5, 0.5, 0]
    assert "output is 0.250, from 2 rules" in editor.answer.text()

    def fill_in(dialog):
        dialog.terms["input"].setCurrentText("not low")
        dialog.conclusion.setCurrentText("high")
        return True

    monkeypatch.setattr(RuleDialog, "exec", fill_in)
    editor.rules.add.click()
    assert "output is 0.625, from 3 rules" in editor.answer.text()
    editor.rules.only_firing.setChecked(True)
    assert [str(rule.premise) for rule in editor.rules.model.records] == [
        "wind is low",
        "wind is medium",
        "input is not low",
    ]
    document.undo_stack.setIndex(0)
    assert editor.engine is None and not editor.tabs.isVisible()


def test_gaps_in_the_rules_are_reported(editor):
    start(editor, "Mamdani")
    editor.variables.remove_term.click()
    editor.tabs.setCurrentWidget(editor.surface)
    try_input(editor, "input", "-3")
    assert (
        "No rule fires for these inputs" in editor.answer.text()
        and "outside its range" in editor.answer.text()
    )
    assert "No rule fires on 1\N{NO-BREAK SPACE}%" in editor.surface.note.text()


def test_a_bad_cell_is_kept_and_named_on_every_page(editor):
    start(editor, "Mamdani")
    set_cell(editor.variables.terms, 1, 2, "3 2 x")
    assert editor.variables.terms.part.index(1, 2).data() == "3 2 x"
    for page in range(editor.tabs.count()):
        editor.tabs.setCurrentIndex(page)
        editor.repaint()
        assert "“x” is not a number" in editor.answer.text()


def test_rules_can_be_pasted_and_the_surface_follows(editor, document):
    document.edit("Add", lambda draft: write_system(draft, grid_system("two-sided gaussian")))
    editor.tabs.setCurrentWidget(editor.rules)
    editor.rules.sheet.setCurrentIndex(editor.rules.model.index(24, 0))
    QApplication.clipboard().setText("wind is high\tlow\t0.5\nrain is low or wind is low\tvery high\t1\n")
    editor.rules.sheet.paste()
    assert [rule.weight for rule in editor.engine.system.rules[23:]] == [1, 0.5, 1]
    editor.tabs.setCurrentWidget(editor.surface)
    editor.repaint()
    expected = editor.engine.evaluate([[60, 0], [30, 100]]).output
    assert np.array(editor.surface.view.surface.values)[[-1, 12], [0, -1]] == pytest.approx(expected)
