"""The α-cuts of the analytical results, from corners of the box of the elements' data."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from model.arrays import Floats, Mask
from model.fuzzy import Bound, FuzzyArray
from model.progress import Progress, part_of
from solvers.engines.uncertainty.inputs import NOMINAL, Box
from solvers.engines.uncertainty.levels import solve_levels
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.exactness import LOAD, exact_results, frequencies_peak_together
from solvers.studies.adequacy.measures import BY_TARGET, Measures
from solvers.studies.adequacy.rates import ADVERSE_SHARE, REPAIR

# Calls of the measures that may go into finding each input's direction.
_MOST_SEARCH_CALLS = 300
_MOST_INPUTS_IN_FULL = 6


def solve_ranges(measures: Measures, alphas: Floats, progress: Progress) -> dict[str, FuzzyArray]:
    """A result by target comes in two: the system's under its name, and the load points' under LOAD + name."""
    support = measures.data.box(np.zeros(1))
    is_fuzzy: Mask = support.low[0] < support.high[0]
    count = int(is_fuzzy.sum())
    has_all_corners = count <= _MOST_INPUTS_IN_FULL and 2**count <= 16 * measures.points_at_once
    has_directions = not has_all_corners and count <= _MOST_SEARCH_CALLS * measures.points_at_once
    corners = list(_all_corners(is_fuzzy) if has_all_corners else _plain_corners(is_fuzzy))
    if has_directions:
        corners += _steepest_corners(measures, support, is_fuzzy, part_of(progress, 0, 0.3))
    is_high = np.array(list({corner.tobytes(): corner for corner in corners}.values()))
    sums_frequencies = frequencies_peak_together(measures, support)
    done = 0.3

    def note(share: float) -> None:
        nonlocal done
        done = 0.3 + 0.7 * share
        progress(done)

    def evaluate(levels: Floats) -> dict[str, Box]:
        low, high = measures.data.box(levels)
        points = low if np.array_equal(low, high) else np.where(is_high, high, low)
        boxes = {
            name: Box(np.fmin.reduce(values, keepdims=True), np.fmax.reduce(values, keepdims=True))
            for name, values in _measured(measures, points, lambda _: progress(done)).items()
        }
        if sums_frequencies:
            is_defined = np.isfinite(boxes["frequency_upper"].low)
            sums = (np.nan_to_num(end) @ measures.is_minimal for end in boxes["set_frequency"])
            boxes["frequency_upper"] = Box._make(np.where(is_defined, end, np.nan) for end in sums)
        for name in BY_TARGET:
            boxes[LOAD + name] = Box._make(end[:, 1:] for end in boxes[name])
            boxes[name] = Box._make(end[:, :1] for end in boxes[name])
        return {name: box for name, box in boxes.items() if box.low.size}

    nominal = evaluate(np.array([NOMINAL])) if count else {}
    exact = exact_results(measures, support, has_all_corners=has_all_corners, has_directions=has_directions)
    bounds: dict[str, Bound] = {
        name: "inner" for name, box in nominal.items() if name not in exact and np.isfinite(box.low).any()
    }
    return solve_levels(evaluate, alphas, note, is_fuzzy=count > 0, levels_at_once=1, bounds=bounds)


def _measured(measures: Measures, points: Floats, progress: Progress) -> dict[str, Floats]:
    parts = []
    for first in range(0, len(points), measures.points_at_once):
        progress(first / len(points))
        parts.append(measures(points[first : first + measures.points_at_once]))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _all_corners(is_fuzzy: Mask) -> Iterator[Mask]:
    for ends in product((False, True), repeat=int(is_fuzzy.sum())):
        corner = np.zeros_like(is_fuzzy)
        corner[is_fuzzy] = ends
        yield corner


def _plain_corners(is_fuzzy: Mask) -> Iterator[Mask]:
    """All repair times at one end, all adverse shares at one end, and all else at one end."""
    for rest, repair, adverse in product((False, True), repeat=3):
        corner = np.full_like(is_fuzzy, rest)
        corner[REPAIR], corner[ADVERSE_SHARE] = repair, adverse
        yield corner & is_fuzzy


def _steepest_corners(measures: Measures, support: Box, is_fuzzy: Mask, progress: Progress) -> Iterator[Mask]:
    """For each of the system's results, every input at the end that raises it, and at the end that lowers it."""
    middle = (support.low + support.high) / 2
    inputs, elements = np.nonzero(is_fuzzy)
    at_middle = measures(middle)
    rises: dict[str, list[Mask]] = {name: [] for name in BY_TARGET}
    for first in range(0, len(inputs), measures.points_at_once):
        progress(first / len(inputs))
        moved = (
            inputs[first : first + measures.points_at_once],
            elements[first : first + measures.points_at_once],
        )
        points = np.repeat(middle, len(moved[0]), axis=0)
        points[np.arange(len(points)), *moved] = support.high[0][moved]
        results = measures(points)
        for name, found in rises.items():
            found.append(results[name][:, SYSTEM] >= at_middle[name][0, SYSTEM])
    for found in rises.values():
        corner = np.zeros_like(is_fuzzy)
        corner[is_fuzzy] = np.concatenate(found)
        yield corner
        yield ~corner & is_fuzzy
