"""What a stage of switching may open and close."""

from typing import NamedTuple

from solvers.engines.contingency.grid import Forest, Grid


class Stage(NamedTuple):
    """By hand; or, given the devices that have tripped, by remote control alone."""

    grid: Grid
    tripped: tuple[int, ...] | None

    @property
    def forest(self) -> Forest:
        return self.grid.by_device if self.tripped is None else self.grid.by_remote

    def opens(self, branch: int) -> bool:
        return bool(self.forest.divides[branch]) or branch in (self.tripped or ())

    def may_use(self, branch: int) -> bool:
        return self.tripped is None or bool(
            self.grid.is_remote[branch] or (self.grid.closed[branch] and branch not in self.tripped)
        )
