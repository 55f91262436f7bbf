"""The exact extremes of one element's term of a difference.

The term is rate′ × damage′(times′) − rate × damage(times). An input that the two sides do not share goes to its
high end on one side and to its low end on the other. In a shared rate or length the term is linear, so one of
its ends is extreme. In the shared times it is linear in pieces, which meet where the switching time equals the
repair time and where either equals a fixed time; the extreme lies at a corner of a piece.
"""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Mask
from solvers.engines.reliability.element_terms import RATES, TIMES, Weights
from solvers.engines.uncertainty.inputs import Box


class Side(NamedTuple):
    """The inputs are arrays of (levels, terms)."""

    inputs: Mapping[str, Box]
    weights: Weights


def term_bounds(before: Side, after: Side, shared: Mapping[str, Mask], remote_h: float) -> Box:
    """Of each term of `after` − `before`."""
    return Box(-_greatest(after, before, shared, remote_h), _greatest(before, after, shared, remote_h))


def _greatest(taken: Side, added: Side, shared: Mapping[str, Mask], remote_h: float) -> Floats:
    def paired(name: str, common: Floats) -> tuple[Floats, Floats]:
        """The input on the side that is taken away, and on the side that is added."""
        apart = taken.inputs[name].low, added.inputs[name].high
        return np.where(shared[name], common, apart[0]), np.where(shared[name], common, apart[1])

    def ends(name: str) -> list[tuple[Floats, Floats]]:
        box = added.inputs[name]
        varies = (shared[name] & (box.low < box.high)).any()
        return [paired(name, end) for end in (box if varies else box[:1])]

    def times(name: str) -> Iterator[tuple[Floats, Floats]]:
        yield from ends(name)
        low, high = added.inputs[name]
        tried: list[Floats] = []
        for kink in kinks:
            is_inside = shared[name] & (low < kink) & (kink < high)
            value = np.where(is_inside, kink, low)
            if is_inside.any() and not any(np.array_equal(value, other) for other in tried):
                tried.append(value)
                yield paired(name, value)

    kinks: list[Floats | float] = [
        end for side in (taken, added) for name in TIMES for end in side.inputs[name]
    ]
    kinks += {remote_h, *(hours for damage in added.weights.damages for hours in damage.kinks)}
    rates = {name: ends(name) for names in RATES for name in names}
    lengths = ends("length_km")
    best = np.full(added.inputs["length_km"].low.shape, -np.inf)
    for switching, repair in product(*map(times, TIMES)):
        less = taken.weights.per_fault(remote_h, switching[0], repair[0])
        more = added.weights.per_fault(remote_h, switching[1], repair[1])
        for length in lengths:
            total = np.zeros(best.shape)
            for kind, (fixed, per_km) in enumerate(RATES):
                total += _at_best_end(rates[fixed], less[kind], more[kind])
                total += _at_best_end(rates[per_km], less[kind] * length[0], more[kind] * length[1])
            best = np.maximum(best, total)
    return best


def _at_best_end(rates: list[tuple[Floats, Floats]], less: Floats, more: Floats) -> Floats:
    return np.asarray(np.max([added * more - taken * less for taken, added in rates], axis=0))
