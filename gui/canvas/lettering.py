"""The text of labels, measured in drawing units."""

import re
import textwrap
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from PySide6.QtGui import QFont, QFontMetricsF

from model.layout.folding import Fold, Stub, real_key
from model.layout.plan import LONGEST_LABEL
from model.network.elements import CONDUCTORS, Branch, Node, Record
from model.numbers import count_of

Style = Literal["minor", "name", "value", "range", "note", "landmark", "rank"]
_PIXELS: dict[Style, int] = {
    "minor": 9,
    "name": 14,
    "value": 17,
    "range": 13,
    "note": 14,
    "landmark": 14,
    "rank": 14,
}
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
    return scalable_font(_PIXELS[style], bold=style in ("value", "landmark", "rank"))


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


def _name_of(record: Record) -> str:
    """A folded lateral goes by its customers."""
    if not isinstance(record, Fold):
        return shortened(real_key(record.key).id)
    return (
        count_of(record.customers, "customer") if record.customers else count_of(len(record.load_ids), "load")
    )


def _value_over(value: str, note: str) -> Label:
    widths = text_width(value, "value"), text_width(note, "range")
    width = max(widths[0] + 2 * CHIP_PADDING, widths[1])
    runs = Run((width - widths[0]) / 2, 16, value, "value"), Run((width - widths[1]) / 2, 33, note, "range")
    return Label(runs if note else runs[:1], width, 35 if note else CHIP_HEIGHT)


def value_label(record: Record, reading: Reading | None, fullness: int = 2) -> Label | None:
    """The name, the value and its range. With a `fullness` of 1 the range is left out, and with 0 the name too."""
    name = _name_of(record)
    if isinstance(record, Fold):
        note = re.sub("customers?", "cust.", name) if fullness else name.split()[0]
        return _value_over(reading.value, note) if reading else _stacked([note], "range")
    if not reading:
        return _stacked([name], "name") if fullness else None
    if not fullness:
        return _value_over(reading.value, "")
    span, value_x = reading.range * (fullness > 1), text_width(name, "name") + 4 + CHIP_PADDING
    runs = [Run(0, 15.5, name, "name"), Run(value_x, 16, reading.value, "value")]
    runs += [Run(0, 34, span, "range")] if span else []
    width = max(value_x + text_width(reading.value, "value") + CHIP_PADDING, text_width(span, "range"))
    return Label(tuple(runs), width, 36 if span else CHIP_HEIGHT)


def name_label(record: Record, *, is_minor: bool = False) -> Label:
    """A landmark's name. The end of a tie says where it leads."""
    if isinstance(record, Stub) and record.leads_to:
        return _stacked([f"to {shortened(record.leads_to, 14)}"], "name")
    return _stacked([_name_of(record)], "range" if is_minor or isinstance(record, Stub) else "landmark")


def ranked(rank: int, label: Label | None = None) -> Label:
    """A label behind the number of its place among the worst areas, or that number alone."""
    number = Run((CHIP_HEIGHT - text_width(str(rank), "rank")) / 2, 15, str(rank), "rank")
    if label is None:
        return Label((number,), CHIP_HEIGHT, CHIP_HEIGHT)
    indent = CHIP_HEIGHT + 2
    return Label(
        (number, *(run._replace(x=run.x + indent) for run in label.runs)), label.width + indent, label.height
    )


def callout_label(record: Record, reading: Reading, unit: str) -> Label:
    """A value with its unit, over the name."""
    value, name = f"{reading.value} {unit}".strip(), shortened(_name_of(record), 16)
    runs = Run(CHIP_PADDING, 16, value, "value"), Run(0, 33, name, "range")
    return Label(runs, max(text_width(value, "value") + 2 * CHIP_PADDING, text_width(name, "range")), 36)


def element_label(record: Record, reading: Reading | None, *, heads_feeder: bool) -> Label | None:
    if record.table == "notes" or (isinstance(record, Node) and not (record.busbar or reading)):
        return None
    if isinstance(record, Fold) and not record.load_ids:
        return None
    if reading or not isinstance(record, Branch) or heads_feeder:
        return value_label(record, reading)
    if isinstance(record, Stub) and record.leads_to:
        return _stacked([shortened(_name_of(record), 12), f"to {shortened(record.leads_to, 10)}"], "range")
    length = record.length_km if record.kind in CONDUCTORS else None
    notes = [f"{length.nominal:.4g} km"] if length else ["remote"] if record.remote else []
    return _stacked([_name_of(record), *notes], "minor")
