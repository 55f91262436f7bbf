"""A tree is stored as its paths. Their steps give its forks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from model.numbers import quoted

MOST_EVENTS, MOST_PATHS = 40, 256
_STEP = re.compile(r"(.+) (works|fails)", re.I)


class Step(NamedTuple):
    event: str
    works: bool

    def __str__(self) -> str:
        return f"{self.event} {'works' if self.works else 'fails'}"

    @property
    def opposite(self) -> Step:
        return Step(self.event, not self.works)


Steps = tuple[Step, ...]


def read_steps(text: str) -> Steps:
    """Read `FD works; RTS fails`."""
    steps: dict[str, Step] = {}
    for part in re.split(r";|(?<= works),|(?<= fails),", text):
        if not part.strip():
            continue
        if not (match := _STEP.fullmatch(" ".join(part.split()))):
            raise ValueError(f"{quoted(part)} is no step; write steps as in: Relay works; CB1 fails")
        if match[1] in steps:
            raise ValueError(f"{quoted(match[1])} is there twice; a path meets each event once")
        steps[match[1]] = Step(match[1], match[2].lower() == "works")
    return tuple(steps.values())


def write_steps(steps: Steps) -> str:
    return "; ".join(map(str, steps))


def top_to_bottom(steps: Steps) -> tuple[bool, ...]:
    """The sort key by which paths are numbered: at each fork, the branch that works comes first."""
    return tuple(not step.works for step in steps)


@dataclass(frozen=True)
class Fork:
    event: str
    works: Branching
    fails: Branching
    # The places of all the paths through it.
    paths: range


# A fork, or the place of the path that ends here.
Branching = Fork | int


class BrokenTree(Exception):
    def __init__(self, path: int, message: str) -> None:
        super().__init__(message)
        self.path = path


def grow(paths: Sequence[Steps], among: range | None = None, depth: int = 0) -> Branching:
    """The forks of one or more paths, which are sorted from top to bottom."""
    among = among or range(len(paths))
    first = paths[among[0]]
    place = f"after {quoted(write_steps(first[:depth]), 200)}" if depth else "at the start"
    if len(first) == depth:
        if len(among) > 1:
            raise BrokenTree(among[0], f"it ends {place}, and another path does too or goes on; keep one")
        return among[0]
    event = first[depth].event
    for path in among:
        if (other := paths[path][depth].event) != event:
            raise BrokenTree(
                path, f"{place} it meets {quoted(other)}, but another path meets {quoted(event)}"
            )
    working = sum(paths[path][depth].works for path in among)
    if working in (0, len(among)):
        raise BrokenTree(
            among[0], f"no path goes on with {quoted(str(first[depth].opposite))} {place}; add one"
        )
    return Fork(
        event, grow(paths, among[:working], depth + 1), grow(paths, among[working:], depth + 1), among
    )


def forks_of(root: Branching) -> Iterator[Fork]:
    if isinstance(root, Fork):
        yield root
        yield from forks_of(root.works)
        yield from forks_of(root.fails)
