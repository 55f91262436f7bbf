"""Zones: the parts of a network between its devices, as a forest of their own."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Ints, Mask, nearest_marked
from model.network import Network
from model.network.columns import Column
from model.network.elements import CONDUCTORS, DEVICES, PROTECTIVE_DEVICES, Key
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
    # The top zone of each feeder, and each zone's place in that list or −1. The top is right below the feeder's
    # breaker, or is a source's zone where load has no feeder breaker above it.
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


def zones_of(network: Network, cuts: Mask | None = None) -> Zones:
    """With `cuts`, those branches divide the zones as devices do."""
    if cuts is None or not cuts.any():
        return network.compiled(_compile)
    return network.kept("cut zones", (cuts,), lambda: _compile(network, cuts))


def feeder_keys(network: Network) -> list[Key]:
    """The breaker or the source that each feeder is named after."""
    zones, branches = zones_of(network), list(network.branches)
    source_at = dict(reversed(list(zip(zones.topology.source_nodes.tolist(), network.sources, strict=True))))
    return [
        Key("branches", branches[breaker]) if breaker >= 0 else Key("sources", source_at[node])
        for breaker, node in zip(
            zones.device[zones.feeder_heads].tolist(), zones.head[zones.feeder_heads].tolist(), strict=True
        )
    ]


def feeder_names(network: Network) -> list[str]:
    return [
        f"{key.id} (source)" if key.table == "sources" and key.id in network.branches else key.id
        for key in feeder_keys(network)
    ]


def _feeder_breakers(topology: Topology, kinds: Column) -> Mask:
    """The nodes that are fed through a breaker which does not belong to a substation."""
    parent, branch = topology.parent, topology.parent_branch

    def fed_through(branches: Mask) -> Mask:
        return np.asarray(np.append(branches, False)[branch])

    breakers = kinds.where("breaker".__eq__)
    is_breaker, is_transformer = fed_through(breakers), fed_through(kinds.where("transformer".__eq__))
    # Nothing hangs below a breaker that lies on a loop, so it heads no feeder.
    heads = is_breaker & ~fed_through(topology.on_a_loop) & topology.energised
    breakers_at = topology.ends_at(breakers & ~topology.closed) + np.bincount(
        parent[heads], minlength=len(parent)
    )
    feeds_breakers = is_transformer & (topology.sums_below(breakers_at) > 0)
    if not feeds_breakers.any():
        return heads
    loads = topology.sums_below(np.bincount(topology.load_nodes, minlength=len(parent)))
    is_conductor, is_looped = (
        fed_through(kinds.where(CONDUCTORS.__contains__)),
        fed_through(topology.on_a_loop),
    )
    units = np.flatnonzero(feeds_breakers & (loads > 0))

    # On the high side: all its load passes through one such transformer, or through some in parallel …
    above = nearest_marked(parent, heads | feeds_breakers)[parent]
    single, parallel = (np.bincount(above[units], own[units], len(parent)) for own in (~is_looped, is_looped))
    is_high_side = (single + (parallel > 0) <= 1) & (
        np.bincount(above[units], loads[units], len(parent)) == loads
    )
    # … or through several in the same yard, with no line between.
    in_yard, node, carried = np.zeros(len(parent)), parent[units], loads[units]
    while len(node):
        np.add.at(in_yard, node, carried)
        onward = (parent[node] >= 0) & ~is_conductor[node] & ~feeds_breakers[node]
        node, carried = parent[node[onward]], carried[onward]
    is_high_side = (is_high_side | (in_yard == loads)) & (topology.sums_below(feeds_breakers) > 0)

    # On the low side: it carries all of the transformer's load, to a busbar with further breakers.
    above = nearest_marked(parent, is_breaker | feeds_breakers)[parent]
    busbar = nearest_marked(parent, is_breaker | is_transformer | is_conductor)
    at_busbar = np.bincount(busbar[parent[is_breaker]], minlength=len(parent)) > 0
    is_low_side = feeds_breakers[above] & (loads[above] == loads) & at_busbar
    return np.asarray(heads & ~is_high_side & ~is_low_side)


def _compile(network: Network, cuts: Mask | None = None) -> Zones:
    topology = topology_of(network)
    kinds = network.column("branches", "kind")

    def fed_through(wanted: tuple[str, ...]) -> Mask:
        # The appended entry answers for parent branch −1.
        return np.append(kinds.where(wanted.__contains__), False)[topology.parent_branch]

    is_head = fed_through(DEVICES) | (topology.parent < 0)
    if cuts is not None:
        is_head |= np.append(cuts, False)[topology.parent_branch]
    heads = np.flatnonzero(is_head)
    of_node = (np.cumsum(is_head) - 1)[nearest_marked(topology.parent, is_head)]
    parent = np.where(topology.parent[heads] < 0, -1, of_node[topology.parent[heads]])
    energised = topology.energised[heads]

    has_breaker = _feeder_breakers(topology, kinds)[heads]
    is_feeder_head = has_breaker & ~has_breaker[nearest_marked(parent, has_breaker)[parent]]
    load_zones, top = of_node[topology.load_nodes], nearest_marked(parent, is_feeder_head)
    is_feeder_head[top[load_zones]] = energised[top[load_zones]]
    feeder_number = np.where(is_feeder_head, np.cumsum(is_feeder_head) - 1, -1)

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
        feeder=feeder_number[top],
        load_order=load_order,
        first_load=np.searchsorted(load_zones[load_order], np.arange(len(heads) + 1)),
    )
