"""The numbers after a bus's name say which of its conductors an element is on, and so what is connected."""

from collections import defaultdict
from typing import NamedTuple

from model.formats.opendss.banks import TRANSFORMERS
from model.formats.opendss.branches import BRANCH_CLASSES
from model.formats.opendss.circuit import Element
from model.formats.supply import reached

_PHASES = (1, 2, 3)
# Stands for all the conductors of a live bus that no source reaches.
_DEAD = (0,)


class Wiring(NamedTuple):
    """Where reading the conductors gives another network than reading the buses."""

    # Branches that only join neutrals to each other or to earth.
    earthing: list[Element]
    # Each branch that ends on spare conductors, which is a way to open it, and that terminal.
    parked: list[tuple[Element, int]]
    # Each terminal that is apart from the main part of its bus, with the conductors of its own part.
    apart: list[tuple[Element, int, tuple[int, ...]]]


def conductors_of(element: Element, terminal: int) -> list[int]:
    """Those that are not named go by their place. 0 is earth."""
    given = [int(number) if number.isdecimal() else 0 for number in element.buses[terminal].split(".")[1:]]
    numbers = given + list(range(len(given) + 1, element.phases + 1))
    if element.kind in (*TRANSFORMERS, "vsource"):
        # The conductor after a winding's phases is its neutral, unless the winding lies between two phases.
        between = [one for one in numbers[: element.phases + 1] if one in _PHASES]
        is_between = between and element.phases < 3 and element.kind != "vsource"
        return between if is_between else numbers[: element.phases]
    return numbers


def wiring_of(elements: list[Element]) -> Wiring:
    """`elements` are the sources, branches, loads and generators."""
    wiring = Wiring([], [], [])
    if all(element.phases == 3 and "." not in "".join(element.buses) for element in elements):
        return wiring
    terminals = [
        [(bus, conductors_of(element, terminal)) for terminal, bus in enumerate(element.bus_names[:count])]
        for element in elements
        for count in [None if element.kind in BRANCH_CLASSES else 1]
    ]
    live = _live_conductors(elements, terminals)
    # By bus: each element's terminals there, with the live conductors that it ties together.
    users: dict[str, list[tuple[Element, list[int], set[int]]]] = defaultdict(list)
    for element, ends in zip(elements, terminals, strict=True):
        at_live = [(bus, numbers) for bus, numbers in ends if bus in live]
        on_neutrals = all(
            live[bus].isdisjoint(numbers) and set(numbers).isdisjoint(_PHASES) for bus, numbers in at_live
        )
        if element.kind in BRANCH_CLASSES and (
            (at_live and on_neutrals) or not all(any(one) for _, one in ends)
        ):
            wiring.earthing.append(element)
            continue
        for terminal, (bus, _) in enumerate(ends):
            # The windings of a transformer at one bus are one terminal.
            own = (
                [at for at, end in enumerate(ends) if end[0] == bus]
                if element.kind in TRANSFORMERS
                else [terminal]
            )
            if bus in live and own[0] == terminal:
                users[bus].append(
                    (element, own, live[bus].intersection(one for at in own for one in ends[at][1]))
                )
    for bus, there in users.items():
        if any(numbers != live[bus] for _, _, numbers in there):
            _split(there, wiring)
    return wiring


def _live_conductors(
    elements: list[Element], terminals: list[list[tuple[str, list[int]]]]
) -> dict[str, set[int]]:
    """By bus: what a source reaches if every switch is closed."""
    starts, links = [], []
    for element, ends in zip(elements, terminals, strict=True):
        wires = [[(bus, number) for number in numbers] for bus, numbers in ends]
        if element.kind == "vsource":
            starts += wires[0]
        elif element.kind in TRANSFORMERS:
            links.append([wire for winding in wires for wire in winding if wire[1]])
        elif element.kind in BRANCH_CLASSES:
            links += [list(pair) for pair in zip(*wires, strict=False) if all(wire[1] for wire in pair)]
    live = defaultdict(set)
    for bus, number in reached(starts, links):
        live[bus].add(number)
    return dict(live)


def _split(users: list[tuple[Element, list[int], set[int]]], wiring: Wiring) -> None:
    """Conductors of one bus are one node if some element is on them together."""
    groups: list[set[int]] = []
    for _, _, numbers in users:
        joined = numbers.union(*(group for group in groups if group & numbers))
        groups = [group for group in groups if not group & numbers] + [joined] * bool(joined)
    main = min(groups, key=lambda group: (min(group) > 3, -len(group), min(group)), default=set())
    for element, own, numbers in users:
        group = next((group for group in groups if group & numbers), set())
        if group == main:
            continue
        is_alone = sum(bool(group & others) for _, _, others in users) == 1
        if is_alone and element.kind in ("line", "reactor") and group.isdisjoint(_PHASES):
            wiring.parked.append((element, own[0]))
        else:
            wiring.apart.extend((element, terminal, tuple(sorted(group)) or _DEAD) for terminal in own)
