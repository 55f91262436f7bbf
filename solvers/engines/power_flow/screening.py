"""Settles most states without a linear program, many at a time.

What an island lacks in supply is a least possible shed. Where a dispatch with just that shed is found to keep
every link within its rating, it is the answer. Any other state is left to the linear program.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from model.arrays import Floats, Ints, Mask
from solvers.engines.power_flow.grid import FlowNetwork
from solvers.engines.power_flow.trial_flows import FlowFactors, Trial, island_sums, ratio

# The factors are dense matrices.
_MOST_LINKS = 1500


class Screen:
    def __init__(self, grid: FlowNetwork) -> None:
        self._grid = grid
        self._loads_at = gathering(grid.load_nodes, grid.node_count)
        self._supplies_at = gathering(grid.supply_nodes, grid.node_count)
        self._links_at = sum(gathering(ends, grid.node_count) for ends in grid.ends.T)
        self._is_rated = bool(np.isfinite(grid.rating_mw).any())
        has_factors = self._is_rated and len(grid.links) <= _MOST_LINKS and not (grid.reactance_pu < 0).any()
        self._factors = FlowFactors(grid) if has_factors else None

    def __call__(self, out: Mask, shares: Floats, *, by_load: bool) -> tuple[Floats, Mask]:
        """The shed of each load point, and the states that it settles. Without `by_load`, only its sum counts."""
        grid = self._grid
        links_out, supplies_out = np.hsplit(out, [len(grid.links)])
        islands = self._islands(links_out)
        demand = shares[:, None] * grid.peak_mw
        node_demand = demand @ self._loads_at
        # More than all the load stands for no limit.
        plenty = 2 * demand.sum(axis=1, keepdims=True)
        capacity = np.where(supplies_out, 0, np.minimum(grid.capacity_mw, plenty)) @ self._supplies_at
        outlet = node_demand + np.where(links_out, 0, np.minimum(grid.rating_mw, plenty)) @ self._links_at
        usable = np.minimum(capacity, outlet)
        island_demand, island_supply = island_sums(islands, node_demand), island_sums(islands, usable)
        lack = np.maximum(island_demand - island_supply, 0)
        # Shedding at a node that cannot export all its supply would help nobody.
        sheddable = np.where((capacity < outlet)[:, grid.load_nodes], demand, 0)
        priority = grid.priority if by_load else np.zeros_like(grid.priority)
        shed = self._shared_out(lack, sheddable, islands, priority)
        if self._factors is None:
            return shed, np.full(len(out), not self._is_rated)

        output = usable * np.minimum(ratio(island_demand, island_supply), 1)
        node_shed = shed @ self._loads_at
        # Where supply is short all of it runs, and only the place of the shed is left to choose.
        shed_room = node_shed if by_load else sheddable @ self._loads_at
        trial = Trial(
            injection=output + node_shed - node_demand,
            chosen=np.where(lack > 0, node_shed, output),
            room=np.where(lack > 0, shed_room, usable),
            islands=islands,
        )
        return shed, self._factors.can_carry(trial, links_out)

    def _islands(self, links_out: Mask) -> Ints:
        """For each state and node, the number of its island within that state."""
        count = self._grid.node_count
        states, links = np.nonzero(~links_out)
        first, second = (self._grid.ends[links] + count * states[:, None]).T
        size = count * len(links_out)
        graph = csr_array((np.ones(len(links)), (first, second)), shape=(size, size))
        labels = connected_components(graph, directed=False)[1].reshape(-1, count).astype(np.int64)
        return np.asarray(labels - labels.min(axis=1, keepdims=True))

    def _shared_out(self, lack: Floats, sheddable: Floats, islands: Ints, priority: Ints) -> Floats:
        """The lowest priority first, and within a priority in proportion to load."""
        shed = np.zeros_like(sheddable)
        for level in np.unique(priority):
            offered = np.where(priority == level, sheddable, 0)
            island_offer = island_sums(islands, offered @ self._loads_at)
            taken = np.minimum(lack, island_offer)
            shed += offered * ratio(taken, island_offer)[:, self._grid.load_nodes]
            lack = lack - taken
        return shed


def gathering(nodes: Ints, node_count: int) -> csr_array:
    """The matrix that sums values by their node."""
    return csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)), shape=(len(nodes), node_count))
