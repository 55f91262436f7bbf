"""A network's faults, sorted into classes that have the same effect and the same times."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.fuzzy import Fuzzy
from model.network import Network
from model.zones import zones_of
from solvers.indices.effects import Sites
from solvers.indices.sums import group_sums
from solvers.inputs import Box, Outages

FAULT_TABLES = ("branches", "sources", "nodes")


@dataclass(frozen=True, eq=False)
class Faults:
    """Within a class the rates simply add, even for the extremes of a ratio: all go to the same end."""

    sites: Sites
    # The site of each class, in rising order.
    site: Ints
    # The faults by class: those of class c are first[c] … first[c + 1] − 1.
    members: Outages
    first: Ints
    # One fault of each class.
    examples: Outages
    # Each member's row in FAULT_TABLES laid end to end.
    rows: Ints

    def failure_rate(self, levels: Floats) -> Box:
        low, high = self.members.failure_rate(levels)
        return Box(group_sums(low, self.first), group_sums(high, self.first))


def classify_faults(network: Network, spread: Fuzzy | None) -> Faults:
    zones = zones_of(network)
    topology = zones.topology
    listed_nodes = np.array([topology.node_number[name] for name in network.nodes], dtype=np.int64)
    at_nodes = np.concatenate([topology.source_nodes, listed_nodes])
    ends = zones.of_node[np.concatenate([topology.branch_ends, np.column_stack([at_nodes, at_nodes])])]
    upper, lower = ends.min(axis=1), ends.max(axis=1)
    is_tie = np.append(~topology.closed, np.zeros(len(at_nodes), dtype=bool)) & (upper != lower)

    outages = Outages.of(network, FAULT_TABLES, spread)
    # Energised zones come first, so a fault has an energised side if its upper zone is one.
    rows = np.flatnonzero(outages.can_fail & zones.energised[upper])
    site_keys = [upper[rows], np.where(upper == lower, -1, lower)[rows], is_tie[rows].astype(np.int64)]
    keys = np.array([*site_keys, *(codes[rows] for codes in outages.time_codes)])
    order = np.lexsort(keys[::-1])
    keys, rows = keys[:, order], rows[order]
    differs = np.diff(keys, axis=1, prepend=-2) != 0
    starts_site, first = differs[:3].any(axis=0), np.flatnonzero(differs.any(axis=0))
    return Faults(
        sites=Sites(*keys[:3, starts_site]),
        site=(np.cumsum(starts_site) - 1)[first],
        members=outages.take(rows),
        first=np.append(first, len(rows)),
        examples=outages.take(rows[first]),
        rows=rows,
    )
