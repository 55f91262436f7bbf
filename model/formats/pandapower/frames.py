"""The tables of a pandapower JSON file, as plain rows. No class that the file names is ever loaded."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from model.formats.json_text import parse_json
from model.formats.limits import check_rows
from model.network.problems import InputError
from model.numbers import quoted

_EXPECTED = "pandapower network"


@dataclass(frozen=True)
class Element:
    file: str
    table: str
    index: Any
    values: dict[str, Any]

    @property
    def name(self) -> str:
        given = self.values.get("name")
        is_named = isinstance(given, str | int) and str(given).strip()
        return str(given) if is_named else f"{self.table} {self.index}"

    def text(self, column: str) -> str:
        value = self.values.get(column)
        return value.strip() if isinstance(value, str) else ""

    def flag(self, column: str, default: bool) -> bool:
        value = self.values.get(column)
        if value is not None and value not in (True, False):
            raise self.error(column, f"{quoted(str(value))} is neither true nor false")
        return default if value is None else bool(value)

    def optional(self, column: str) -> float | None:
        value = self.values.get(column)
        if value is None:
            return None
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise self.error(column, f"{quoted(str(value))} is not a number") from None
        return number if math.isfinite(number) else None

    def number(self, column: str, default: float | None = None) -> float:
        value = self.optional(column)
        if value is not None:
            return value
        if default is None:
            raise self.error(column, "it is empty; give a value")
        return default

    def error(self, column: str, cause: str) -> InputError:
        return InputError(f"{self.file}, {self.table} {self.index}, {column}: {cause}")


class Frames:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        document = parse_json(text, file, _EXPECTED)
        if isinstance(document, dict) and document.get("_class") == "pandapowerNet":
            document = _unpacked(document.get("_object"), file)
        if not isinstance(document, dict) or not _is_frame(document.get("bus")):
            raise InputError(
                f"{file} is no {_EXPECTED} of version 2.1 to 3.x; save one with pandapower.to_json"
            )
        self.net: dict[str, Any] = document
        self.version = str(document.get("version", "of unknown version"))
        if str(document.get("format_version", self.version)).partition(".")[0] not in ("2", "3"):
            raise InputError(f"{file} is of pandapower {quoted(self.version)}; versions 2.1 to 3.x are read")

    def tables(self) -> list[str]:
        return [name for name, content in self.net.items() if _is_frame(content)]

    def elements(self, table: str) -> Iterator[Element]:
        if not _is_frame(self.net.get(table)):
            return
        frame = _unpacked(self.net[table].get("_object"), f"the table {table} of {self.file}")
        try:
            if self.net[table].get("orient", "split") == "columns":
                indices = list(next(iter(frame.values()), ()))
                rows = [[column[index] for column in frame.values()] for index in indices]
                frame = {"columns": list(frame), "index": list(map(_whole, indices)), "data": rows}
            check_rows(f"{self.file}, {table},", len(frame["index"]))
            if len(set(frame["index"])) < len(frame["index"]):
                raise ValueError("an index appears twice")
            for index, row in zip(frame["index"], frame["data"], strict=True):
                yield Element(self.file, table, index, dict(zip(frame["columns"], row, strict=True)))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.file} is damaged in the table {table} ({error})") from None


def _unpacked(content: Any, place: str) -> Any:
    return parse_json(content, place, _EXPECTED) if isinstance(content, str) else content


def _is_frame(content: Any) -> bool:
    return isinstance(content, dict) and content.get("_class") in ("DataFrame", "GeoDataFrame")


def _whole(index: str) -> int | str:
    return int(index) if index.isdecimal() else index
