"""An alternative's changes in words, without those that only move the drawing."""

from collections import defaultdict
from typing import NamedTuple

from model.editing.changes import TERMINALS, VARIED_TABLES, changeable_fields
from model.network import Network, differences
from model.network.elements import Key, Record, kind_of
from model.network.fields import fields_of
from model.network.problems import name_list

HEADINGS = ("Element", "Kind", "Change", "Details")


class RowChange(NamedTuple):
    key: Key
    # Added, removed, changed or reconnected.
    action: str
    kind: str
    details: str

    @property
    def cells(self) -> tuple[str, ...]:
        return self.key.id, self.kind, self.action, self.details


def described(base: Network, variant: Network) -> list[RowChange]:
    found = []
    for key, old, new in differences(base, variant):
        record = new or old
        if key.table not in VARIED_TABLES or record is None:
            continue
        before, after = _texts(old or type(record)()), _texts(new or type(record)())
        changed = [name for name in after if before[name] != after[name] and (old or name != "kind")]
        # A junction, or a note, is there only for the drawing.
        if not changed:
            continue
        details = [_detail(old, new, name) for name in changed] if new else []
        is_moved = set(changed) <= set(TERMINALS)
        action = "removed" if not new else "added" if not old else "reconnected" if is_moved else "changed"
        found.append(RowChange(key, action, kind_of(record), "; ".join(details)))
    return sorted(found, key=lambda one: one.action == "reconnected")


def grouped(changes: list[RowChange]) -> list[tuple[str, ...]]:
    """As rows under HEADINGS, one for all elements that change alike."""
    ids = defaultdict(list)
    for change in changes:
        details = "" if change.action == "reconnected" else change.details
        ids[change.kind, change.action, details].append(change.key.id)
    return [(name_list(names, 40), *rest) for rest, names in ids.items()]


def _detail(old: Record | None, new: Record, name: str) -> str:
    field = fields_of(type(new))[name]
    steps = " → ".join(record.text(name) or "empty" for record in (old, new) if record)
    return f"{field.label.lower()} {steps} {field.unit if new.text(name) else ''}".strip()


def _texts(record: Record) -> dict[str, str]:
    fields = changeable_fields(record.table).values()
    return {field.name: record.text(field.name) for field in fields if field.role != "drawing"}
