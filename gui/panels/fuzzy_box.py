"""Below the property fields: the membership function of the fuzzy value in hand, drawn as it is typed."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from gui.panels.field_editor import FieldEditor
from gui.panels.history_dialog import HistoryDialog
from gui.plots.membership_editor import MembershipEditor
from gui.text import plain_label
from gui.widgets import configured, drop_down
from model.fuzzy import Fuzzy
from model.numbers import show_number

_SHAPES: dict[str, tuple[float, ...]] = {
    "Crisp": (1,),
    "Interval": (0.8, 1.2),
    "Triangle": (0.8, 1, 1.2),
    "Trapezoid": (0.8, 0.95, 1.05, 1.2),
}


class FuzzyBox(QWidget):
    def __init__(self, inherited: Callable[[str], Fuzzy | None]) -> None:
        super().__init__()
        self._inherited = inherited
        self.editor: FieldEditor | None = None
        self.plot = MembershipEditor()
        self.facts = plain_label(wraps=True, muted=True)
        self.shape = drop_down("Shape")
        self.shape.setMenu(menu := QMenu(self.shape))
        for name, factors in _SHAPES.items():
            menu.addAction(name, partial(self._reshape, factors))
        self.history = configured(QToolButton(), text="From outage history…")
        self.history.clicked.connect(self._ask_for_history)
        buttons = QHBoxLayout()
        for button in (self.shape, self.history):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            buttons.addWidget(button)
        buttons.addStretch()
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 0, 6, 4)
        column.setSpacing(3)
        column.addWidget(self.plot)
        column.addWidget(self.facts)
        column.addLayout(buttons)
        self.plot.dragged.connect(lambda text: self.editor and self.editor.type_text(text))
        self.plot.released.connect(self._hand_in)

    def follow(self, editor: FieldEditor | None) -> None:
        self.editor = editor
        self.setVisible(editor is not None)
        if editor is None:
            return
        value = self._value()
        self.shape.setEnabled(value is not None)
        self.history.setVisible(editor.field.name.startswith(("failure_rate", "temporary_rate")))
        if value is None:
            self.plot.show_message(editor.field.heading)
            self.facts.setText("Type 0.065, 0.065 ±20% (or +-20%), or two to four rising numbers.")
            return
        self.plot.show_value(editor.field, value)
        low, high = map(show_number, value.cut(0))
        facts = (
            "Crisp. Add ±20% to make it fuzzy."
            if value.is_crisp
            else f"From {low} to {high}; expected {show_number(value.expected)}."
        )
        self.facts.setText(facts if editor.text().strip() else f"From the type. {facts}")

    def _value(self) -> Fuzzy | None:
        if self.editor is None or self.editor.complaint():
            return None
        return (
            Fuzzy.parse(self.editor.text())
            if self.editor.text().strip()
            else self._inherited(self.editor.field.name)
        )

    def _hand_in(self) -> None:
        if self.editor:
            self.editor.visit += 1
            self.editor.hand_in()

    def _enter(self, text: str) -> None:
        if self.editor:
            self.editor.type_text(text)
            self._hand_in()

    def _reshape(self, factors: tuple[float, ...]) -> None:
        if (value := self._value()) and self.editor:
            most = self.editor.field.maximum or float("inf")
            self._enter(" ".join(f"{min(value.nominal * factor, most):.6g}" for factor in factors))

    def _ask_for_history(self) -> None:
        if self.editor:
            dialog = HistoryDialog(self, self.editor.field, self._value())
            if dialog.exec():
                self._enter(dialog.value().text)
            dialog.deleteLater()
