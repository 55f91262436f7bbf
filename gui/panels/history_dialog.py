"""A failure rate from counted failures."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from gui.plots.membership_editor import MembershipEditor
from gui.text import plain_label
from gui.widgets import configured
from model.fuzzy import Fuzzy, OutageHistory
from model.network.fields import Field
from solvers.framework.result import Quantity


class HistoryDialog(QDialog):
    def __init__(self, parent: QWidget, field: Field, current: Fuzzy | None) -> None:
        super().__init__(parent)
        configured(self, windowTitle="From outage history")
        self._field = field
        start = current if isinstance(current, OutageHistory) else OutageHistory(3, 10)
        self.failures = QSpinBox(maximum=10**9, value=min(start.failures, 10**9))
        unit = " km-years" if field.name.endswith("per_km") else " years"
        self.exposure = QDoubleSpinBox(minimum=0.01, maximum=1e9, value=start.exposure, suffix=unit)
        self._plot, self._facts = MembershipEditor(), plain_label(wraps=True)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("&Failures counted", self.failures)
        form.addRow("&Observed for", self.exposure)
        explanation = (
            "Add up the time over all like elements. The cut at α is the chi-square interval of "
            "confidence 1 − α, up to 99 %. No failures at all is a valid history."
        )
        for row in (self._plot, self._facts, plain_label(explanation, wraps=True, muted=True), buttons):
            form.addRow(row)
        self.setMinimumWidth(400)
        self.failures.valueChanged.connect(self._preview)
        self.exposure.valueChanged.connect(self._preview)
        self._preview()

    def value(self) -> OutageHistory:
        return OutageHistory(self.failures.value(), self.exposure.value())

    def _preview(self) -> None:
        value, rate = self.value(), Quantity("", "", self._field.unit)
        self._plot.show_value(self._field, value)
        self._facts.setText(f"With 90 % confidence: {rate.with_unit(rate.show_range(*value.cut(0.1)))}")
