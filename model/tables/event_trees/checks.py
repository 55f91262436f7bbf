"""Every problem of an event tree at once."""

from collections.abc import Collection, Iterator

from model.network import Network
from model.network.elements import DEVICES, Record
from model.network.problems import Problem, name_list
from model.network.row_checks import cell_problems, repeated_names, unknown
from model.numbers import quoted
from model.tables.event_trees.records import EventRow, PathRow
from model.tables.event_trees.rows import TreeRows, tree_names
from model.tables.event_trees.structure import MOST_EVENTS, MOST_PATHS, BrokenTree, grow
from model.tables.event_trees.tree import value_of
from model.tables.event_trees.words import CONSEQUENCE_WORDS, own_words, plain_word, scale_names
from model.tables.inference.reading import SystemRows, system_names, system_problems

# The inputs that consequence rules may have besides the events, and those of safety rules.
FAULT, LOAD_LOST = "fault", "load lost"
OCCURRENCE, SEVERITY = "occurrence", "severity"


def problems_of_tree(network: Network, name: str) -> list[Problem]:
    if name not in tree_names(network):
        return [Problem(unknown("event tree", name, tree_names(network)))]
    rows = TreeRows.of(network, name)
    words = own_words(network, rows.head.scale)
    return [
        *cell_problems([*rows, *words]),
        *repeated_names((row.replace(word=plain_word(row.word)) for row in words), "word"),
        *shape_problems(rows),
        *_head_problems(network, rows),
        *(problem for event in rows.events for problem in _event_problems(network, rows, event)),
        *(
            problem
            for path in rows.paths
            for problem in _word_problems(path, "consequence", CONSEQUENCE_WORDS)
        ),
        *_rule_problems(network, rows, "consequence_rules"),
        *_rule_problems(network, rows, "safety_rules"),
    ]


def stray_tree_rows(network: Network) -> Iterator[Problem]:
    names = tree_names(network)
    for kind in (EventRow, PathRow):
        for row in network.tables[kind.table].values():
            if row.tree not in names and not row.unread:
                yield Problem(unknown("event tree", row.tree, names), row.key, "tree")


def shape_problems(rows: TreeRows) -> list[Problem]:
    """What keeps the rows from being drawn as a tree."""
    for noun, found, most in (("events", rows.events, MOST_EVENTS), ("paths", rows.paths, MOST_PATHS)):
        if len(found) > most:
            return [Problem(f"it has {len(found):,} {noun}; the limit is {most}, so split it", rows.head.key)]
    if not rows.paths:
        return [Problem("it has no path; add one", rows.head.key)]
    names = [event.name for event in rows.events]
    problems = [
        *repeated_names(rows.events, "name"),
        *(one for one in cell_problems(rows.paths) if one.field == "steps"),
    ]
    for path in rows.paths:
        strangers = [step.event for step in path.steps if step.event not in names]
        problems += [
            Problem(unknown("event of its tree", name, names), path.key, "steps") for name in strangers[:3]
        ]
    if not problems:
        try:
            grow([path.steps for path in rows.paths])
        except BrokenTree as broken:
            problems.append(Problem(str(broken), rows.paths[broken.path].key, "steps"))
    return problems


def _word_problems(row: Record, field: str, words: Collection[str]) -> Iterator[Problem]:
    estimate = getattr(row, field)
    if words and isinstance(estimate, str) and plain_word(estimate) not in words:
        yield Problem(
            f"{quoted(estimate)} is no number, and not one of: {name_list(list(words))}", row.key, field
        )


def _head_problems(network: Network, rows: TreeRows) -> Iterator[Problem]:
    head = rows.head
    if head.element and not rows.fault:
        yield Problem(
            f"{unknown('element', head.element, network.branches)}; choose another, or none",
            head.key,
            "element",
        )
    if head.scale not in scale_names(network):
        yield Problem(unknown("scale", head.scale, scale_names(network)), head.key, "scale")
    yield from _word_problems(head, "probability", rows.words)


def _event_problems(network: Network, rows: TreeRows, event: EventRow) -> Iterator[Problem]:
    yield from _word_problems(event, "success", rows.words)
    yield from _word_problems(event, "failure", rows.words)
    device = network.branches.get(event.device)
    if event.device and not (device and device.kind in DEVICES):
        devices = (branch.id for branch in network.branches.values() if branch.kind in DEVICES)
        yield Problem(
            f"{unknown('device', event.device, devices)}; choose another, or none", event.key, "device"
        )
    if event.success is None and event.failure is None and not event.device and not event.unread:
        yield Problem(
            f"{quoted(event.name)} has no probability; give that it works, or that it fails",
            event.key,
            "success",
        )
    success, failure = value_of(event.success, rows.words), value_of(event.failure, rows.words)
    if success and failure:
        least, most = (success.corners[end] + failure.corners[end] for end in (0, 3))
        if not least - 1e-9 <= 1 <= most + 1e-9:
            message = (
                f"the two probabilities of {quoted(event.name)} cannot add up to 1; leave one of them empty"
            )
            yield Problem(message, event.key, "failure", "warning")


def _rule_problems(network: Network, rows: TreeRows, field: str) -> Iterator[Problem]:
    if not (name := rows.head.text(field)):
        return
    if name not in system_names(network):
        yield Problem(unknown("inference system", name, system_names(network)), rows.head.key, field)
        return
    yield from system_problems(network, name)
    system = SystemRows.of(network, name)
    for output in system.outputs:
        if (output.low or 0) < 0 or (output.high or 0) > 1:
            message = f"an event tree takes {quoted(output.name)} between 0 and 1; narrow its range"
            yield Problem(message, output.key, "high")
    for variable in system.inputs:
        if field == "safety_rules" and variable.name not in (OCCURRENCE, SEVERITY):
            message = f"safety rules take “{OCCURRENCE}” and “{SEVERITY}”, not {quoted(variable.name)}"
            yield Problem(message, variable.key, "name")
        elif field != "safety_rules" and variable.name not in (
            FAULT,
            LOAD_LOST,
            *(one.name for one in rows.events),
        ):
            message = (
                f"{quoted(variable.name)} is no event of {quoted(rows.head.id)}, so no condition on it holds"
            )
            yield Problem(message, variable.key, "name", "warning")
