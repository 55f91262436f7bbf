"""What can fail, and which parts of the grid each failure takes out of service.

Event 2e is the outage of element e. Event 2e + 1 is the first stage of that outage after an active failure,
while the breakers around the element are open. A *state* is a row of events in falling order, at most one per
element, filled up with NONE.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from model.arrays import Ints, Mask
from model.network import Network
from model.network.columns import Column
from model.network.elements import Branch, Key, Record
from model.network.inheritance import column_in_force, may_be_positive, value_in_force
from solvers.engines.contingency.protection import Protection
from solvers.engines.power_flow.grid import FlowNetwork
from solvers.engines.uncertainty.inputs import Outages

TABLES = ("generators", "sources", "branches", "nodes")
NONE = -1

Bits = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Events:
    """The elements that can fail, and the parts of the grid that each of their events takes out."""

    elements: list[Key]
    # Each element's place among the rows of TABLES, laid end to end.
    rows: Ints
    # Whether an active failure of the element takes out more than its outage does.
    has_active: Mask
    # A bit per part of the grid, for each event and last for NONE.
    effects: Bits

    def parts_out(self, states: Ints) -> Bits:
        out = np.zeros((len(states), self.effects.shape[1]), dtype=np.uint8)
        for events in states.T:
            out |= self.effects[events]
        return out

    def state_of(self, out: Iterable[Key], active: Iterable[Key] = ()) -> Ints:
        events = [2 * self.elements.index(key) for key in out]
        events += [2 * self.elements.index(key) + 1 for key in active]
        return np.array(sorted(events, reverse=True), dtype=np.int64)

    def members(self, state: Ints) -> list[tuple[Key, bool]]:
        """The elements that are out, each with whether its breakers are open."""
        return [
            (self.elements[event // 2], bool(event % 2)) for event in state[::-1].tolist() if event != NONE
        ]


def column_of(network: Network, name: str) -> Column:
    """The values in force for the rows of TABLES, laid end to end."""
    return reduce(Column.followed_by, (column_in_force(network, table, name) for table in TABLES))


def failing_rows(network: Network) -> Ints:
    """The rows of TABLES, laid end to end, whose elements can fail."""
    by_share, by_weather = (
        may_be_positive(column_of(network, name)) for name in ("unavailability", "adverse_rate")
    )
    return np.flatnonzero(Outages.of(network, TABLES, None).can_fail | by_share | by_weather)


def events_of(network: Network, grid: FlowNetwork, *, active_failures: bool = False) -> Events:
    """The network's events. Elements that never fail, or whose failure takes nothing out, have no events."""
    records = [record for table in TABLES for record in network.tables[table].values()]
    parts, protection = _parts_by_element(grid), Protection(network)
    found: list[tuple[int, set[int], set[int]]] = []
    for row in failing_rows(network).tolist():
        record = records[row]
        passive = active = parts.get(record.key, set())
        if active_failures and _may_fail_actively(network, record):
            dead = protection.dead_nodes(record.key)
            active = passive.union(*(parts.get(Key("nodes", node), ()) for node in dead))
        if active:
            found.append((row, passive, active))
    effects = np.zeros((2 * len(found) + 1, grid.part_count), dtype=bool)
    for element, (_, passive, active) in enumerate(found):
        effects[2 * element, list(passive)] = effects[2 * element + 1, list(active)] = True
    return Events(
        elements=[records[row].key for row, _, _ in found],
        rows=np.array([row for row, _, _ in found], dtype=np.int64),
        has_active=np.array([active != passive for _, passive, active in found], dtype=bool),
        effects=np.packbits(effects, axis=1),
    )


def _may_fail_actively(network: Network, record: Record) -> bool:
    if isinstance(record, Branch) and record.state == "open":
        return False
    share = value_in_force(network, record, "active_share")
    # A generator is drawn without the breaker that it always has.
    return record.table != "generators" if share is None else share.corners[3] > 0


def _parts_by_element(grid: FlowNetwork) -> dict[Key, set[int]]:
    parts: dict[Key, set[int]] = {}
    for part, link in enumerate(grid.links):
        nodes = (Key("nodes", node) for node in (*link.ends, *link.inner_nodes))
        for key in (*nodes, *(branch.key for branch in link.branches)):
            parts.setdefault(key, set()).add(part)
    for part, (supply, node) in enumerate(
        zip(grid.supplies, grid.supply_nodes, strict=True), len(grid.links)
    ):
        for key in (supply, Key("nodes", grid.node_names[node])):
            parts.setdefault(key, set()).add(part)
    return parts


def states_where(mask: Mask) -> Ints:
    """Rows of states from a mask with a column per event."""
    rows, columns = np.nonzero(mask[:, ::-1])
    counts = np.bincount(rows, minlength=len(mask))
    states = np.full((len(mask), counts.max(initial=0)), NONE)
    states[rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]] = mask.shape[1] - 1 - columns
    return states
