"""The settings of the study, and what the report says about the project."""

import inspect

from PySide6.QtWidgets import QFormLayout, QFrame, QScrollArea, QWidget

from gui.document import Document
from gui.panels.field_editor import FieldEditor
from gui.text import plain_label
from gui.widgets import configured
from model.network.fields import fields_of


def _rank(declared: type, name: str) -> int:
    """What is set most often comes first, then a study's own settings, then those that it shares."""
    return 0 if name in ("spread", "targets") else 1 if name in inspect.get_annotations(declared) else 2


class SettingsForm(QScrollArea):
    def __init__(self, document: Document, declared: type) -> None:
        super().__init__()
        configured(self, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self._document = document
        self.editors: dict[str, FieldEditor] = {}
        page = QWidget()
        form = QFormLayout(page, rowWrapPolicy=QFormLayout.RowWrapPolicy.WrapAllRows)
        form.setVerticalSpacing(3)
        for name, field in sorted(fields_of(declared).items(), key=lambda entry: _rank(declared, entry[0])):
            if field.role != "drawing":
                self.editors[name] = editor = FieldEditor(field)
                editor.entered.connect(lambda text, editor=editor: self._enter(editor, text))
                document.flush_requested.connect(editor.hand_in)
                form.addRow(field.heading, editor)
                form.addRow(hint := plain_label(field.help, wraps=True, muted=True))
                hint.setContentsMargins(0, 0, 0, 6)
        self.setWidget(page)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for name, editor in self.editors.items():
            text, default = (
                self._document.project.settings.get(name, ""),
                editor.field.write(editor.field.default),
            )
            if editor.field.codec.choices:
                editor.show_text(text or default)
            else:
                editor.show_text(text, default and f"default: {default}")
            editor.show_complaint(editor.complaint())

    def _enter(self, editor: FieldEditor, text: str) -> None:
        self._document.edit(
            f"Set {editor.field.label.lower()}",
            lambda draft: draft.set_settings({editor.field.name: text}),
            merge_key=(id(editor), editor.visit),
        )
