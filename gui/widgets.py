"""Setting a widget's Qt properties in one expression."""

from typing import TypeVar

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QToolButton

W = TypeVar("W", bound=QObject)


def configured(widget: W, **properties: object) -> W:
    """Constructors take these as keywords too, but their type stubs leave out inherited properties."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name} that takes {value!r}")
    return widget


def drop_down(text: str) -> QToolButton:
    """A button for a menu. Qt leaves no room for the arrow, so spaces do."""
    return configured(QToolButton(), text=f"{text}  ", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
