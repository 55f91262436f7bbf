"""New wires and pieces keep clear of what is drawn, and a dropped group selects one element."""

import pytest
from PySide6.QtTest import QTest

from model.layout.geometry import shifted
from tests.gui.driver import LEFT, PLAIN
from tests.gui.overlaps import overlaps


def selected(user):
    return [key.id for key in user.document.selection]


def pick(user, piece):
    palette = user.window.pieces
    QTest.mouseClick(
        palette.viewport(), LEFT, PLAIN, palette.visualItemRect(palette.item_named(piece)).center()
    )


def runs_along_another(user, name):
    def cells(shape):
        rects = [rect for rect in shape.obstacles() if rect != shape.box]
        return {
            (x, y)
            for left, top, right, bottom in rects
            for x in range(round(left + 1), round(right))
            for y in range(round(top + 1), round(bottom))
        }

    own = cells(user.shape(name))
    return any(len(own & cells(one)) > 6 for one in user.canvas.scene.shapes.values() if one.key.id != name)


@pytest.fixture
def bus2(user):
    user.open("example:rbts-bus2")
    return user


def test_typing_after_a_drop_goes_to_one_element_and_nothing_is_dimmed(user):
    user.drop("bay", (0, -200))
    (busbar,) = selected(user)
    assert user.network.nodes[busbar].busbar
    user.drop("section", user.shape(busbar).path[-1])
    assert selected(user) == ["L1"]
    user.drop("lateral", user.shape("L1").path[-1])
    assert selected(user) == ["LP1"]
    user.enter("customers", "400")
    user.solved()
    assert user.network.loads["LP1"].customers == 400 and not user.canvas.scene.highlights
    user.click("LP1")
    assert user.canvas.scene.highlights


def test_new_and_reconnected_wires_go_round_laterals(bus2):
    taps = [bus2.shape(name).path[-1] for name in ("S4", "S16")]
    pick(bus2, "tie")
    bus2.drag(*taps)
    bus2.press("Esc")
    (tie,) = selected(bus2)
    assert (
        bus2.network.branches[tie].state == "open" and [bus2.shape(tie).path[end] for end in (0, -1)] == taps
    )
    assert overlaps(bus2.canvas.scene) == [] and not runs_along_another(bus2, tie)

    bus2.canvas.look_at(taps[1], 0.7)
    bus2.drag(taps[1], target := bus2.shape("S32").path[-1])
    assert bus2.shape(tie).path[-1] == target
    assert overlaps(bus2.canvas.scene) == [] and not runs_along_another(bus2, tie)


def test_a_dropped_piece_touches_nothing(bus2):
    before = bus2.document.project
    for line in ("S4", "S14", "S18", "S18", "S21"):
        bus2.drop("lateral", line)
        assert overlaps(bus2.canvas.scene) == []
    assert all(bus2.canvas.scene.labels.placed[load.key] for load in bus2.network.loads.values())
    assert len(bus2.network.loads) == len(before.network.loads) + 5
    bus2.drop("bay", shifted(bus2.centre("LP12"), (30, 30)))
    bus2.click("LP3")
    bus2.press("Ctrl+D")
    assert overlaps(bus2.canvas.scene) == []
    bus2.document.undo_stack.setIndex(0)
    assert bus2.document.project == before
