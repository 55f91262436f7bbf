"""Each fault with the load points that it interrupts: the fault rules, for the studies that build on them."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.elements import Key
from model.fuzzy import Fuzzy
from model.network import Network
from model.outage import column_in_force
from model.zones import zones_of
from solvers.indices.effects import trace_effects
from solvers.indices.faults import FAULT_TABLES, classify_faults
from solvers.inputs import NOMINAL, Box, Outages, column_box, has_fuzzy


@dataclass(frozen=True, eq=False)
class FaultEffects:
    """Fault f is element `keys[f]`, has row f of `outages`, and strikes at `site[f]`.

    Site s has the ranges `first[s]` … `first[s + 1]` − 1, which do not overlap. Range i holds the loads
    `load_order[start[i] : stop[i]]`, as rows of the loads table. Each of them is interrupted with the chance
    `interrupted[:, i]`, and with the chance `waiting[:, i]` it is interrupted and waits for the repair.
    The chances have a row per α-level, or a single row if every `success` is crisp.
    """

    keys: list[Key]
    outages: Outages
    site: Ints
    first: Ints
    start: Ints
    stop: Ints
    interrupted: Box
    waiting: Box
    load_order: Ints


def fault_effects(
    network: Network, spread: Fuzzy | None = None, levels: Floats | None = None
) -> FaultEffects:
    """Without `levels`, each `success` is at its nominal value."""
    zones, faults = zones_of(network), classify_faults(network, spread)
    column = column_in_force(network, "branches", "success")
    is_fuzzy = levels is not None and has_fuzzy(column)
    success = column_box(column, levels if is_fuzzy and levels is not None else np.array([NOMINAL]), empty=1)
    effects = trace_effects(
        zones, faults.sites, np.concatenate([success.high, success.low]) if is_fuzzy else success.low
    )

    def box(chances: Floats) -> Box:
        return Box(*np.split(chances, 2)) if is_fuzzy else Box(chances, chances)

    keys = [Key(table, name) for table in FAULT_TABLES for name in network.tables[table]]
    order = np.argsort(faults.rows)
    return FaultEffects(
        keys=[keys[row] for row in faults.rows[order].tolist()],
        outages=faults.members.take(order),
        site=np.repeat(faults.site, np.diff(faults.first))[order],
        first=np.searchsorted(effects.site, np.arange(len(faults.sites.upper) + 1)),
        start=effects.start,
        stop=effects.stop,
        interrupted=box(effects.interrupted),
        waiting=box(effects.waiting),
        load_order=zones.load_order,
    )
