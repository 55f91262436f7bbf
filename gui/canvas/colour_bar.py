"""The bar above the canvas: what to colour by, low / nominal / high, the α slider, and the legend."""

from dataclasses import replace
from typing import get_args

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QButtonGroup, QComboBox, QHBoxLayout, QSlider, QToolButton, QWidget

from gui.canvas.colouring import Colouring, Grouping
from gui.canvas.editor import Canvas
from gui.canvas.legend import LEGEND_HEIGHT, LEGEND_WIDTH, paint_legend
from gui.canvas.readings import Side
from gui.canvas.view import DiagramView
from gui.studies.analysis import Analysis
from gui.text import plain_label
from gui.theme import current_theme
from gui.widgets import configured

_ONE_ROW_WIDTH = 720
_SIDES: tuple[Side, ...] = get_args(Side)
_GROUPINGS: dict[str, Grouping] = {"Feeder": "feeder", "Protection zone": "zone", "No colours": ""}


class _Legend(QWidget):
    def __init__(self, canvas: DiagramView) -> None:
        super().__init__()
        self._canvas = canvas
        self.setMinimumHeight(LEGEND_HEIGHT)

    def sizeHint(self) -> QSize:
        return QSize(LEGEND_WIDTH, LEGEND_HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            canvas = self._canvas
            paint_legend(
                painter, QRectF(self.rect()), canvas.colouring, canvas.document.network, current_theme()
            )


class ColourBar(QWidget):
    def __init__(self, canvas: Canvas, analysis: Analysis) -> None:
        super().__init__()
        self._canvas, self._analysis = canvas, analysis
        self._wanted = ""
        self.choice = configured(
            QComboBox(), accessibleName="Colour by", toolTip="What the diagram's colours show"
        )
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.sides = QButtonGroup(self)
        self.alpha = configured(
            QSlider(Qt.Orientation.Horizontal), accessibleName="α-level", maximum=10, pageStep=1
        )
        self.alpha.setToolTip("α = 0 shows every possible result, α = 1 only the most possible")
        self.alpha.setFixedWidth(90)
        self._alpha_text, self._legend = plain_label(), _Legend(canvas)
        self._alpha_text.setMinimumWidth(self.fontMetrics().horizontalAdvance("α = 0.00"))

        # Beside a study's own page the bar may be cut short; it must not keep that page narrow.
        self.setMinimumWidth(1)
        self._parts, row = QBoxLayout(QBoxLayout.Direction.LeftToRight, self), QHBoxLayout()
        self._parts.setContentsMargins(6, 3, 6, 3)
        self._parts.addLayout(row)
        self._parts.addWidget(self._legend, 1)
        row.setSpacing(2)
        row.addWidget(self.choice)
        row.addSpacing(8)
        for number, side in enumerate(_SIDES):
            button = configured(
                QToolButton(),
                text=side.capitalize(),
                checkable=True,
                checked=side == "nominal",
                autoRaise=True,
            )
            self.sides.addButton(button, number)
            row.addWidget(button)
        row.addSpacing(8)
        for widget in (self._alpha_text, self.alpha):
            row.addWidget(widget)
        row.addStretch()

        self.choice.textActivated.connect(self._choose)
        self.sides.idClicked.connect(self._apply)
        self.alpha.valueChanged.connect(self._apply)
        analysis.result_changed.connect(self._list_choices)
        analysis.state_changed.connect(self._apply)
        canvas.offers_changed.connect(self._follow_offers)
        self._list_choices()

    def resizeEvent(self, event: QResizeEvent) -> None:
        is_narrow = self.width() < _ONE_ROW_WIDTH
        self._parts.setDirection(
            QBoxLayout.Direction.TopToBottom if is_narrow else QBoxLayout.Direction.LeftToRight
        )
        self._parts.setSpacing(2 if is_narrow else 12)

    def _choose(self, text: str) -> None:
        self._wanted = text
        self._apply()

    def _follow_offers(self, shows: bool) -> None:
        if shows and self._canvas.offers:
            self._wanted = next(iter(self._canvas.offers))
            self.choice.setCurrentText(self._wanted)
        self._list_choices()

    def _choices(self) -> dict[str, Colouring]:
        result = self._analysis.result
        return {
            **self._canvas.offers,
            **{one.quantity.heading: Colouring(one) for one in (result.overlays if result else ())},
            **{name: Colouring(grouping=grouping) for name, grouping in _GROUPINGS.items()},
        }

    def _list_choices(self) -> None:
        result, choices = self._analysis.result, self._choices()
        names = list(choices)
        if names != [self.choice.itemText(row) for row in range(self.choice.count())]:
            self.choice.clear()
            self.choice.addItems(names)
            for row, one in enumerate(choices.values()):
                if one.overlay and not one.scale:
                    self.choice.setItemData(row, one.overlay.quantity.meaning, Qt.ItemDataRole.ToolTipRole)
            self.choice.setCurrentText(
                self._wanted if self._wanted in names else names[0 if result and result.overlays else -1]
            )
        if result:
            self.alpha.setMaximum(len(result.alphas) - 1)
        self._apply()

    def _apply(self) -> None:
        result, chosen = self._analysis.result, self._choices().get(self.choice.currentText(), Colouring())
        alpha = self.alpha.value() / self.alpha.maximum()
        self._alpha_text.setText(f"α = {alpha:.2g}")
        for widget in (self.alpha, self._alpha_text, *self.sides.buttons()):
            widget.setEnabled(chosen.overlay is not None)
        has_levels = result is None or result.has_alpha_levels
        for widget in (self.alpha, self._alpha_text):
            widget.setVisible(has_levels)
        side, is_stale = _SIDES[self.sides.checkedId()], self._analysis.looks_stale
        self._canvas.set_colouring(
            replace(
                chosen, side=side, alpha=alpha * has_levels, is_stale=is_stale, has_alpha_levels=has_levels
            )
        )
        self._legend.update()
