"""Which studies go into the report."""

from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from gui.studies.analysis import Analysis
from gui.text import plain_label
from gui.widgets import configured
from solvers.registry import STUDIES
from solvers.study import Study


def choose_studies(parent: QWidget, analysis: Analysis) -> list[Study]:
    """The study on show. If others have been solved since the last edit, the user may add them."""
    offered = [study for study in STUDIES.values() if study is analysis.study or analysis.result_of(study)]
    if len(offered) == 1:
        return offered
    dialog = configured(QDialog(parent), windowTitle="Export the report")
    column = QVBoxLayout(dialog)
    column.addWidget(plain_label("Which studies should the report hold?"))
    boxes = [configured(QCheckBox(study.title), checked=study is analysis.study) for study in offered]
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    for widget in (*boxes, buttons):
        column.addWidget(widget)
    is_accepted = dialog.exec()
    dialog.deleteLater()
    return [study for study, box in zip(offered, boxes, strict=True) if is_accepted and box.isChecked()]
