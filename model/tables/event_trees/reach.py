"""How far a fault reaches once some devices are open. It holds for closed loops as for radial networks."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from model.arrays import Ints, Mask
from model.network import Network
from model.network.elements import PROTECTIVE_DEVICES, Key, Supply
from model.network.topology import topology_of


@dataclass(frozen=True, eq=False)
class Blackout:
    """What had voltage before the fault, and has none once it is cleared."""

    loads: Mask
    branches: Mask
    # The infeeds that no open device parts from the fault. They trip, as the last resort.
    tripped: list[Key]


class Reach:
    """The infeeds are the sources, or the generators of a network that has no source."""

    def __init__(self, network: Network, fault: Key) -> None:
        self._network, self._topology = network, topology_of(network)
        number = self._topology.node_number
        self._branch_ids = list(network.branches)
        self._branch_number = {name: place for place, name in enumerate(self._branch_ids)}
        self._fault_nodes = [number[node] for node in network[fault].nodes or (fault.id,)]
        self._infeeds: list[Supply] = list((network.sources or network.generators).values())
        self._infeed_nodes = [number[infeed.node] for infeed in self._infeeds]
        parts = self._parts(self._mask(()))
        self._was_live = np.isin(parts, parts[self._infeed_nodes])

    @property
    def is_live(self) -> bool:
        return bool(self._was_live[self._fault_nodes].any())

    def blackout(self, opened: Collection[str]) -> Blackout:
        parts = self._parts(self._mask(opened))
        trips = np.isin(parts[self._infeed_nodes], parts[self._fault_nodes])
        is_dark = self._was_live & ~np.isin(parts, parts[self._infeed_nodes][~trips])
        return Blackout(
            is_dark[self._topology.load_nodes],
            np.asarray(is_dark[self._topology.branch_ends].all(axis=1)),
            [infeed.key for infeed, does in zip(self._infeeds, trips, strict=True) if does],
        )

    def feeding_devices(self, opened: Collection[str], failed: Collection[str]) -> list[str]:
        """The protective devices nearest to the fault through which an infeed still feeds it."""
        is_open = self._mask(opened)
        is_protective = self._network.column("branches", "kind").where(PROTECTIVE_DEVICES.__contains__)
        untried = is_protective & self._topology.closed & ~is_open & ~self._mask(failed)
        parts = self._parts(is_open | untried)
        end_is_faulted = np.isin(parts, parts[self._fault_nodes])[self._topology.branch_ends]
        bordering = untried & (end_is_faulted[:, 0] != end_is_faulted[:, 1])
        parts = self._parts(is_open | bordering)
        end_is_fed = np.isin(parts, parts[self._infeed_nodes])[self._topology.branch_ends] & ~end_is_faulted
        return [self._branch_ids[place] for place in np.flatnonzero(bordering & end_is_fed.any(axis=1))]

    def _mask(self, branches: Collection[str]) -> Mask:
        mask = np.zeros(len(self._branch_ids), dtype=bool)
        mask[[self._branch_number[name] for name in branches]] = True
        return mask

    def _parts(self, is_open: Mask) -> Ints:
        """For each node, the number of the connected part that it lies in."""
        # Imported late: the window loads every study at start-up.
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends, count = self._topology.branch_ends[self._topology.closed & ~is_open], len(self._topology.parent)
        graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
        return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
