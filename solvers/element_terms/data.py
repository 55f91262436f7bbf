"""The outage data of each element, input by input."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.columns import Column
from model.fields import Field, choice
from model.outage import RECIPROCALS
from solvers.faults.model import FaultModel
from solvers.inputs import Box, Outages, column_box

# For permanent and for temporary faults: the rate per year and that per km.
RATES = (("failure_rate", "failure_rate_per_km"), ("temporary_rate", "temporary_rate_per_km"))
TIMES = ("switching_h", "repair_h")
INPUTS = (*RATES[0], *RATES[1], "length_km", *TIMES)
ADDITIVE_INDICES = ("SAIDI", "SAIFI", "ENS", "ECOST", "MAIFI")

RankedBy = Annotated[str, Field("Ranked by", choice(*ADDITIVE_INDICES), "The index that sets the order.")]

# An element with temporary faults alone needs no repair time, and none then caps its switching time.
_NO_REPAIR_H = 1e15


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
        has_repair = columns["repair_h"].given | columns["repair_per_h"].given
        rates = (name for names in RATES for name in names)
        return {name: column_box(columns[name], levels, spread=outages.spread) for name in rates} | {
            "length_km": column_box(columns["length_km"], levels),
            "switching_h": outages.switching_h(levels),
            "repair_h": Box(*(np.where(has_repair, side, _NO_REPAIR_H) for side in outages.repair_h(levels))),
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
