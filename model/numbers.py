"""Numbers as people type them, and as they like to read them."""

import math
import re

HOURS_PER_YEAR = 8760
LARGEST = 1e15
# 1,200 may be 1.2 or 1200. Unless its file shows a decimal mark, it is reported and not guessed.
MAYBE_THOUSANDS = re.compile(r"\s*[1-9][0-9]{0,2},[0-9]{3}\s*")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.'’ \u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*")


class OutOfRangeError(ValueError):
    """A well-written number that is too large or too small to work with."""


def quoted(text: str, longest: int = 60) -> str:
    """User's text for a message: on one line, and cut short."""
    text = " ".join(text.split())
    return f"“{text[:longest]}…”" if len(text) > longest else f"“{text}”"


def read_number(text: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    plain = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{quoted(text)} is not a number")
    value = float(plain.replace(",", "."))
    if abs(value) > LARGEST:
        raise OutOfRangeError(f"{quoted(text)} is too large; the limit is {LARGEST:g}")
    if 0 < abs(value) < 1e-100:
        raise OutOfRangeError(f"{quoted(text)} is too small; write 0")
    return value + 0.0


def read_count(text: str) -> int:
    """A whole number. Thousands may be grouped wherever that can mean only one thing."""
    text = text.strip()
    if _GROUPED.fullmatch(text):
        if re.fullmatch(r"[0-9]+[.,]000", text):
            raise ValueError(f"{quoted(text)} may mean {text[:-4]} or {text[:-4]}000; write one of those")
        text = re.sub(r"[^0-9]", "", text)
    value = read_number(text)
    if not value.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(value)


def write_number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value) + 0.0).removesuffix(".0")


def show_number(value: float, *, near_one: bool = False) -> str:
    """Three significant digits, or four from 10 up. With `near_one`, three digits of 1 − value."""
    if not math.isfinite(value):
        return "–"
    if near_one and 0.9 < value < 1:
        return f"{value:.{min(2 - math.floor(math.log10(1 - value)), 14)}f}"
    size = float(f"{abs(value):.3g}")
    if size == 0:
        return "0"
    if not 1e-4 <= size < 1e7:
        return f"{value:.2e}"
    digits = 4 if size >= 10 else 3
    return f"{value:{',' if size >= 1e4 else ''}.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"


def show_time(hours: float) -> str:
    return f"{hours * 60:.3g} min" if hours < 1 else f"{hours:.4g} h"


def show_percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:.{decimals}f}\N{NO-BREAK SPACE}%"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"
