"""What to measure: how far the ends of an index's range move in if an input turns out to be its nominal value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.network.elements import Key
from solvers.engines.reliability.element_terms import INPUTS
from solvers.studies.sensitivity.inputs import InputSet
from solvers.studies.sensitivity.ranges import HIGH, LOW, Corner, Ranges

# Each takes two more traces of the whole network.
MOST_SINGLE_SUCCESSES = 40


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """For one index. `cuts` holds what each input takes off the low and off the high end, as (2, inputs)."""

    low: float
    high: float
    cuts: Floats

    @property
    def percent(self) -> Floats:
        width = self.high - self.low
        return 100 * self.cuts.sum(axis=0) / width if width > 0 else np.zeros(self.cuts.shape[1])

    @property
    def order(self) -> list[int]:
        """The inputs that matter, the greatest first."""
        percent = self.percent.round(9)
        return [place for place in np.argsort(-percent, kind="stable").tolist() if percent[place] > 0]


def set_shrinkage(ranges: Ranges, sets: Sequence[InputSet], index: str, alpha: float) -> Shrinkage:
    low, high = (ranges.end(index, side, alpha, {}) for side in (LOW, HIGH))
    cuts = np.zeros((2, len(sets)))
    for place, known in enumerate(sets):
        widths = known.narrowed(ranges, 0)
        cuts[:, place] = (
            ranges.end(index, LOW, alpha, widths) - low,
            high - ranges.end(index, HIGH, alpha, widths),
        )
    return Shrinkage(low, high, np.maximum(cuts, 0))


def ranked_alone(sets: Sequence[InputSet]) -> list[InputSet]:
    """The sets whose members are also ranked one by one."""
    successes = sum(len(one.keys) for one in sets if one.field == "success")
    return [one for one in sets if one.field != "success" or successes <= MOST_SINGLE_SUCCESSES]


def members_of(sets: Sequence[InputSet]) -> list[tuple[Key, str]]:
    return [(key, one.field) for one in sets for key in one.keys]


def single_shrinkage(ranges: Ranges, sets: Sequence[InputSet], index: str, alpha: float) -> Shrinkage:
    """For an additive index, in the order of `members_of`."""
    corners = [ranges.corner(index, side, alpha, {}) for side in (LOW, HIGH)]
    low, high = (float(ranges.terms(index, corner).sum()) for corner in corners)
    moves = {
        field: np.array(
            [_moves(ranges, index, corner, field, side, alpha) for side, corner in enumerate(corners)]
        )
        for field in {one.field for one in sets} - {"success"}
    }
    cuts = [np.zeros((2, 0))]
    for one in sets:
        if one.field == "success":
            alone = [InputSet(one.owner, one.field, place, []) for place in one.places[:, None]]
            cuts.append(set_shrinkage(ranges, alone, index, alpha).cuts)
        else:
            cuts.append(np.abs(moves[one.field][:, one.places]))
    return Shrinkage(low, high, np.concatenate(cuts, axis=1))


def _moves(ranges: Ranges, index: str, corner: Corner, field: str, side: int, alpha: float) -> Floats:
    """What the index moves by as each value of a field alone goes to its nominal. All are found at once."""
    if field in INPUTS:
        known = corner._replace(inputs={**corner.inputs, field: ranges.nominal[field]})
        return np.asarray((ranges.terms(index, known) - ranges.terms(index, corner))[0])
    outage_time = ranges.evaluator(np.array([alpha]))["load U"][side] if index == "ENS" else 0
    return np.asarray(((ranges.nominal[field] - corner.inputs[field]) * outage_time)[0])
