"""The Help menu's pages."""

from PySide6.QtWidgets import QMessageBox, QWidget

from model.version import __version__

_HABITS = (
    ("Drag from the palette", "Add an element: on a free end, into a line, or as a tap of it"),
    ("Click in the palette", "Place that element with each click, or drag to draw a line"),
    ("Drag a terminal", "Wire it to another terminal or to a line"),
    ("Drag a square grip", "Reconnect an end, move a bend, stretch a busbar"),
    ("Drag on empty canvas", "Select with a rubber band; Shift or Ctrl adds"),
    ("Wheel", "Zoom"),
    ("Middle drag, or Space and drag", "Pan"),
    ("Arrow keys", "Nudge the selection (Shift: farther), or pan"),
    ("Alt + arrow keys", "Select the next element that way"),
    ("Enter, or double click", "Edit the selection's data"),
    ("Esc", "Cancel the gesture, the tool or the selection"),
    ("Ctrl+1 … Ctrl+9", "Go to the diagram or to a panel"),
)


def show_shortcuts(parent: QWidget) -> None:
    rows = "".join(
        f"<tr><td><nobr><b>{how}</b></nobr></td><td><nobr>{what}</nobr></td></tr>" for how, what in _HABITS
    )
    QMessageBox(
        QMessageBox.Icon.NoIcon, "Mouse and keyboard", f"<table cellspacing=6>{rows}</table>", parent=parent
    ).exec()


def show_about(parent: QWidget) -> None:
    text = (
        f"<b>FuzzyFeeder {__version__}</b><p>Reliability of power distribution networks under fuzzy data.</p>"
    )
    QMessageBox.about(parent, "About FuzzyFeeder", text)
