"""What one fault of each element adds to an index, as a function of its switching and repair times."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, sums_by
from solvers.faults.effects import Effects
from solvers.faults.grid import demand_mw
from solvers.faults.model import FaultModel
from solvers.indices.classes import Durations
from solvers.indices.costs import sectors_of
from solvers.inputs import NOMINAL, column_box

# Not an index of its own: it prices an alternative per minute saved.
CUSTOMER_MINUTES = "customer_minutes"


class Harm(NamedTuple):
    """What an interruption of a given duration counts for. It never falls, and bends only at `kinks`."""

    of: Callable[[Floats], Floats]
    kinks: Sequence[float] = ()


COUNT, HOURS = Harm(np.ones_like), Harm(np.asarray)


class Measure(NamedTuple):
    """An index: for each harm, the weights by row of the loads table."""

    harms: tuple[Harm, ...]
    load_weights: tuple[Floats, ...]
    is_momentary: bool = False


class Weights(NamedTuple):
    """`values` has the axes harm, kind of fault (permanent, temporary), stage and element.

    The stages are those who are interrupted, who outlast remote control, and who wait for the repair.
    """

    harms: tuple[Harm, ...]
    values: Floats

    def take(self, elements: Ints) -> "Weights":
        return Weights(self.harms, self.values[..., elements])

    def per_fault(self, remote_h: float, switching: Floats, repair: Floats) -> Floats:
        """From times of (levels, elements) to (kind of fault, levels, elements). It rises with both times."""
        durations = Durations.capped(remote_h, switching, repair)
        total = np.zeros((2, *switching.shape))
        for harm, weights in zip(self.harms, self.values, strict=True):
            so_far: Floats | float = 0.0
            for stage, hours in enumerate(durations):
                reached = harm.of(hours)
                total += weights[:, stage, None] * (reached - so_far)
                so_far = reached
        return total


def nominal_average_mw(model: FaultModel) -> Floats:
    return np.asarray(column_box(model.network.column("loads", "average_mw"), np.array([NOMINAL])).low[0])


def measures_of(model: FaultModel) -> dict[str, Measure]:
    """Those that the network has the data for, at the nominal loads."""
    network, measures = model.network, {}
    customers, peak_mw = np.nan_to_num(network.column("loads", "customers").numbers()), demand_mw(network)
    if customers.any():
        shares = customers / customers.sum()
        measures["SAIFI"] = Measure((COUNT,), (shares,))
        measures["SAIDI"] = Measure((HOURS,), (shares,))
        measures["MAIFI"] = Measure((COUNT,), (shares,), is_momentary=True)
        measures[CUSTOMER_MINUTES] = Measure((HOURS,), (60 * customers,))
    if network.column("loads", "average_mw").given.any():
        measures["ENS"] = Measure((HOURS,), (nominal_average_mw(model),))
    if peak_mw.any():
        measures["ASIFI"] = Measure((COUNT,), (peak_mw / peak_mw.sum(),))
        measures["ASIDI"] = Measure((HOURS,), (peak_mw / peak_mw.sum(),))
    if sectors := sectors_of(network):
        harms = tuple(Harm(sector.cost, sector.hours.tolist()) for sector in sectors)
        measures["ECOST"] = Measure(harms, tuple(sector.load_kw for sector in sectors))
    return measures


def stage_chances(effects: Effects) -> tuple[Floats, ...]:
    return effects.interrupted, effects.late, effects.waiting


def weights_of(model: FaultModel, effects: Effects, measure: Measure) -> Weights:
    """For every row of the model."""
    stages = (effects.momentary,) if measure.is_momentary else stage_chances(effects)
    by_site = np.zeros((len(measure.harms), 2, 3, effects.site_count))
    for sums, weights in zip(by_site, measure.load_weights, strict=True):
        before = np.append(0, np.cumsum(weights[model.zones.load_order]))
        reached = before[effects.stop] - before[effects.start]
        for stage, chances in enumerate(stages):
            sums[:, stage] = sums_by(effects.site, chances * reached, 2 * effects.site_count).reshape(2, -1)
    return Weights(measure.harms, by_site[..., model.site_of_row] * (model.site_of_row >= 0))
