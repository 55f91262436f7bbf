"""Zones: the parts of a network between its devices, as a forest of their own."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Ints, Mask, nearest_marked
from model.network import Network
from model.network.elements import DEVICES, PROTECTIVE_DEVICES
from model.network.topology import Topology, topology_of


@dataclass(frozen=True, eq=False)
class Zones:
    """Numbered depth first like the nodes: the zones below zone z are z + 1 … subtree_end[z] − 1."""

    topology: Topology
    of_node: Ints
    # The node at the top of each zone.
    head: Ints
    parent: Ints
    subtree_end: Ints
    root: Ints
    energised: Mask
    # The branch through which each zone is fed; −1 for the zone of a source.
    device: Ints
    # The nearest zone at or above each one whose device is protective; else its root.
    guard: Ints
    # The zones right below the first breakers, and each zone's place in that list or −1.
    feeder_heads: Ints
    feeder: Ints
    # The loads sorted by zone. Those of zones a … b − 1 are load_order[first_load[a] : first_load[b]].
    load_order: Ints
    first_load: Ints

    def __len__(self) -> int:
        return len(self.parent)

    def loads_below(self, zones: Ints) -> tuple[Ints, Ints]:
        """The range of `load_order` that each zone and those below it hold."""
        return self.first_load[zones], self.first_load[self.subtree_end[zones]]


def zones_of(network: Network) -> Zones:
    return network.compiled(_compile)


def _compile(network: Network) -> Zones:
    topology = topology_of(network)
    kinds = network.column("branches", "kind")

    def fed_through(wanted: tuple[str, ...]) -> Mask:
        # The appended entry answers for parent branch −1.
        return np.append(kinds.where(wanted.__contains__), False)[topology.parent_branch]

    is_head = fed_through(DEVICES) | (topology.parent < 0)
    heads = np.flatnonzero(is_head)
    of_node = (np.cumsum(is_head) - 1)[nearest_marked(topology.parent, is_head)]
    parent = np.where(topology.parent[heads] < 0, -1, of_node[topology.parent[heads]])
    energised = topology.energised[heads]

    # Nothing hangs below a breaker that lies on a loop, so it heads no feeder.
    has_breaker = (fed_through(("breaker",)) & ~topology.fed_on_a_loop())[heads] & energised
    is_feeder_head = has_breaker & ~has_breaker[nearest_marked(parent, has_breaker)[parent]]
    feeder_number = np.where(is_feeder_head, np.cumsum(is_feeder_head) - 1, -1)

    load_zones = of_node[topology.load_nodes]
    load_order = np.argsort(load_zones, kind="stable")
    return Zones(
        topology=topology,
        of_node=of_node,
        head=heads,
        parent=parent,
        subtree_end=np.searchsorted(heads, topology.subtree_end[heads]),
        root=nearest_marked(parent, np.zeros(len(heads), dtype=bool)),
        energised=energised,
        device=topology.parent_branch[heads],
        guard=nearest_marked(parent, fed_through(PROTECTIVE_DEVICES)[heads]),
        feeder_heads=np.flatnonzero(is_feeder_head),
        feeder=feeder_number[nearest_marked(parent, is_feeder_head)],
        load_order=load_order,
        first_load=np.searchsorted(load_zones[load_order], np.arange(len(heads) + 1)),
    )
