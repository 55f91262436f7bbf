"""The α-cuts of the analytical results, from corners of the box of the elements' data."""

import numpy as np

from model.arrays import Floats, Mask
from model.fuzzy import Bound, FuzzyArray
from model.progress import Heartbeat, Progress, part_of
from solvers.engines.uncertainty.corners import Search, corners, steepest_corners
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
    places = corners(count) if has_all_corners else _plain_corners(is_fuzzy)

    def measured(values: Floats) -> dict[str, Floats]:
        """At these rows of values of the fuzzy inputs."""
        heartbeat()
        points = np.repeat(support.low, len(values), axis=0)
        points[:, is_fuzzy] = values
        return measures(points)

    def of_system(values: Floats) -> Floats:
        results = measured(values)
        return np.column_stack([results[name][:, SYSTEM] for name in BY_TARGET])

    def side_by_side(values: Floats) -> Floats:
        return np.hstack(list(measured(values).values()))

    def fuzzy_ends(box: Box) -> tuple[Floats, Floats]:
        return box.low[0][is_fuzzy], box.high[0][is_fuzzy]

    heartbeat, at_once = Heartbeat(progress), measures.points_at_once
    if has_directions:
        steepest = steepest_corners(
            of_system, *fuzzy_ends(support), at_once, part_of(heartbeat.report, 0, 0.3)
        )
        places = np.vstack([places, steepest])
    sums_frequencies = frequencies_peak_together(measures, support)
    at_nominal = measures(measures.data.box(np.array([NOMINAL])).low)
    edges = np.cumsum([values.shape[1] for values in at_nominal.values()])[:-1]

    def evaluate(levels: Floats) -> dict[str, Box]:
        low, high = fuzzy_ends(measures.data.box(levels))
        if levels[0] == NOMINAL:
            boxes = {name: Box(values, values) for name, values in at_nominal.items()}
        else:
            search = Search(side_by_side, low, high, np.hstack(list(at_nominal.values()))[0], at_once)
            search.visit(places[:1] if np.array_equal(low, high) else places)
            extremes = np.split(search.extremes[:, None], edges, axis=2)
            boxes = dict(zip(at_nominal, map(Box._make, extremes), strict=True))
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
    return solve_levels(
        evaluate,
        alphas,
        part_of(heartbeat.report, 0.3, 1),
        is_fuzzy=count > 0,
        levels_at_once=1,
        bounds=bounds,
    )


def _plain_corners(is_fuzzy: Mask) -> Floats:
    """All repair times at one end, all adverse shares at one end, and all else at one end."""
    group = np.zeros(is_fuzzy.shape, dtype=np.int64)
    group[REPAIR], group[ADVERSE_SHARE] = 1, 2
    return corners(3)[:, group[is_fuzzy]]
