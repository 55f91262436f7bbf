"""The system and its feeders as ranges of load points, and the tables that have a row for each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints, expand_ranges, group_sums
from model.network import Network
from model.network.zones import Zones, zones_of
from solvers.framework.result import Quantity, ResultColumn, ResultTable


class Groups:
    """Group 0 is the system, and group f + 1 the feeder f."""

    def __init__(self, zones: Zones) -> None:
        self.load_order = zones.load_order
        starts, stops = zones.loads_below(zones.feeder_heads)
        self.start, self.stop = np.append(0, starts), np.append(len(zones.load_order), stops)

    def __len__(self) -> int:
        return len(self.start)

    def totals(self, values: Floats) -> Floats:
        """Sums along the last axis, which runs over the loads in depth-first order."""
        edges = np.append(np.column_stack([self.start[1:], self.stop[1:]]).ravel(), self.stop[0])
        return np.column_stack([values.sum(axis=1), group_sums(values, edges)[:, ::2]])

    def split(self, start: Ints, stop: Ints, weights: Floats) -> tuple[Ints, Ints, Floats]:
        """(range, group, the weights of the loads that the two share), wherever that is above 0."""
        row, feeder = expand_ranges(
            np.searchsorted(self.stop[1:], start, side="right"), np.searchsorted(self.start[1:], stop)
        )
        row, group = (
            np.append(np.arange(len(start)), row),
            np.append(np.zeros(len(start), dtype=np.int64), feeder + 1),
        )
        before = np.append(0, np.cumsum(weights))
        shared = (
            before[np.minimum(stop[row], self.stop[group])]
            - before[np.maximum(start[row], self.start[group])]
        )
        return row[shared > 0], group[shared > 0], shared[shared > 0]


CUSTOMERS = Quantity("customers", "Customers")
FEEDER = Quantity("feeder", "Feeder")


@dataclass(frozen=True, eq=False)
class Naming:
    loads: list[str]
    customers: list[int]
    feeder_of_load: list[str]
    # The feeders are listed in the order of their breakers in the table.
    feeder_order: Ints
    feeders: list[str]
    feeder_customers: list[int]

    def load_table(self, columns: Sequence[ResultColumn]) -> ResultTable:
        leading = ResultColumn(FEEDER, self.feeder_of_load), ResultColumn(CUSTOMERS, self.customers)
        return ResultTable(
            "load_points", "Load points", "Load point", self.loads, (*leading, *columns), "loads"
        )

    def feeder_table(self, columns: Sequence[ResultColumn]) -> ResultTable:
        leading = ResultColumn(CUSTOMERS, self.feeder_customers)
        return ResultTable("feeders", "Feeders", "Feeder", self.feeders, (leading, *columns), "branches")


def naming_of(network: Network) -> Naming:
    customers = np.nan_to_num(network.column("loads", "customers").numbers()).astype(np.int64)
    return network.kept("naming", (customers,), lambda: _name(network, customers))


def _name(network: Network, customers: Ints) -> Naming:
    zones, branch_ids = zones_of(network), list(network.branches)
    breakers = zones.device[zones.feeder_heads]
    # The last name is for loads in no feeder, whose number is −1.
    names = [*(branch_ids[breaker] for breaker in breakers.tolist()), ""]
    feeder = zones.feeder[zones.of_node[zones.topology.load_nodes]]
    order, served = np.argsort(breakers), np.bincount(feeder + 1, customers, len(names))[1:].astype(np.int64)
    return Naming(
        list(network.loads),
        customers.tolist(),
        [names[number] for number in feeder.tolist()],
        order,
        [names[number] for number in order.tolist()],
        served[order].tolist(),
    )
