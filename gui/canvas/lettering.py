"""The text of labels, measured in drawing units."""

import textwrap
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from PySide6.QtGui import QFont, QFontMetricsF

from model.layout.plan import LONGEST_LABEL
from model.network.elements import CONDUCTORS, Branch, Node, Record

Style = Literal["minor", "name", "value", "range", "note"]
_PIXELS: dict[Style, int] = {"minor": 9, "name": 14, "value": 17, "range": 13, "note": 14}
CHIP_PADDING = 3
CHIP_HEIGHT = 20


class Run(NamedTuple):
    x: float
    baseline: float
    text: str
    style: Style


class Label(NamedTuple):
    runs: tuple[Run, ...]
    width: float
    height: float
    is_major: bool = True


class Reading(NamedTuple):
    """A result as an element shows it."""

    value: str
    range: str


@cache
def scalable_font(pixels: int, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    # Unhinted text keeps its proportions at any zoom and on paper.
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def label_font(style: Style) -> QFont:
    return scalable_font(_PIXELS[style], bold=style == "value")


@lru_cache(maxsize=50_000)
def text_width(text: str, style: Style) -> float:
    return QFontMetricsF(label_font(style)).horizontalAdvance(text)


def shortened(text: str, longest: int = LONGEST_LABEL) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _stacked(lines: list[str], style: Style, *, centred: bool = True) -> Label:
    pitch, widths = _PIXELS[style] * 1.2, [text_width(line, style) for line in lines]
    runs = (
        Run((max(widths) - width) / 2 * centred, pitch * (row + 0.8), line, style)
        for row, (line, width) in enumerate(zip(lines, widths, strict=True))
    )
    return Label(tuple(runs), max(widths), pitch * len(lines), style != "minor")


def note_label(text: str) -> Label:
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, 60) or [""]]
    return _stacked(lines or ["…"], "note", centred=False)


def element_label(record: Record, reading: Reading | None, *, heads_feeder: bool) -> Label | None:
    name = shortened(record.id)
    if record.table == "notes" or (isinstance(record, Node) and not (record.busbar or reading)):
        return None
    if reading:
        value_x = text_width(name, "name") + 4 + CHIP_PADDING
        runs = [Run(0, 15.5, name, "name"), Run(value_x, 16, reading.value, "value")]
        runs += [Run(0, 34, reading.range, "range")] if reading.range else []
        width = max(
            value_x + text_width(reading.value, "value") + CHIP_PADDING, text_width(reading.range, "range")
        )
        return Label(tuple(runs), width, 36 if reading.range else CHIP_HEIGHT)
    if not isinstance(record, Branch) or heads_feeder:
        return _stacked([name], "name")
    length = record.length_km if record.kind in CONDUCTORS else None
    notes = [f"{length.nominal:.4g} km"] if length else ["remote"] if record.remote else []
    return _stacked([name, *notes], "minor")
