"""Builds a feeder of many sections at once."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QSpinBox, QWidget

from gui.panels.field_editor import FieldEditor
from gui.widgets import configured, ok_or_cancel
from model.editing.pieces import FeederPlan
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Branch, Load
from model.network.fields import fields_of
from model.network.library import library_types

_MOST_SECTIONS = 2000
_OPTIONS = {
    "has_source": "Its own s&ource",
    "has_switches": "A s&witch before each further section",
    "has_fuses": "A &fuse on each lateral",
    "has_transformers": "A t&ransformer on each lateral",
    "has_tie": "An open t&ie to a backup supply at the end",
}


class FeederDialog(QDialog):
    def __init__(self, parent: QWidget, network: Network, start_node: str) -> None:
        super().__init__(parent)
        configured(self, windowTitle="New feeder")
        usual, length = FeederPlan(), fields_of(Branch)["length_km"]
        self.sections = QSpinBox(minimum=1, maximum=_MOST_SECTIONS, value=usual.sections)
        self.customers = QSpinBox(maximum=10**7, value=usual.customers)
        self.type = QComboBox()
        types = library_types() | dict(network.types)
        self.type.addItems(
            [name for name in dict.fromkeys([*network.types, *types]) if types[name].failure_rate_per_km]
        )
        self.values = {
            "section_km": FieldEditor(length),
            "lateral_km": FieldEditor(length),
            "average_mw": FieldEditor(fields_of(Load)["average_mw"]),
        }
        self.options = {
            name: configured(QCheckBox(text), checked=getattr(usual, name)) for name, text in _OPTIONS.items()
        }
        if start_node:
            self.options["has_source"].setChecked(False)
            self.options["has_source"].setText("Its own s&ource, instead of starting at the selection")
        form = QFormLayout(self)
        form.addRow("&Sections, each with a load point", self.sections)
        form.addRow("Line &type", self.type)
        for (name, editor), label in zip(
            self.values.items(),
            ("Section &length (km)", "L&ateral length (km)", "Average loa&d (MW)"),
            strict=True,
        ):
            editor.show_text(str(getattr(usual, name)))
            form.addRow(label, editor)
        form.addRow("&Customers per load point", self.customers)
        for option in self.options.values():
            form.addRow(option)
        form.addRow(ok_or_cancel(self))
        self.sections.selectAll()

    def accept(self) -> None:
        complaints = [
            editor.complaint() if editor.text().strip() else "give a value" for editor in self.values.values()
        ]
        for editor, complaint in zip(self.values.values(), complaints, strict=True):
            editor.show_complaint(complaint)
        if not any(complaints):
            super().accept()

    def plan(self) -> FeederPlan:
        section_km, lateral_km, average_mw = (Fuzzy.parse(editor.text()) for editor in self.values.values())
        kind = "cable" if "cable" in self.type.currentText().casefold() else "line"
        options = (option.isChecked() for option in self.options.values())
        return FeederPlan(
            self.sections.value(),
            kind,
            self.type.currentText(),
            section_km,
            lateral_km,
            self.customers.value(),
            average_mw,
            *options,
        )
