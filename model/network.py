"""The one network model that feeds every study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from model.columns import Column, read_column
from model.elements import (
    WIRED_TABLES,
    Branch,
    EquipmentType,
    Generator,
    Key,
    Load,
    Node,
    Note,
    Record,
    Source,
    Wired,
)
from model.tables import RECORD_TYPES

T = TypeVar("T")


class Network:
    """Tables of rows by id. Never changed once built, so a solver thread can read it during edits."""

    def __init__(self, tables: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        self.tables: dict[str, Mapping[str, Any]] = {name: {} for name in RECORD_TYPES} | dict(tables or {})
        self.branches: Mapping[str, Branch] = self.tables["branches"]
        self.loads: Mapping[str, Load] = self.tables["loads"]
        self.sources: Mapping[str, Source] = self.tables["sources"]
        self.generators: Mapping[str, Generator] = self.tables["generators"]
        self.nodes: Mapping[str, Node] = self.tables["nodes"]
        self.types: Mapping[str, EquipmentType] = self.tables["types"]
        self.notes: Mapping[str, Note] = self.tables["notes"]
        # Handed on to the next version by edits that leave the wiring alone.
        self.wiring_cache: dict[Any, Any] = {}
        self._columns: dict[tuple[str, str], Column] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self.tables == other.tables

    def __getitem__(self, key: Key) -> Record:
        record: Record = self.tables[key.table][key.id]
        return record

    def __contains__(self, key: Key) -> bool:
        return key.id in self.tables[key.table]

    def wired(self) -> Iterator[Wired]:
        for table in WIRED_TABLES:
            yield from self.tables[table].values()

    def column(self, table: str, name: str) -> Column:
        if (table, name) not in self._columns:
            self._columns[table, name] = read_column(self.tables[table].values(), name)
        return self._columns[table, name]

    def inherit_columns(self, earlier: Network) -> None:
        """Takes over what an earlier version has read from the tables that are still the same."""
        # Copied first, since a solver thread may be adding to it.
        for (table, name), column in earlier._columns.copy().items():
            if earlier.tables[table] is self.tables[table]:
                self._columns[table, name] = column

    def compiled(self, compiler: Callable[[Network], T]) -> T:
        """`compiler(self)`, kept for as long as the wiring stays the same."""
        if compiler not in self.wiring_cache:
            self.wiring_cache[compiler] = compiler(self)
        value: T = self.wiring_cache[compiler]
        return value

    def at_node(self, node: str) -> tuple[Key, ...]:
        """The elements connected to a node."""
        return self.compiled(incidence).get(node, ())


def incidence(network: Network) -> dict[str, tuple[Key, ...]]:
    found: dict[str, list[Key]] = {}
    for element in network.wired():
        key = element.key
        for node in element.nodes:
            found.setdefault(node, []).append(key)
    return {node: tuple(keys) for node, keys in found.items()}
