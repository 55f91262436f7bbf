"""State diagrams and Petri nets as plain data, for the window and the report to draw."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from solvers.framework.result import Explanation, Figure


class Vertex(NamedTuple):
    """A state of a chain, or a place or transition of a net, with the `lines` of text under its name."""

    name: str
    lines: tuple[str, ...] = ()
    shape: Literal["state", "place", "timed", "immediate"] = "state"
    tone: Literal["valid", "warning", "error", "muted"] = "muted"
    figure: Figure | None = None
    tokens: int = 0


class Link(NamedTuple):
    """An arrow between two vertices, given by their numbers."""

    source: int
    target: int
    label: str = ""
    inhibits: bool = False


@dataclass(frozen=True, eq=False)
class Diagram:
    """Vertices and the links between them, without positions: the view lays them out."""

    title: str
    vertices: list[Vertex]
    links: list[Link]
    caption: str = ""
    # The links form cycles, one after the other, that each lead from vertex 0 through vertices of their own and back.
    is_star: bool = False
    # It shows what the user typed, so it never goes stale.
    is_input: bool = False
    explain: Callable[[int], Explanation] | None = field(default=None, repr=False)
