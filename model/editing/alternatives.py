"""Making and removing alternatives, and storing what is drawn in one as changes to the base."""

from collections.abc import Callable, Iterable

from model.editing.changes import (
    TERMINALS,
    VARIED_TABLES,
    alternatives_of,
    changes_between,
    changes_of,
    field_of,
    target_of,
)
from model.editing.data import rename
from model.editing.draft import Draft, EditRefused
from model.editing.variants import chosen_name, variant_of
from model.network import Network, differences
from model.network.elements import Key
from model.network.fields import read_name
from model.numbers import quoted
from model.project import Project
from model.tables.alternatives import BASE, Alternative, FieldChange


def add_alternative(draft: Draft, name: str, operation: Callable[[Draft], object] | None = None) -> str:
    """A new alternative: the draft's network after `operation`, which leaves the draft's own network alone.

    Of the operation, only what it does to the varied tables is kept.
    Returns the name, which gets a number if it is taken.
    """
    start = Network(draft.tables)
    variant = Draft(Project(start, draft.settings))
    if operation:
        operation(variant)
    name = _add_row(draft, Alternative(name))
    for key, old, new in differences(draft.base or start, variant.project().network):
        if key.table in VARIED_TABLES:
            _store(draft, changes_between(name, key, old, new))
    return name


def copy_alternative(draft: Draft, original: str, name: str) -> str:
    """Without an `original`, the new one is the same as the base."""
    name = _add_row(draft, alternatives_of(draft).get(original, Alternative()).replace(id=name))
    _store(draft, (change.replace(alternative=name) for change in changes_of(draft, original) if original))
    return name


def rename_alternative(draft: Draft, old: str, name: str) -> None:
    if read_name(name).casefold() == BASE.casefold():
        raise EditRefused(f"{quoted(name)} is the name of the base; choose another")
    rename(draft, Key(Alternative.table, old), name)


def remove_alternative(draft: Draft, name: str) -> None:
    for change in changes_of(draft, name):
        draft.remove(change.key)
    draft.remove(Key(Alternative.table, name))


def revert(draft: Draft, name: str, keys: Iterable[Key]) -> None:
    """Gives these rows the base's values again. They stay where they are, since other rows depend on that."""
    reverted = set(keys)
    for change in changes_of(draft, name):
        field = field_of(change)
        is_place = field is not None and (field.name in TERMINALS or field.role == "drawing")
        if change.action == "set" and target_of(change) in reverted and not is_place:
            draft.remove(change.key)


def stored(shown: Project, draft: Draft) -> Project:
    """The whole project after an edit of what is `shown`, which is the base or one of its alternatives."""
    if shown.base is None:
        for key, new_id in list(draft.renames):
            _follow_rename(draft, key, new_id)
        return draft.project()
    edited, whole = draft.project(), Draft(shown.whole)
    whole.set_settings({**dict.fromkeys(whole.settings, ""), **edited.settings, "alternative": ""})
    for table, rows in edited.network.tables.items():
        if table not in VARIED_TABLES and rows is not shown.network.tables[table]:
            whole.replace_table(table, rows)
    # A name is the same in all alternatives: it is how they know what they share.
    for key, new_id in draft.renames:
        if key.table in VARIED_TABLES and key in whole:
            rename(whole, key, new_id)
            _follow_rename(whole, key, new_id)
    touched = [key for key, _, _ in differences(shown.network, edited.network) if key.table in VARIED_TABLES]
    name = chosen_name(shown)
    if touched and name in alternatives_of(whole):
        _record(whole, name, edited.network, touched, variant_of(shown.base, name).misfits)
    return whole.project()


def _record(whole: Draft, name: str, edited: Network, touched: list[Key], misfits: set[str]) -> None:
    """Brings the changes of these rows up to date. One that does not fit stays until another replaces it."""
    keys = set(touched)
    earlier = [change for change in changes_of(whole, name) if target_of(change) in keys]
    id_of = {(target_of(one), one.action, one.column.casefold()): one.id for one in earlier}
    kept = set(misfits)
    for key in touched:
        versions = (tables[key.table].get(key.id) for tables in (whole.tables, edited.tables))
        for change in changes_between(name, key, *versions):
            number = id_of.get((key, change.action, change.column)) or whole.fresh_id(change.table, "")
            kept.add(whole.put(change.replace(id=number)).id)
    for change in earlier:
        if change.id not in kept:
            whole.remove(change.key)


def _follow_rename(draft: Draft, key: Key, new_id: str) -> None:
    for change in changes_of(draft) if key.table in VARIED_TABLES else ():
        if target_of(change) == key:
            draft.update(change.key, element=new_id)
        field = field_of(change)
        if field and key.table in (("nodes",) if field.name in TERMINALS else field.refers_to):
            naming = [name for name in ("value", "was") if getattr(change, name) == key.id]
            draft.update(change.key, **dict.fromkeys(naming, new_id))


def _add_row(draft: Draft, alternative: Alternative) -> str:
    if not (wanted := read_name(alternative.id)):
        raise EditRefused("an alternative needs a name")
    taken = {name.casefold() for name in (BASE, *alternatives_of(draft))}
    taken |= {change.alternative.casefold() for change in changes_of(draft)}
    name, number = wanted, 1
    while name.casefold() in taken:
        number += 1
        name = f"{wanted} ({number})"
    return draft.put(alternative.replace(id=name)).id


def _store(draft: Draft, changes: Iterable[FieldChange]) -> None:
    for change in changes:
        draft.put(change.replace(id=draft.fresh_id(FieldChange.table, "")))
