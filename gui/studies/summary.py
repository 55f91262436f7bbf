"""The result in words, as the report opens with it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.analysis import Analysis
from gui.text import plain_label


class Summary(QWidget):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.title, self.text = plain_label(wraps=True), plain_label(wraps=True)
        font = self.title.font()
        font.setBold(True)
        self.title.setFont(font)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 10, 0, 0)
        column.addWidget(self.title)
        column.addWidget(self.text)
        analysis.state_changed.connect(self._refresh)

    def _refresh(self) -> None:
        result, is_stale = self._analysis.result, self._analysis.looks_stale
        self.title.setText(f"{result.title}{' (stale)' if is_stale else ''}" if result else "")
        self.text.setText("\n\n".join(result.summary) if result else "")
        self.setEnabled(not is_stale)
