"""Numbers in cells: decimal marks, groups of thousands, and the units that headings name."""

import re
from collections.abc import Iterable

from model.fuzzy import Fuzzy
from model.network.fields import FUZZY, Field
from model.numbers import read_number, write_number

MARKS = {"point": ".", "comma": ","}
# 1,200 and 1.200 are 1.2 in one country and 1200 in the next.
_DOUBTFUL = re.compile(r"\s*-?[1-9][0-9]{0,2}([.,])[0-9]{3}\s*")
_GROUPED = re.compile(
    r"\s*(-?[1-9][0-9]{0,2}([.,'’ \u00a0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?\s*"
)
_SPACED = re.compile(r"\s*[1-9][0-9]? [0-9]{3}(?:[.,][0-9]+)?\s*")


def shown_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that the texts show beyond doubt."""
    listing = "\n" + "\n".join(texts) + "\n"
    certain = r"\n *-?(?:(?:0|[0-9]{{4,}})\{0}[0-9]+|[0-9]+\{0}(?:[0-9]{{1,2}}|[0-9]{{4,}}))(?:[eE][+-]?[0-9]+)? *\n"
    return {mark for mark in ".," if mark in listing and re.search(certain.format(mark), listing)}


def doubtful_mark(text: str) -> str:
    """The mark of a number in which it may be a decimal mark or a thousands separator."""
    doubtful = _DOUBTFUL.fullmatch(text)
    return doubtful[1] if doubtful else ""


def may_be_grouped(text: str) -> bool:
    """Whether an interval such as 1 200 looks like one number."""
    return bool(_SPACED.fullmatch(text))


def plain_number(text: str, field: Field, decimal_mark: str = "") -> str:
    """A number without its thousands separators. Any other text comes back as it is."""
    if mark := doubtful_mark(text):
        return text.replace(mark, "." if mark == decimal_mark else "") if decimal_mark else text
    grouped = _GROUPED.fullmatch(text)
    # In a fuzzy value, a space parts two numbers, and so do the commas of 100,200,300.
    if not grouped or (
        field.codec is FUZZY and grouped[2] in " ," and not (grouped[2] == "," and grouped[3])
    ):
        return text
    return grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")


def converted(text: str, field: Field, factor: float) -> str:
    """The value in its field's own unit. What cannot be read comes back as it is, for validation to report."""
    bare = text.strip()
    try:
        if bare.endswith("%") and not field.unit and not re.search("[±+]", bare):
            bare, factor = bare[:-1], 0.01
        if field.codec is FUZZY:
            return Fuzzy.parse(bare).scaled(factor).text
        return write_number(float(f"{read_number(bare) * factor:.12g}"))
    except ValueError:
        return text
