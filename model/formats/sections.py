"""Tables with a row per section, whose devices and transformers are columns of the line's row."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from model.formats.cells import FoundTable, SheetColumn
from model.formats.completing import ids_in, named
from model.formats.header import offer
from model.formats.headings import SECTION_COLUMNS, plain_name
from model.formats.reading import Reading
from model.formats.words import EMPTY_MARKS, kind_named
from model.network.elements import DEVICES, PROTECTIVE_DEVICES
from model.network.fields import Field
from model.network.problems import Problem
from model.numbers import count_of, quoted

_NO = {"", "n", "no", "0", "false", "without", *map(plain_name, EMPTY_MARKS)} - {"tbd", "tbc", "unknown"}
_YES = ("y", "yes", "x", "1", "true", "closed", "nc")
# Upstream and downstream are seen from the sources. From and to are the row's own ends.
_ENDS = {
    **dict.fromkeys(("u", "up", "upstream"), ("upstream",)),
    **dict.fromkeys(("d", "down", "downstream"), ("downstream",)),
    **dict.fromkeys(("from", "start", "sending"), ("from",)),
    **dict.fromkeys(("to", "end", "receiving"), ("to",)),
    **dict.fromkeys(("b", "both", "bothends", "2"), ("from", "to")),
}
_USUAL_END = {"from_device": "from", "to_device": "to", "transformer": "downstream"}
_SEVERAL = re.compile(r"[+,;&]| and ")
_KIND_AND_REST = re.compile(r"(.+?)(?: at)?[ (]+(both ends|normally open|N\.O\.|\w+)\)?")
_MOST_TRANSFORMERS = 20
# These belong to a section's devices, and not to its line.
_OF_DEVICES = ("remote", "success", "reclosing")


class _Part(NamedTuple):
    """A device or a transformer at one end of a section. Without a kind, it is a fuse or a breaker."""

    kind: str
    end: str
    is_open: bool = False
    id: str = ""
    type: str = ""


def words_for(field: Field) -> tuple[str, ...]:
    """What a code in a column of this field may stand for."""
    if field.name not in SECTION_COLUMNS or field.name == "transformers":
        return field.codec.choices
    if field.name.endswith("device"):
        return (*DEVICES, *(f"{kind} (open)" for kind in DEVICES), "none")
    return (
        ("yes", "no")
        if field.name == "transformer"
        else ("yes", "no", "upstream", "downstream", "both", "open")
    )


def expand_sections(tables: Sequence[FoundTable], reading: Reading, errors: list[Problem]) -> None:
    sections = _Sections(tables, reading, errors)
    expanding = [one for one in named(tables, "branches") if SECTION_COLUMNS.keys() & one.columns.keys()]
    # Upstream is judged on all the tables as they were read.
    for table, parts in [(table, sections.parts_of(table)) for table in expanding]:
        if parts:
            sections.expand(table, parts)


class _Sections:
    def __init__(self, tables: Sequence[FoundTable], reading: Reading, errors: list[Problem]) -> None:
        self._tables, self._reading, self._errors = tables, reading, errors

    @cached_property
    def _types(self) -> set[str]:
        return ids_in(self._tables, "types")

    @cached_property
    def _ids(self) -> set[str]:
        return ids_in(self._tables, "branches")

    @cached_property
    def _distance(self) -> dict[str, int]:
        """Of each node from the nearest source, in branches."""
        beside = defaultdict(list)
        for table in named(self._tables, "branches"):
            cuts = [table.texts(name) for name in SECTION_COLUMNS if name in table.columns]
            states = table.texts("state")
            for index, ends in enumerate(zip(table.texts("from_node"), table.texts("to_node"), strict=True)):
                if not _is_open(states[index]) and not any(_says_open(texts[index]) for texts in cuts):
                    beside[ends[0]].append(ends[1])
                    beside[ends[1]].append(ends[0])
        distance = {node: 0 for table in named(self._tables, "sources") for node in table.texts("node")}
        waiting = deque(distance)
        while waiting:
            for node in beside[near := waiting.popleft()]:
                if node not in distance:
                    distance[node] = distance[near] + 1
                    waiting.append(node)
        return distance

    def parts_of(self, table: FoundTable) -> dict[int, list[_Part]]:
        """By row. A column that was not chosen, and may only describe devices listed elsewhere, is left out."""
        parts: dict[int, list[_Part]] = defaultdict(list)
        kinds = table.texts("kind")
        listed = {
            kind for kind, state in zip(kinds, table.texts("state"), strict=True) if not _is_open(state)
        }
        for name in [name for name in SECTION_COLUMNS if name in table.columns and name != "transformers"]:
            column, texts = table.columns[name], table.texts(name)
            read = {text: self._read(name, text, count, column) for text, count in Counter(texts).items()}
            repeats = not listed.isdisjoint(["transformer"] if name == "transformer" else DEVICES)
            if not column.is_chosen and (repeats or (None in read.values() and not any(read.values()))):
                offer(table.name, column, self._reading)
                note = f"column {quoted(column.heading)} was left out; it may list what is on each section"
                self._reading.leave_out(note, table.place, warns=True)
                continue
            for index, text in enumerate(texts):
                if (found := read[text]) is None:
                    self._refuse(table, index, name)
                elif found:
                    parts[index] += found
        self._count_transformers(table, parts)
        return {index: self._placed(table, index, found) for index, found in parts.items() if found}

    def _read(self, name: str, text: str, count: int, column: SheetColumn) -> list[_Part] | None:
        """None if the cell cannot be understood."""
        word, end = plain_name(re.sub(r"[.,]0+$", "", text)), _USUAL_END.get(name, "upstream")
        kind = "" if name == "protective" else name
        if text in self._types and kind in (*DEVICES, "transformer"):
            return [_Part(kind, end, type=text)]
        if word in _NO and not _says_open(text) and text not in ("?", "✓", "✔"):
            return []
        if not name.endswith("device"):
            if word in _YES or _says_open(text) or text in ("✓", "✔"):
                return [_Part(kind, end, _says_open(text))]
            if word in _ENDS and kind != "transformer":
                return [_Part(kind, one) for one in _ENDS[word]]
        if (spelt := _spelt_out(text, end)) is not None:
            return spelt
        if kind == "transformer" and ("type" in plain_name(column.heading) or column.is_chosen):
            # Validation reports a type that is not listed.
            return [_Part(kind, end, type=text)]
        is_name = count == 1 and text not in self._ids and re.search("[0-9]", text)
        return [_Part(kind, end, id=text)] if is_name and kind in (*DEVICES, "transformer") else None

    def _refuse(self, table: FoundTable, index: int, name: str) -> None:
        column = table.columns[name]
        words = ", ".join(words_for(SECTION_COLUMNS[name]))
        message = (
            f"{quoted(column.texts[index])} is not one of: {words}; change it, or give the code its meaning"
        )
        self._errors.append(Problem(message, field=column.heading, place=table.place_of(index)))
        offer(table.name, column, self._reading)

    def _count_transformers(self, table: FoundTable, parts: dict[int, list[_Part]]) -> None:
        for index, text in enumerate(table.texts("transformers")):
            count = re.fullmatch(r"([0-9]+)([.,]0+)?", text)
            if count and int(count[1]) <= _MOST_TRANSFORMERS:
                own = [part for part in parts[index] if part.kind == "transformer"]
                others = [part for part in parts[index] if part.kind != "transformer"]
                parts[index] = others + (own or [_Part("transformer", "downstream")])[:1] * int(count[1])
            elif plain_name(text) not in _NO:
                message = f"{quoted(text)} is no whole number up to {_MOST_TRANSFORMERS}"
                heading = table.columns["transformers"].heading
                self._errors.append(Problem(message, field=heading, place=table.place_of(index)))

    def _placed(self, table: FoundTable, index: int, parts: list[_Part]) -> list[_Part]:
        """The parts with their kinds and at their ends, each end's from its node towards the line."""
        start, end = (
            self._distance.get(table.columns[name].texts[index].strip()) for name in ("from_node", "to_node")
        )
        is_reversed = start is not None and end is not None and end < start
        ends = (
            {"upstream": "to", "downstream": "from"}
            if is_reversed
            else {"upstream": "from", "downstream": "to"}
        )
        protective = "breaker" if 0 in (start, end) else "fuse"
        placed = [one._replace(kind=one.kind or protective, end=ends.get(one.end, one.end)) for one in parts]
        return sorted(placed, key=lambda part: (part.kind == "transformer", part.kind == "switch"))

    def expand(self, table: FoundTable, parts: dict[int, list[_Part]]) -> None:
        names = [
            name for name in dict.fromkeys([*table.columns, "type", "state"]) if name not in SECTION_COLUMNS
        ]
        columns = [table.texts(name) for name in names]
        rows, numbers = [], []
        for index, cells in enumerate(zip(*columns, strict=True)):
            for row in self._chain(dict(zip(names, cells, strict=True)), parts.get(index, [])):
                rows.append(row)
                numbers.append(table.rows[index])
        headings = ", ".join(
            quoted(table.columns[name].heading) for name in SECTION_COLUMNS if name in table.columns
        )
        added = Counter(part.kind for found in parts.values() for part in found)
        self._reading.assume(
            f"{headings} put {', '.join(count_of(count, kind) for kind, count in added.items())} on the sections. "
            "Unless its cell names an end, a device is at the upstream one and a transformer at the other",
            table.place,
        )
        table.rows = numbers
        table.columns = {name: SheetColumn(name, [row.get(name, "") for row in rows]) for name in names}

    def _chain(self, line: dict[str, str], parts: list[_Part]) -> Iterator[dict[str, str]]:
        """The section's branches, from its one end to the other."""
        before, after = ([self._row(line, one) for one in parts if one.end == end] for end in ("from", "to"))
        chain, last = [*before, line, *reversed(after)], line["to_node"]
        if devices := [row for row in chain if row is not line and row["kind"] in DEVICES]:
            if _is_open(line["state"]):
                line["state"], devices[-1]["state"] = "", "open"
            for name in filter(line.get, _OF_DEVICES):
                text = line.pop(name)
                for row in devices:
                    if name == "remote" or row["kind"] in PROTECTIVE_DEVICES or row["state"]:
                        row[name] = text
        node = line["from_node"]
        for step, row in enumerate(chain, 1):
            row["from_node"], node = node, last if step == len(chain) else f"{line['id']} joint {step}"
            row["to_node"] = node
            yield row

    def _row(self, line: dict[str, str], part: _Part) -> dict[str, str]:
        name = stem = part.id or f"{line['id']} {part.kind}"
        number = 1
        while name in self._ids:
            number += 1
            name = f"{stem} {number}"
        self._ids.add(name)
        return {"id": name, "kind": part.kind, "type": part.type, "state": "open" * part.is_open}


def _is_open(state: str) -> bool:
    return plain_name(state) in ("open", "no", "normallyopen") if state else False


def _says_open(text: str) -> bool:
    """In a column of devices, "NO" is the opposite of yes. Only "N.O." or "N/O" is normally open."""
    return bool(re.search(r"\b(open\b|n[./]o\b)", text, re.I))


def _spelt_out(text: str, usual_end: str) -> list[_Part] | None:
    """As in "breaker + disconnector (both ends)"."""
    parts = []
    for words in filter(None, map(str.strip, _SEVERAL.split(text))):
        kind, rest = kind_named(words), ""
        if not kind and (split := _KIND_AND_REST.fullmatch(words)):
            kind, rest = kind_named(split[1]), split[2]
        if kind not in (*DEVICES, "transformer") or (
            rest and not _says_open(rest) and plain_name(rest) not in _ENDS
        ):
            return None
        ends = _ENDS.get(plain_name(rest), ("downstream" if kind == "transformer" else usual_end,))
        parts += [_Part(kind, end, _says_open(rest)) for end in ends]
    return parts or None
