"""Planned outages. The switching is done beforehand, so only those who would wait for a repair go without."""

import numpy as np

from model.arrays import Floats, dense_labels, divide
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.model import FaultModel
from solvers.engines.reliability.exposure import Exposure
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import Box, column_box


def planned_indices(
    model: FaultModel, effects: Effects, groups: Groups, customers: Floats, levels: Floats
) -> dict[str, Box]:
    if not len(model.planned):
        return {}
    rates, times = (model.column(name).take(model.planned) for name in ("planned_rate", "planned_h"))
    kind, examples = dense_labels(rates.codes, times.codes)
    outage, row = effects.rows_of(model.site_of_row[model.planned])
    exposure = Exposure(
        groups,
        kind[outage],
        len(examples),
        effects.start[row],
        effects.stop[row],
        effects.out_until_repair[row],
    )
    rate = column_box(rates.take(examples), levels)
    hours = rate.times(column_box(times.take(examples), levels))
    served = groups.totals(customers[None, groups.load_order])
    average_mw = model.network.column("loads", "average_mw")
    outage_time = Box(*map(exposure.per_load, hours))
    energy = outage_time.times(column_box(average_mw, levels, empty=0 if average_mw.given.any() else np.nan))
    return {
        "load planned_U": outage_time,
        "planned_SAIFI": Box(*(divide(side, served) for side in exposure.per_group(rate, customers))),
        "planned_SAIDI": Box(*(divide(side, served) for side in exposure.per_group(hours, customers))),
        "planned_ENS": Box(*map(groups.totals, energy.take(groups.load_order))),
    }
