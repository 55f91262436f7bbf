"""Bytes to text, for every file that people may have saved by other programs."""

import codecs
from pathlib import Path

from model.formats.limits import read_bytes
from model.problems import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, notices: list[Problem]) -> str:
    content = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    if not encoding and content[:2].count(0) == 1:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or error.reason == "unexpected end of data":
            cause = (
                "is truncated or damaged"
                if error.end >= len(content)
                else f"is damaged at byte {error.start}"
            )
            raise InputError(f"{path.name} {cause}; restore it, or save it again as UTF-8") from None
        text = content.decode("cp1252", errors="replace")
        message = "it is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"
        notices.append(Problem(message, severity="warning", place=path.name))
    if "\x00" in text:
        raise InputError(f"{path.name} is not a text file")
    # The end-of-file mark of DOS programs.
    return text.removesuffix("\x1a")
