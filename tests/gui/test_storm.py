import pytest
from PySide6.QtGui import QGuiApplication

import main
from model.editing.arranging import move
from model.network.elements import Key
from tests.gui.driver import pdf_pages

EXAMPLE = "example:rbts-bus6-storm"


def page(user, title):
    tabs = user.window.workspace.tabs
    tabs.setCurrentIndex([tabs.tabText(tab) for tab in range(tabs.count())].index(title))
    return tabs.currentWidget()


def test_the_slider_recolours_lines_and_load_points(user, qtbot):
    solution, time = user.open(EXAMPLE).details.solution, page(user, "Storm")

    def colours():
        return [user.canvas.scene.readings.colour(user.key_of(name)) for name in ("S58", "LP40")]

    assert time.slider.value() == solution.worst and "Illustrative" in time.notice.text()
    at_worst, scale = colours(), user.canvas.colouring.scale
    time.slider.setValue(0)
    assert all(now not in (None, before) for now, before in zip(colours(), at_worst, strict=True))
    assert user.canvas.colouring.scale == scale and "2026-11-03 12:00" in user.canvas.colouring.title
    user.document.select([user.key_of("LP40")])
    assert "LP40" in time.plot.curve.title
    time.slider.setValue(time.slider.maximum() - 1)
    time.play.click()
    qtbot.waitUntil(lambda: not time.play.isChecked())
    assert time.slider.value() == time.slider.maximum()

    user.document.edit("Move", lambda draft: move(draft, [Key("nodes", "B3")], (0, 900)))
    assert user.analysis.current is None
    user.open("example:four-loads")
    assert not user.canvas.offers and user.canvas.colouring.scale is None


def test_from_an_empty_forecast_to_a_result(user, dialogs):
    from solvers.studies.storm.study import STUDY

    user.open("example:four-loads")
    user.analysis.choose(STUDY)
    assert user.solved() is None and "no forecast" in page(user, "Storm").reading.text()
    QGuiApplication.clipboard().setText("5\t6")
    page(user, "Forecast").paste_button.click()
    assert "no header" in dialogs.messages[-1]
    QGuiApplication.clipboard().setText("Time\tRegion\tWind (km/h)\n0\tCoast\t108\n")
    page(user, "Forecast").paste_button.click()
    next(iter(page(user, "Regions").tools)).click()
    left, top, right, bottom = user.canvas.scene.extent()
    user.drag((left, top), (right, bottom))
    assert list(user.network.tables["regions"]) == ["Coast"]
    page(user, "Model").edit.click()
    assert list(user.network.tables["inference_systems"]) == ["Storm"]
    user.window.run_study()
    solution = user.solved().details.solution
    assert solution.exposure.shares[:, 0] == pytest.approx(1)
    assert solution.weather.multiplier.low[-1][0, 0] == pytest.approx(200)
    for _ in range(3):
        user.document.undo_stack.undo()
    assert not user.document.is_modified


def test_a_learnt_model_can_be_copied_and_gives_the_same_result(user):
    user.open(EXAMPLE)
    models = page(user, "Model")
    models.method.setCurrentIndex(models.method.findData("c-means"))
    models.method.activated.emit(0)
    learnt = user.solved().figures[0].value.nominal
    models.edit.click()
    user.window.run_study()
    assert user.solved().details.solution.settings.storm_rules == "Fuzzy c-means 1"
    assert user.solved().figures[0].value.nominal == pytest.approx(learnt)


def test_the_report_draws_the_worst_hour(app, tmp_path):
    assert main.main(["report", EXAMPLE, "--study", "storm", "-o", str(tmp_path / "storm.pdf")]) == 0
    text = " ".join(pdf_pages(tmp_path / "storm.pdf"))
    assert all(
        words in text for words in ("The worst time: 2026-11-04", "Illustrative data", "Coast ×", "Hardening")
    )
