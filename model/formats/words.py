"""Words and names in cells, as other programs and people write them."""

import re
from collections.abc import Iterable

from model.formats.headings import plain_name
from model.network.elements import Branch
from model.network.fields import Field, fields_of

_KIND_WORDS = {
    "line": ("overhead", "overhead line", "OH", "OH line", "OHL", "conductor"),
    "cable": ("underground", "underground cable", "UG", "UG cable", "UGC"),
    "transformer": ("trafo", "xfmr", "tx", "distribution transformer", "regulator", "voltage regulator"),
    "breaker": ("bkr", "brk", "feeder breaker"),
    "recloser": ("auto recloser", "automatic recloser", "ACR"),
    "fuse": ("cutout", "fuse cutout", "dropout fuse"),
    "switch": (
        *("disconnect", "disconnect switch", "disconnecting switch", "DS", "isolator", "SW", "load switch"),
        *("load break switch", "LBS", "sectionalizer", "sectionaliser", "sectionalizing switch"),
    ),
}
_KIND_OF = {plain_name(word): kind for kind, words in _KIND_WORDS.items() for word in (kind, *words)}
_NAMING_FIELDS = ("id", "from_node", "to_node", "node", "type", "sector")
# A whole number to which a spreadsheet gave decimals. An apostrophe in front says that they belong to the name.
PADDED_NAME = re.compile(r"\s*('*)([0-9]+)[.,]0+\s*")


def _in_any_case(*words: str) -> frozenset[str]:
    return frozenset(cased for word in words for cased in (word, word.lower(), word.upper(), word.title()))


# What people and programs write in an empty cell. Nobody would call a node by one of the first.
NO_NAME = _in_any_case("-", "--", "---", "–", "—", "−", "n/a", "n.a.", "n.a", "#N/A", "<NA>", "<Null>", "\\N")
# These say that a value is missing, and not that none applies.
UNKNOWN_MARKS = _in_any_case("?", "??", "tbd", "tbc", "unknown", "#N/A", "NaN")
EMPTY_MARKS = NO_NAME | UNKNOWN_MARKS | _in_any_case("na", "null", "none", "nil", "(blank)", ".", "…", "...")
_PADDED_ENDING = re.compile(r"[.,]0+\s")


def are_kinds(texts: Iterable[str]) -> bool:
    """Whether the cells that hold anything all name a kind of branch."""
    words = {text for text in set(texts) if text.strip()}
    return bool(words) and all(map(kind_named, words))


def kind_named(text: str) -> str:
    """The kind of branch, or nothing."""
    try:
        return str(fields_of(Branch)["kind"].codec.read(_KIND_OF.get(plain_name(text), text)))
    except ValueError:
        return ""


def holds_names(field: Field) -> bool:
    """Whether its values identify rows, nodes or sectors."""
    return field.name in _NAMING_FIELDS or bool(field.refers_to)


def guard_name(name: str) -> str:
    """An apostrophe keeps a name from being read as a number, or as the mark of an empty cell."""
    return f"'{name}" if PADDED_NAME.fullmatch(name) or name.lstrip("'") in EMPTY_MARKS else name


def mended_names(columns: list[list[str]]) -> dict[str, str]:
    """What each name such as 12.0 stands for. Beside names such as 12.1, it is meant as it is."""
    listing = "\n" + "\n".join(map("\n".join, columns)) + "\n"
    if not any(f"{mark}0" in listing for mark in ".,") or not _PADDED_ENDING.search(listing):
        return {}
    names = set[str]().union(*columns)
    has_dotted = bool(re.search(r"\n *[0-9]+[.,]0*[1-9]", listing))
    mended = {}
    for name in names:
        if padded := PADDED_NAME.fullmatch(name):
            if padded[1]:
                mended[name] = name.strip()[1:]
            elif not has_dotted or padded[2] in names:
                mended[name] = padded[2]
    return mended
