"""The rows of the tables of feeders and load points, which several studies fill with their own columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Ints
from model.network import Network
from model.zones import zones_of
from solvers.result import Quantity, ResultColumn, ResultTable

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
