"""Two designs' effects laid over each other: ranges of load points that an element's faults treat alike."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, expand_ranges
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.ranges import Layer, overlaid
from solvers.engines.contingency.stages import STAGES
from solvers.studies.comparison.designs import Design


class LoadTerms(NamedTuple):
    """`chances` has the axes design, kind of fault, stage and term."""

    element: Ints
    start: Ints
    stop: Ints
    chances: Floats


def load_terms(designs: tuple[Design, Design], effects: tuple[Effects, Effects], ids: list[str]) -> LoadTerms:
    """The ranges are of `ids`, which holds the load points of both."""
    place_of = {name: place for place, name in enumerate(ids)}
    layers = []
    for design, own in zip(designs, effects, strict=True):
        places = np.array([place_of[name] for name in design.load_ids], dtype=np.int64)
        for kind, rows in enumerate((design.model.permanent, design.model.temporary)):
            fault, effect = own.rows_of(design.model.site_of_row[rows] + kind * own.site_count)
            part, start, stop = _in_other_order(own.start[effect], own.stop[effect], places)
            row, effect = rows[fault[part]], effect[part]
            layers += [
                Layer(design.element[row], start, stop, chances[effect] * design.share[row])
                for chances in own.out
            ]
    element, start, stop, chances = overlaid(layers, len(ids))
    return LoadTerms(element, start, stop, chances.reshape(2, 2, len(STAGES), len(element)))


def _in_other_order(start: Ints, stop: Ints, places: Ints) -> tuple[Ints, Ints, Ints]:
    """(range, start, stop) for each part of a range that stays together when load i moves to `places[i]`."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(places) != 1) + 1, [len(places)]])
    part, run = expand_ranges(np.searchsorted(edges, start, side="right") - 1, np.searchsorted(edges, stop))
    first, last = np.maximum(start[part], edges[run]), np.minimum(stop[part], edges[run + 1])
    return part, places[first], places[first] + last - first
