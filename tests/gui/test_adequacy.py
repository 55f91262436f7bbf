from tests.gui.driver import pdf_pages


def test_a_click_on_a_cut_set_shows_it_on_the_diagram_and_the_load_curve(user, dialogs, tmp_path):
    user.open("example:two-transformers")
    page = user.window.workspace.tabs.currentWidget()
    names = [row[0] for row in user.show_results("Cut sets")]
    user.click_cell(user.window.results.view, names.index("CBH2"))
    marks = {mark.label: [key.id for key in mark.keys] for mark in user.canvas.explanation.marks if mark.keys}
    assert marks == {
        "Out of service": ["CBH2"],
        "Overloaded unless load is shed": ["T1"],
        "Load is shed": ["TOWN"],
    }
    assert page.plot.curve.title == "Load curve with CBH2 out"
    unserved = page.plot.curve.series[1]
    assert (unserved.y_high - unserved.y)[:3].round(6).tolist() == [80, 20, 0]

    dialogs.path = tmp_path / "report.pdf"
    user.window.files.export_report()
    text = " ".join(pdf_pages(dialogs.path))
    for expected in ("216.0 (202.3 – 237.6)", "T1: 80.00 MW shed", "Load curve with T1 out", "Not examined"):
        assert expected in text


def test_an_imported_series_replaces_the_curve_in_one_undo_step(user, dialogs, tmp_path):
    user.open("example:two-transformers")
    page = user.window.workspace.tabs.currentWidget()
    dialogs.path = tmp_path / "load.csv"
    dialogs.path.write_text("MW\nmany\n")
    page.import_button.click()
    assert "row 2" in dialogs.messages[-1]

    dialogs.path.write_text("MW\n" + "90\n" * 12 + "150\n" * 12)
    page.import_button.click()
    assert [len(user.network.tables[name]) for name in ("load_levels", "load_hours")] == [0, 24]
    user.analysis.start()
    assert user.solved()
    assert page.plot.curve.series[1].y_high.round(6).tolist() == [150, 90, 90]
    user.document.undo_stack.undo()
    assert [len(user.network.tables[name]) for name in ("load_levels", "load_hours")] == [3, 0]


def test_a_simulation_is_plotted_against_the_bounds(user):
    user.open("example:ring-bus")
    tabs = user.window.workspace.tabs
    tabs.setCurrentIndex(1)
    page = tabs.currentWidget()
    assert page.hint.isVisible()
    user.document.edit("Set years", lambda draft: draft.set_settings({"years": "20000"}))
    user.analysis.start()
    upper = user.solved().figures[0].value.nominal
    estimate, _, bound, _ = page.plots[0].curve.series
    assert not page.hint.isVisible()
    assert (estimate.x[-1], bound.y[0]) == (20000, upper)
    assert ["TOWN", "CB1 (active)"] in [row[:2] for row in user.show_results("Cut sets by load point")]
