"""The rows that make up one event tree, whether or not they are sound."""

from collections.abc import Iterator
from dataclasses import dataclass

from model.fuzzy import Fuzzy
from model.network.elements import Key, Record
from model.network.row_checks import Tables
from model.tables.event_trees.records import FAULT_TABLES, EventRow, PathRow, TreeRow
from model.tables.event_trees.structure import top_to_bottom
from model.tables.event_trees.words import plain_word, words_of


@dataclass(frozen=True)
class TreeRows:
    head: TreeRow
    events: list[EventRow]
    # From top to bottom.
    paths: list[PathRow]
    # The tree's scale, by plain word.
    words: dict[str, Fuzzy]
    # The element whose fault starts it, if the network has that.
    fault: Key | None

    @staticmethod
    def of(source: Tables, name: str) -> "TreeRows":
        head: TreeRow = source.tables[TreeRow.table][name]
        events, paths = (
            [row for row in source.tables[kind.table].values() if row.tree == name]
            for kind in (EventRow, PathRow)
        )
        paths.sort(key=lambda path: top_to_bottom(path.steps))
        words = {
            plain_word(row.word): row.probability for row in words_of(source, head.scale) if row.probability
        }
        return TreeRows(head, events, paths, words, element_named(source, head.element))

    def __iter__(self) -> Iterator[Record]:
        return iter((self.head, *self.events, *self.paths))

    def event(self, name: str) -> EventRow:
        return next(event for event in self.events if event.name == name)


def tree_names(source: Tables) -> list[str]:
    return list(source.tables[TreeRow.table])


def element_named(source: Tables, name: str) -> Key | None:
    return next((Key(table, name) for table in FAULT_TABLES if name in source.tables[table]), None)
