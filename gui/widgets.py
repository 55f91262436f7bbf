"""Small widgets and layouts that every part of the window is built from."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtCore import QObject, QSize
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLayout,
    QMenu,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

W = TypeVar("W", bound=QObject)
# A number beside a widget is its share of the spare room.
Part = QWidget | QLayout | tuple[QWidget, int]
# Left, top, right and bottom.
Margins = tuple[int, int, int, int]
_LEAST_CHOOSER_WIDTH = 70


def configured(widget: W, **properties: object) -> W:
    """Constructors take these as keywords too, but their type stubs leave out inherited properties."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name} that takes {value!r}")
    return widget


def drop_down(text: str) -> QToolButton:
    """A button for a menu. Qt leaves no room for the arrow, so spaces do."""
    return configured(QToolButton(), text=f"{text}  ", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)


def button(text: str, run: Callable[[], object], tip: str = "") -> QToolButton:
    made = configured(QToolButton(), text=text, toolTip=tip)
    made.clicked.connect(lambda: run())
    return made


def menu_button(text: str, fill: Callable[[QMenu], object]) -> QToolButton:
    """Its menu is filled each time it opens."""
    made = drop_down(text)
    made.setMenu(menu := QMenu(made))
    menu.aboutToShow.connect(menu.clear)
    menu.aboutToShow.connect(lambda: fill(menu))
    return made


def bar(*parts: Part, margins: Margins = (6, 3, 6, 0), spacing: int = 4) -> QHBoxLayout:
    """Lays the parts out from left to right. Spare room that none of them takes stays at the end."""
    _fill(row := QHBoxLayout(), parts, margins, spacing)
    if not any(isinstance(part, tuple) for part in parts):
        row.addStretch()
    return row


def stack(page: QWidget, *parts: Part, margins: Margins = (0, 0, 0, 0), spacing: int = 3) -> QWidget:
    """Lays the parts out from top to bottom."""
    _fill(QVBoxLayout(page), parts, margins, spacing)
    return page


def _fill(box: QBoxLayout, parts: Sequence[Part], margins: Margins, spacing: int) -> None:
    box.setContentsMargins(*margins)
    box.setSpacing(spacing)
    for part in parts:
        if isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(*(part if isinstance(part, tuple) else (part, 0)))


def ok_or_cancel(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def narrow_box(name: str) -> QComboBox:
    """Long names in it do not widen its page."""
    box = configured(QComboBox(), accessibleName=name, minimumContentsLength=10)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def refill(box: QComboBox, titles: Sequence[str], otherwise: int = 0) -> None:
    """Keeps the choice if it is still there, or else takes the place `otherwise` if there is one."""
    chosen = box.currentText()
    box.clear()
    box.addItems(list(titles))
    box.setCurrentIndex(otherwise if 0 <= otherwise < len(titles) else 0)
    box.setCurrentText(chosen)


class Chooser(QComboBox):
    """Picks one of some names. It remembers the wanted one while that is missing, as between undo and redo."""

    def __init__(self, name: str, width: int = 14) -> None:
        super().__init__()
        configured(self, accessibleName=name, toolTip=name, minimumContentsLength=width)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.wanted = ""
        self.textActivated.connect(self.want)

    def minimumSizeHint(self) -> QSize:
        """In a narrow bar it gives way, so that the buttons keep their words."""
        return super().minimumSizeHint().boundedTo(QSize(_LEAST_CHOOSER_WIDTH, self.sizeHint().height()))

    def want(self, name: str) -> None:
        self.wanted = name

    def offer(self, names: Sequence[str]) -> str:
        """Returns the chosen name, or nothing if there is none."""
        place = self.currentIndex()
        if list(names) != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            self.addItems(names)
        self.setCurrentIndex(
            names.index(self.wanted) if self.wanted in names else min(max(place, 0), len(names) - 1)
        )
        self.setEnabled(bool(names))
        return self.currentText()
