"""Each permanent fault with the load points that it interrupts, for studies that know no remote control."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Key
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.ranges import overlaid
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.contingency.sites import fault_keys
from solvers.engines.uncertainty.inputs import Box, Outages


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
    # Where ratings limit a pick-up, a surer tie may leave some load worse off, and the boxes bound nothing.
    is_limited_by_ratings: bool


def fault_effects(
    network: Network, spread: Fuzzy | None = None, levels: Floats | None = None
) -> FaultEffects:
    """Without `levels`, each `success` is at its nominal value."""
    model = FaultModel(network, FaultSettings(spread))
    traced = [model.nominal_effects]
    if levels is not None and model.has_fuzzy_success:
        success = model.success(levels)
        traced = [model.effects(values) for values in (*success.high, *success.low)]
    layers = [
        effects.layer(chances)
        for effects in traced
        for chances in (effects.interrupted, effects.out_until_repair)
    ]
    site, start, stop, chances = overlaid(
        [layer.where(layer.owner < traced[0].site_count) for layer in layers], model.grid.load_count
    )

    def box(rows: Floats) -> Box:
        return Box(*np.split(rows, 2)) if len(traced) > 1 else Box(rows, rows)

    sites, site_of_fault = np.unique(model.site_of_row[model.permanent], return_inverse=True)
    kept = np.flatnonzero(np.isin(site, sites))
    return FaultEffects(
        keys=fault_keys(network, model.permanent),
        outages=model.outages.take(model.permanent),
        site=site_of_fault,
        first=np.append(np.searchsorted(site[kept], sites), len(kept)),
        start=start[kept],
        stop=stop[kept],
        interrupted=box(chances[::2, kept]),
        waiting=box(chances[1::2, kept]),
        load_order=model.zones.load_order,
        is_limited_by_ratings=any(effects.is_limited_by_ratings for effects in traced),
    )
