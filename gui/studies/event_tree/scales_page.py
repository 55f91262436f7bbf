"""The editor of the scales that give words their probabilities."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QInputDialog, QWidget

from gui.document import Document
from gui.panels.part_sheet import PartModel, PartSheet
from gui.plots.membership import TermPlot
from gui.text import plain_label
from gui.widgets import Chooser, bar, button, stack
from model.editing import event_trees as edits
from model.editing.draft import Draft, unused_name
from model.fuzzy import Fuzzy
from model.network.elements import Key
from model.network.fields import read_name
from model.tables.event_trees.records import WordRow
from model.tables.event_trees.words import own_words, scale_names, scale_variable, words_of

# Starts the ids of rows that are on show but not in the project, where no id holds a line break.
_BUNDLED = "\n"


class ScalesPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.scales = Chooser("Scale", 20)
        model = PartModel(document, WordRow, ("word", "probability"), self._set_cell)
        model.add_row = self._new_word
        self.sheet, self.plot, self.note = (
            PartSheet(model, "Words", 0),
            TermPlot(),
            plain_label(wraps=True, muted=True),
        )
        self.note.setContentsMargins(6, 0, 6, 4)
        self.copy = button("Copy as…", self._copy, "Start a scale of your own from this one")
        self.add = button("Add word", lambda: document.edit("Add word", self._new_word))
        self.remove = button("Remove", lambda: document.edit("Remove word", self._remove))
        stack(
            self,
            bar(self.scales, self.copy, self.add, self.remove),
            (self.sheet, 1),
            (self.plot, 1),
            self.note,
        )
        self.sheet.selectionModel().currentRowChanged.connect(self._draw)
        self.plot.reshaped.connect(
            lambda text: model.fill("Reshape word", [(self.sheet.currentIndex().row(), 1, text)])
        )
        for signal in (document.changed, self.scales.textActivated):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            network = self._document.network
            scale = self.scales.offer(scale_names(network))
            bundled = [
                row.replace(id=f"{_BUNDLED}{place}") for place, row in enumerate(words_of(network, scale))
            ]
            self.sheet.show_rows(own_words(network, scale) or bundled)
            origin = (
                "is saved with the project"
                if own_words(network, scale)
                else "is bundled; an edit copies it into the project"
            )
            self.note.setText(f"This scale {origin}. Type a word's probability, or drag its corners.")
            self._draw()

    def _draw(self) -> None:
        variable, current = (
            scale_variable(self._document.network, self.scales.currentText()),
            self.sheet.current_row,
        )
        chosen = (term for term in variable.terms if current and term.name == current.text("word"))
        self.plot.show_variable(variable, next(chosen, None))

    def _own_key(self, draft: Draft, shown: Key) -> Key:
        """The project's copy of a row on show, which may be a bundled one."""
        if not shown.id.startswith(_BUNDLED):
            return shown
        edits.adopt_scale(draft, self.scales.currentText())
        return own_words(draft, self.scales.currentText())[int(shown.id.removeprefix(_BUNDLED))].key

    def _set_cell(self, draft: Draft, key: Key, field: str, text: str) -> Key:
        return edits.set_cell(draft, self._own_key(draft, key), field, text)

    def _new_word(self, draft: Draft) -> Key:
        scale = self.scales.currentText()
        edits.adopt_scale(draft, scale)
        word = unused_name("word", (row.word for row in own_words(draft, scale)))
        return draft.put(
            WordRow(
                draft.fresh_id(WordRow.table, ""), scale=scale, word=word, probability=Fuzzy.of(0.4, 0.5, 0.6)
            )
        )

    def _remove(self, draft: Draft) -> None:
        for key in [self._own_key(draft, key) for key in self.sheet.selected_keys()]:
            draft.remove(key)

    def _copy(self) -> None:
        scale, usual = (
            self.scales.currentText(),
            unused_name("Own scale", scale_names(self._document.network)),
        )
        text, is_accepted = QInputDialog.getText(self, "Copy the scale", "Name of the copy", text=usual)
        if is_accepted and (name := read_name(text)):
            self.scales.want(name)
            self._document.edit("Copy scale", lambda draft: edits.adopt_scale(draft, scale, name))
