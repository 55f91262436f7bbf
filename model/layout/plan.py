"""What the layout decides, and the room that it leaves for labels."""

import math
from dataclasses import dataclass, field

from model.layout.geometry import GRID
from model.network.elements import CONDUCTORS, Branch, Key, Pendant
from model.network.fields import Point

LONGEST_LABEL = 24
# Generous means for the canvas's fonts, in drawing units per character.
_MINOR_CHARACTER = 6.2
_MAJOR_CHARACTER = 9
_VALUE_WIDTH = 64
_RANGE_WIDTH = 110
_LEAST_ACROSS = 40


@dataclass
class Plan:
    """Places are relative to a frame, itself placed in another. A tree can so be moved after it is laid out."""

    # By frame, inner ones first: the enclosing frame and the offset in it.
    frames: dict[str, tuple[str, Point]] = field(default_factory=dict)
    nodes: dict[str, tuple[str, Point, Point | None]] = field(default_factory=dict)
    # The symbol's place, if it needs one, and the bends.
    elements: dict[Key, tuple[str, Point | None, tuple[Point, ...]]] = field(default_factory=dict)
    # Where each end of a crossing branch turns downward: (frame, point), by branch and end.
    exits: dict[tuple[str, int], tuple[str, Point]] = field(default_factory=dict)
    busbars: set[str] = field(default_factory=set)

    def add_exit(self, branch: Branch, node: str, frame: str, point: Point) -> None:
        end = int(branch.from_node != node or (branch.id, 0) in self.exits)
        self.exits[branch.id, end] = frame, point


def on_grid(length: float) -> int:
    return math.ceil(length / GRID) * GRID


def label_width(element: Branch | Pendant) -> int:
    letters = min(len(element.id), LONGEST_LABEL)
    if isinstance(element, Branch):
        return on_grid(
            max(letters, 6 if element.kind in CONDUCTORS or element.remote else 0) * _MINOR_CHARACTER
        )
    if element.table == "loads":
        return on_grid(max(letters * _MAJOR_CHARACTER + _VALUE_WIDTH, _RANGE_WIDTH))
    return on_grid(letters * _MAJOR_CHARACTER)


def room_across(branch: Branch) -> int:
    """The length of a horizontal branch, which carries its label above it."""
    return max(_LEAST_ACROSS, label_width(branch))
