"""Users' text stays text: Qt would take anything that looks like markup for markup."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

_MOST_LINES = 12


def tooltip(text: str) -> str:
    return f"<p style='white-space:pre-wrap'>{escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def plain_label(text: str = "", *, wraps: bool = False, muted: bool = False) -> QLabel:
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    if muted:
        label.setForegroundRole(label.palette().ColorRole.PlaceholderText)
    return label


def message_box(parent: QWidget | None, icon: QMessageBox.Icon, text: str, details: str = "") -> QMessageBox:
    lines = text.splitlines()
    if len(lines) > _MOST_LINES:
        text, details = "\n".join([*lines[:_MOST_LINES], "…"]), details or text
    box = QMessageBox(icon, "FuzzyFeeder", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    return box


def show_error(parent: QWidget | None, text: str, details: str = "") -> None:
    message_box(parent, QMessageBox.Icon.Warning, text, details).exec()
