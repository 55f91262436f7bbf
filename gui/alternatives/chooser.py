"""The toolbar's choice between the base and its alternatives."""

from PySide6.QtWidgets import QComboBox

from gui.alternatives.commands import AlternativeCommands
from gui.document import Document
from gui.widgets import configured
from model.tables.alternatives import BASE

NEW = "New alternative…"


class AlternativeChooser(QComboBox):
    def __init__(self, document: Document, commands: AlternativeCommands) -> None:
        super().__init__()
        configured(
            self,
            accessibleName="Alternative",
            toolTip="The network on show. What you draw in an alternative leaves the base as it is.",
            minimumContentsLength=15,
        )
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._document, self._commands = document, commands
        self.activated.connect(self._choose)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        names, shown = self._commands.names, self._document.alternative
        entries = [BASE, *names, NEW]
        if entries != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            self.addItems(entries)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 500))
        self.setCurrentIndex(names.index(shown) + 1 if shown else 0)

    def _choose(self, row: int) -> None:
        if row == self.count() - 1:
            self._commands.new()
        else:
            self._document.show_alternative(self.itemText(row) if row else "")
        self._refresh()
