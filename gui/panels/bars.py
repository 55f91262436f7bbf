"""The buttons and choosers above a study's page."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from gui.widgets import configured, drop_down

_LEAST_CHOOSER_WIDTH = 70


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


def bar(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setContentsMargins(6, 3, 6, 0)
    row.setSpacing(4)
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch()
    return row


def stack(page: QWidget, *parts: QWidget | QLayout | tuple[QWidget, int]) -> QWidget:
    """Lays the parts out from top to bottom. A number is a part's share of the spare room."""
    column = QVBoxLayout(page)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(3)
    for part in parts:
        if isinstance(part, QLayout):
            column.addLayout(part)
        else:
            column.addWidget(*(part if isinstance(part, tuple) else (part, 0)))
    return page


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
