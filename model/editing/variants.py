"""The network that an alternative makes of the base. A change that does not fit is left out and reported."""

from collections import defaultdict
from dataclasses import replace
from typing import Literal

from model.editing.changes import (
    TERMINALS,
    VARIED_TABLES,
    alternatives_of,
    changeable_fields,
    changes_of,
    field_of,
    is_drawing_only,
    target_of,
)
from model.editing.draft import Draft
from model.network import Network
from model.network.elements import RECORD_TYPES, Key, Node, Record
from model.network.fields import FUZZY, NUMBER
from model.network.problems import Problem
from model.network.row_checks import cell_problems, unknown
from model.numbers import MAYBE_THOUSANDS, quoted
from model.project import Project
from model.tables.alternatives import BASE, FieldChange


class Variant:
    def __init__(self, base: Network, name: str) -> None:
        self.name = name
        self.problems: list[Problem] = []
        # The ids of the changes that were left out.
        self.misfits: set[str] = set()
        self._draft = Draft(Project(base))
        by_action: dict[str, dict[Key, list[FieldChange]]] = defaultdict(lambda: defaultdict(list))
        for change in filter(self._is_readable, changes_of(base, name)):
            by_action[change.action][target_of(change)].append(change)
        for action, make in (("remove", self._remove), ("add", self._add), ("set", self._set)):
            # Nodes come first, while only the base's elements name any.
            for key in sorted(by_action[action], key=lambda key: key.table != "nodes"):
                make(key, by_action[action][key])
        self._check_nodes(
            base, [one for group in by_action.values() for rows in group.values() for one in rows]
        )
        self.network = self._draft.project().network

    def _report(
        self, change: FieldChange, field: str, message: str, severity: Literal["error", "warning"] = "error"
    ) -> None:
        self.problems.append(Problem(f"in {quoted(self.name)}, {message}", change.key, field, severity))

    def _is_readable(self, change: FieldChange) -> bool:
        table, field = target_of(change).table, field_of(change)
        if faults := list(cell_problems([change])):
            self._report(change, faults[0].field, faults[0].message)
        elif table not in VARIED_TABLES:
            self._report(change, "in_table", unknown("table of the network", change.in_table, VARIED_TABLES))
        elif field is None and (change.action == "set" or change.column or change.value):
            self._report(
                change, "column", unknown(f"field of {table}", change.column, changeable_fields(table))
            )
        elif field and change.action == "remove":
            self._report(
                change, "action", "“remove” takes away a whole row; to empty a field, set it to nothing"
            )
        elif field and field.codec in (FUZZY, NUMBER) and MAYBE_THOUSANDS.fullmatch(change.value):
            self._report(change, "value", f"{quoted(change.value)} is ambiguous; write it without a comma")
        elif field and field.required and not change.value:
            self._report(change, "value", f"{field.column} cannot be empty")
        else:
            return True
        self.misfits.add(change.id)
        return False

    def _leave_out(self, changes: list[FieldChange], message: str, *, matters: bool = True) -> None:
        self.misfits.update(change.id for change in changes)
        self._report(changes[0], "element", message, "error" if matters else "warning")

    def _exists(self, key: Key) -> bool:
        return key in self._draft or (key.table == "nodes" and bool(self._draft.at_node(key.id)))

    def _remove(self, key: Key, changes: list[FieldChange]) -> None:
        if key in self._draft:
            self._draft.remove(key)
        elif key.table != "nodes":
            message = f"{_named(key)} is removed, but the base has none; delete this change"
            self._leave_out(changes, message, matters=False)

    def _add(self, key: Key, changes: list[FieldChange]) -> None:
        record = self._filled(RECORD_TYPES[key.table](key.id), changes)
        given = {change.column.casefold() for change in changes}
        fields = changeable_fields(key.table)
        if lacking := [column for column, field in fields.items() if field.required and column not in given]:
            self._leave_out(
                changes, f"the new {_named(key)} lacks {', '.join(lacking)}; add a change for each"
            )
        # The base may have taken the same type from the library since.
        elif self._exists(key) and self._draft.tables[key.table].get(key.id) != record:
            self._leave_out(changes, f"{_named(key)} is added, but the base has one too; rename one of them")
        else:
            self._draft.put(record)

    def _set(self, key: Key, changes: list[FieldChange]) -> None:
        if not self._exists(key):
            matters = not all(map(is_drawing_only, changes))
            message = f"{_named(key)} is changed, but the base has none; restore it, or delete this change"
            self._leave_out(changes, message, matters=matters)
            return
        record = self._draft[key] if key in self._draft else Node(key.id)
        self._draft.put(self._filled(record, changes))

    def _filled(self, record: Record, changes: list[FieldChange]) -> Record:
        done = set()
        for change in changes:
            if not (field := field_of(change)):
                continue
            now, subject = record.text(field.name), f"{field.column} of {_named(record.key)}"
            if field.name in done:
                self._leave_out([change], f"{subject} is given twice; keep one")
            elif field.name in TERMINALS and change.was and now not in (change.was, change.value):
                self._leave_out(
                    [change],
                    f"{subject} is moved from {quoted(change.was)}, but in the base it is {quoted(now)} by now; "
                    "connect it again in the alternative, or delete this change",
                )
            else:
                done.add(field.name)
                record = record.with_text(field.name, change.value)
        return record

    def _check_nodes(self, base: Network, changes: list[FieldChange]) -> None:
        draft = self._draft
        for change in changes:
            key, field = target_of(change), field_of(change)
            if change.id in self.misfits:
                continue
            if change.action == "remove" and key.table == "nodes":
                if key in base and key not in draft and (users := draft.at_node(key.id)):
                    draft.put(base[key])
                    message = (
                        f"{_named(key)} is removed, but {users[0].id} is connected to it; move or remove that"
                    )
                    self._leave_out([change], message)
            elif field and field.name in TERMINALS:
                node = getattr(draft[key], field.name)
                if node not in draft.nodes and len(draft.at_node(node)) < 2:
                    message = (
                        f"{_named(key)} leads to node {quoted(node)}, which the base lacks; connect it again"
                    )
                    self._report(change, "value", message)


