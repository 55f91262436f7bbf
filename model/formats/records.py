"""Between tables of text and a project. Every file format passes through here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from model.elements import Record
from model.fields import FUZZY, NAME, NUMBER, PROSE, Field, fields_of
from model.formats.reading import Progress, unwatched
from model.network import Network
from model.problems import Problem
from model.project import Origin, Project
from model.tables import RECORD_TYPES, ordered_fields

# Reported and not guessed. Where a file shows its decimal mark, its reader has settled this before.
_MAYBE_THOUSANDS = re.compile(r"\s*[1-9][0-9]{0,2},[0-9]{3}\s*")

Unread = dict[int, list[tuple[str, str]]]


@dataclass(frozen=True)
class TextTable:
    """A table as its file holds it: text by field name, with the file's row numbers."""

    name: str
    file: str
    columns: Mapping[str, Sequence[str]]
    rows: Sequence[int]


def build_project(
    tables: Iterable[TextTable],
    settings: Mapping[str, str],
    notices: Iterable[Problem] = (),
    progress: Progress = unwatched,
) -> Project:
    """Text that cannot be read stays with its row, for validation to report and the user to mend."""
    records, origins = {}, {}
    tables = list(tables)
    done, total = 0, sum(len(table.rows) for table in tables) or 1
    for table in tables:
        progress(done / total)
        done += len(table.rows)
        records[table.name] = _read_records(table)
        origins[table.name] = Origin(table.file, dict(zip(records[table.name], table.rows, strict=True)))
    return Project(Network(records), {}, tuple(notices), origins).with_settings(settings)


def text_rows(network: Network, table: str) -> list[dict[str, str]]:
    """Each row by column, without the cells that hold their default."""
    fields = ordered_fields(table)
    rows = []
    for record in network.tables[table].values():
        row = {
            field.column: field.write(value)
            for field in fields
            if (value := getattr(record, field.name)) is not None
            and (field.required or value != field.default)
        }
        row.update({fields_of(RECORD_TYPES[table])[name].column: text for name, text in record.unread})
        rows.append(row)
    return rows


def _read_records(table: TextTable) -> dict[str, Record]:
    record_type = RECORD_TYPES[table.name]
    fields, count = fields_of(record_type), len(table.rows)
    unread: Unread = {}
    values: dict[str, Iterable[Any]] = {}
    for name, field in fields.items():
        texts = table.columns.get(name, [""] * count if field.required or name == "id" else None)
        if texts is None:
            values[name] = repeat(field.default, count)
        elif name == "id":
            values[name] = _read_ids(field, texts, table, unread)
        else:
            values[name] = _read_cells(field, texts, table, unread)
    values["unread"] = (tuple(sorted(unread[row])) if row in unread else () for row in range(count))
    records = map(record_type, *(values[name] for name in record_type.__struct_fields__))
    return dict(zip(values["id"], records, strict=True))


def _read_ids(field: Field, texts: Sequence[str], table: TextTable, unread: Unread) -> list[str]:
    ids = list(map(NAME.read, texts))
    taken = set(ids)
    if len(taken) == len(ids) and "" not in taken:
        return ids
    seen = {""}
    for row, given in enumerate(ids):
        if given in seen:
            if given or field.required:
                unread.setdefault(row, []).append(("id", given))
            # A stand-in keeps the row in the project until the user renames it.
            stand_in = f"{given} (row {row + 1})".strip() if field.required else str(row + 1)
            while stand_in in taken:
                stand_in += "'"
            ids[row] = stand_in
            taken.add(stand_in)
        seen.add(given)
    return ids


def _read_cells(field: Field, texts: Sequence[str], table: TextTable, unread: Unread) -> list[Any]:
    value_of, bad = {}, set()
    doubts_commas = field.codec in (FUZZY, NUMBER)
    for text in set(texts):
        try:
            value_of[text] = field.read(text)
            if (field.required and not text.strip()) or (doubts_commas and _MAYBE_THOUSANDS.fullmatch(text)):
                bad.add(text)
        except ValueError:
            bad.add(text)
    value_of.update(dict.fromkeys(bad, field.default))
    values = list(map(value_of.__getitem__, texts))
    for row, text in enumerate(texts if bad else ()):
        if text in bad:
            unread.setdefault(row, []).append((field.name, PROSE.read(text)))
            if field.codec is NAME:
                # A terminal without a node gets one of its own, so that it can be drawn and wired.
                values[row] = f"({field.column} of {table.name} row {row + 1})"
    return values
