"""Where faults strike. All faults at one site have the same effect."""

from typing import NamedTuple

import numpy as np

from model.arrays import Ints, Mask
from model.network import Network
from model.network.elements import Key
from model.network.zones import zones_of
from solvers.engines.contingency.grid import Grid

FAULT_TABLES = ("branches", "sources", "nodes")


class Sites(NamedTuple):
    """A fault takes out the zones `upper` and `lower`: the same one, a device's two sides, or a link's."""

    upper: Ints
    lower: Ints
    is_link: Mask

    def take(self, rows: Ints) -> "Sites":
        return Sites(self.upper[rows], self.lower[rows], self.is_link[rows])

    def is_searched(self, grid: Grid) -> Mask:
        """The sites that may be fed from more than one side."""
        return np.asarray(self.is_link | grid.is_meshed[self.upper])


def all_sites(network: Network) -> tuple[Sites, Ints]:
    """Every site, and that of each row of FAULT_TABLES laid end to end: −1 where it is de-energised."""
    zones = zones_of(network)
    topology = zones.topology
    listed = topology.numbers_of(network.nodes)
    at_nodes = np.concatenate([topology.source_nodes, listed])
    ends = zones.of_node[np.concatenate([topology.branch_ends, np.column_stack([at_nodes, at_nodes])])]
    upper, lower = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    is_link = upper != lower
    is_link[zones.device[zones.device >= 0]] = False
    # The site of a zone bears its number. Those of devices and links follow.
    between = np.flatnonzero(upper != lower)
    site = upper.copy()
    site[between] = len(zones) + np.arange(len(between))
    whole = np.arange(len(zones))
    sites = Sites(
        np.append(whole, upper[between]),
        np.append(whole, lower[between]),
        np.append(whole < 0, is_link[between]),
    )
    # Energised zones come first, so a fault has an energised side if its upper zone is one.
    return sites, np.where(zones.energised[upper], site, -1)


def fault_keys(network: Network, rows: Ints) -> list[Key]:
    names = [name for table in FAULT_TABLES for name in network.tables[table]]
    table_of = np.searchsorted(
        np.cumsum([len(network.tables[table]) for table in FAULT_TABLES]), rows, side="right"
    )
    return [
        Key(FAULT_TABLES[table], names[row])
        for table, row in zip(table_of.tolist(), rows.tolist(), strict=True)
    ]
