"""Where a tree's forks, branches and paths lie, in columns and rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from model.tables.event_trees.rows import TreeRows
from model.tables.event_trees.structure import Branching, Fork, Step, Steps, grow


class Spot(NamedTuple):
    """What can be clicked. A gap is where a branch passes an event's column without forking."""

    kind: Literal["fault", "event", "branch", "path", "gap"] = "fault"
    steps: Steps = ()
    event: str = ""


def branch_spot(steps: Steps) -> Spot:
    return Spot("branch", steps, steps[-1].event) if steps else Spot()


@dataclass(frozen=True)
class Limb:
    """A branch runs along its first path's row, from its fork's column up to the next fork or the end."""

    steps: Steps
    row: int
    # The row of the branch that it forks from.
    parent_row: int
    column: int
    end_column: int | None


class TreeLayout:
    """Column 0 is the fault's. An event has a second column where some path meets it out of order."""

    def __init__(self, rows: TreeRows) -> None:
        self.columns = ["", *(event.name for event in rows.events)]
        self.paths = [path.steps for path in rows.paths]
        self.limbs = list(self._limbs(grow(self.paths), (), 0, 0))

    def holds(self, spot: Spot) -> bool:
        if spot.kind == "event":
            return spot.event in self.columns[1:]
        return spot.steps in (self.paths if spot.kind == "path" else (limb.steps for limb in self.limbs))

    def neighbour(self, spot: Spot, across: int, down: int) -> Spot:
        """Where an arrow key leads: along the path, or to the next path."""
        row = next(limb.row for limb in self.limbs if limb.steps == spot.steps)
        if down:
            return Spot(
                "path", self.paths[min(max(row + down * (spot.kind == "path"), 0), len(self.paths) - 1)]
            )
        steps = self.paths[row]
        depth = max(len(spot.steps) + (spot.kind == "path") + across, 0)
        return Spot("path", steps) if depth > len(steps) else branch_spot(steps[:depth])

    def gaps(self) -> Iterator[tuple[Limb, int]]:
        """Each with a column whose event no path through the limb meets."""
        for limb in self.limbs:
            through = (steps for steps in self.paths[limb.row :] if steps[: len(limb.steps)] == limb.steps)
            met = {step.event for steps in through for step in steps}
            passed = range(limb.column + 1, limb.end_column or len(self.columns))
            yield from ((limb, column) for column in passed if self.columns[column] not in met)

    def _limbs(self, node: Branching, steps: Steps, column: int, parent_row: int) -> Iterator[Limb]:
        if not isinstance(node, Fork):
            yield Limb(steps, node, parent_row, column, None)
            return
        if node.event not in self.columns[column + 1 :]:
            self.columns.append(node.event)
        row, fork_column = node.paths.start, self.columns.index(node.event, column + 1)
        yield Limb(steps, row, parent_row, column, fork_column)
        yield from self._limbs(node.works, (*steps, Step(node.event, True)), fork_column, row)
        yield from self._limbs(node.fails, (*steps, Step(node.event, False)), fork_column, row)