def variant_of(base: Network, name: str) -> Variant:
    """The window, the checks and the solver all ask for the same one."""
    return base.kept(f"alternative {name}", (base,), lambda: Variant(base, name))


def _named(key: Key) -> str:
    return f"{RECORD_TYPES[key.table].noun} {quoted(key.id)}"


def chosen_name(project: Project) -> str:
    """The alternative that the project's setting names, or nothing for the base."""
    name = project.about.alternative
    return "" if name.casefold() == BASE.casefold() else name


def as_chosen(project: Project) -> Project:
    """The project with the network of its chosen alternative."""
    name = chosen_name(project)
    if project.base is not None or name not in alternatives_of(project.network):
        return project
    return replace(project, network=variant_of(project.network, name).network, base=project.network)


def alternative_problems(base: Network, solved: list[str]) -> list[Problem]:
    """What does not fit the base. It is an error only in the alternatives that are to be `solved`."""
    known = alternatives_of(base)
    problems = [
        Problem(unknown("alternative", name, known), field="alternative", place="settings")
        for name in solved
        if name not in known
    ]
    for name, alternative in known.items():
        if name.casefold() == BASE.casefold():
            problems.append(Problem("that is the name of the base; choose another", alternative.key, "id"))
        found = variant_of(base, name).problems
        problems += found if name in solved else [replace(one, severity="warning") for one in found]
    strays = {change.alternative: change for change in changes_of(base) if change.alternative not in known}
    for name, change in strays.items():
        message = f"{unknown('alternative', name, known)}, so its changes are not used; add it or delete them"
        problems.append(Problem(message, change.key, "alternative", "warning"))
    return problems
