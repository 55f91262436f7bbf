"""The additive indices as a sum with one term per element, which depends on that element's inputs alone.

The comparison takes the extremes of a difference term by term; the sensitivity study changes one term at a time.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, sums_by
from model.fuzzy import FuzzyArray
from model.network.columns import Column
from model.network.fields import Field, choice
from model.network.inheritance import RECIPROCALS
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.grid import demand_mw
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.stages import STAGES, over_stages, repair_times, stage_ends
from solvers.engines.reliability.costs import sectors_of
from solvers.engines.reliability.evaluate import Evaluator
from solvers.engines.uncertainty.inputs import NOMINAL, Box, Outages, column_box
from solvers.engines.uncertainty.levels import solve_levels

# For permanent and for temporary faults: the rate per year and that per km.
RATES = (("failure_rate", "failure_rate_per_km"), ("temporary_rate", "temporary_rate_per_km"))
TIMES = ("switching_h", "repair_h")
INPUTS = (*RATES[0], *RATES[1], "length_km", *TIMES)
ADDITIVE_INDICES = ("SAIDI", "SAIFI", "ENS", "ECOST", "MAIFI")

RankedBy = Annotated[str, Field("Ranked by", choice(*ADDITIVE_INDICES), "The index that sets the order.")]


@dataclass(frozen=True, eq=False)
class ElementData:
    outages: Outages

    @staticmethod
    def of(model: FaultModel) -> "ElementData":
        """For every row of the model."""
        columns = model.outages.columns | {name: model.column(name) for name in RATES[1]}
        return ElementData(Outages(columns, model.settings.spread))

    def take(self, rows: Ints) -> "ElementData":
        return ElementData(self.outages.take(rows))

    def followed_by(self, other: "ElementData") -> "ElementData":
        theirs = other.outages.columns
        columns = {name: column.followed_by(theirs[name]) for name, column in self.outages.columns.items()}
        return ElementData(Outages(columns, self.outages.spread))

    def boxes(self, levels: Floats) -> dict[str, Box]:
        outages, columns = self.outages, self.outages.columns
        rates = (name for names in RATES for name in names)
        return {name: column_box(columns[name], levels, spread=outages.spread) for name in rates} | {
            "length_km": column_box(columns["length_km"], levels),
            "switching_h": outages.switching_h(levels),
            "repair_h": Box(*repair_times(outages, levels)),
        }

    def same_as(self, other: "ElementData") -> dict[str, Mask]:
        """For each input, the rows in which both have the same value."""
        theirs = other.outages.columns
        same = {name: same_values(column, theirs[name]) for name, column in self.outages.columns.items()}
        return {name: same[name] & same[RECIPROCALS.get(name, name)] for name in INPUTS}


def same_values(first: Column, second: Column) -> Mask:
    """However they were typed."""
    numbers: dict[object, int] = {}

    def numbered(column: Column) -> Ints:
        shapes = (value and (type(value), value.corners) for value in column.values)
        return np.array([numbers.setdefault(shape, len(numbers)) for shape in shapes])[column.codes]

    return np.asarray(numbered(first) == numbered(second))


def rates_of(inputs: Mapping[str, Floats]) -> Floats:
    """Of the permanent and of the temporary faults, along the first axis."""
    return np.array([inputs[fixed] + inputs[per_km] * inputs["length_km"] for fixed, per_km in RATES])


# Not an index of its own: it prices an alternative per minute saved.
CUSTOMER_MINUTES = "customer_minutes"


class Damage(NamedTuple):
    """What an interruption of a given duration counts for. It never falls, and bends only at `kinks`."""

    of: Callable[[Floats], Floats]
    kinks: Sequence[float] = ()


COUNT, HOURS = Damage(np.ones_like), Damage(np.asarray)


class Measure(NamedTuple):
    """An index: for each damage, the weights by row of the loads table."""

    damages: tuple[Damage, ...]
    load_weights: tuple[Floats, ...]
    is_momentary: bool = False


class Weights(NamedTuple):
    """The weighted load that is out, by damage, kind of fault (permanent, temporary), stage and element."""

    damages: tuple[Damage, ...]
    values: Floats

    def take(self, elements: Ints) -> "Weights":
        return Weights(self.damages, self.values[..., elements])

    def per_fault(self, remote_h: float, switching: Floats, repair: Floats) -> Floats:
        """From times of (levels, elements) to (kind of fault, levels, elements). It rises with both times."""
        ends = stage_ends(remote_h, switching, repair)
        parts = (
            over_stages(weights.swapaxes(0, 1)[:, :, None], damage.of(ends))
            for damage, weights in zip(self.damages, self.values, strict=True)
        )
        return np.asarray(sum(parts))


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
        damages = tuple(Damage(sector.cost, sector.hours.tolist()) for sector in sectors)
        measures["ECOST"] = Measure(damages, tuple(sector.load_kw for sector in sectors))
    return measures


def weights_of(model: FaultModel, effects: Effects, measure: Measure) -> Weights:
    """For every row of the model."""
    stages = (effects.momentary,) if measure.is_momentary else effects.out
    by_site = np.zeros((len(measure.damages), 2, len(STAGES), effects.site_count))
    for sums, weights in zip(by_site, measure.load_weights, strict=True):
        before = np.append(0, np.cumsum(weights[model.zones.load_order]))
        reached = before[effects.stop] - before[effects.start]
        for stage, chances in enumerate(stages):
            sums[:, stage] = sums_by(effects.site, chances * reached, 2 * effects.site_count)[
                : 2 * effects.site_count
            ].reshape(2, -1)
    return Weights(measure.damages, by_site[..., model.site_of_row] * (model.site_of_row >= 0))


def system_indices(
    evaluator: Evaluator, names: Sequence[str], keep_alive: Callable[[], None]
) -> dict[str, FuzzyArray]:
    """Each has one row."""

    def evaluate(levels: Floats) -> dict[str, Box]:
        boxes = evaluator(levels)
        return {name: boxes[name].take(np.zeros(1, dtype=np.int64)) for name in names}

    return solve_levels(
        evaluate,
        evaluator.model.settings.alphas,
        lambda _share: keep_alive(),
        is_fuzzy=evaluator.is_fuzzy,
        levels_at_once=evaluator.levels_at_once,
        bounds={name: evaluator.bound_of(name) for name in names},
        refines=bool(names),
    )
