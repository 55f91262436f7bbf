"""All the numbers of the sensitivity study, and its weak points: each element's and type's part of the indices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, divide, row_sums_by
from model.fuzzy import Bound, FuzzyArray
from model.network import Network
from model.network.elements import Key
from model.progress import Heartbeat, Progress, part_of
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.sites import fault_keys
from solvers.engines.reliability.element_terms import ADDITIVE_INDICES, system_indices
from solvers.engines.uncertainty.inputs import NOMINAL, Box, has_fuzzy
from solvers.engines.uncertainty.levels import solve_levels
from solvers.studies.sensitivity.measuring import (
    InputSet,
    Narrowing,
    Shrinkage,
    input_sets,
    members_of,
    narrowing,
    ranked_alone,
    set_shrinkage,
    single_shrinkage,
    type_of,
)
from solvers.studies.sensitivity.ranges import HIGH, LOW, Corner, Ranges
from solvers.studies.sensitivity.settings import SensitivitySettings

_LEVELS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Parts:
    """Of some elements or types, by index: what each adds, and its share in per cent."""

    amounts: dict[str, FuzzyArray]
    shares: dict[str, FuzzyArray]

    def order(self, index: str) -> Ints:
        return np.argsort(-np.nan_to_num(self.shares[index].nominal).round(9), kind="stable")


def parts_of(ranges: Ranges, indices: Sequence[str], part: Ints, progress: Progress) -> Parts:
    """Element i counts toward `part[i]`. Chances and loads, which bear on many parts at once, are nominal."""
    model, count = ranges.model, int(part.max(initial=-1)) + 1
    causes = np.flatnonzero(ranges.switched_as != np.arange(len(part)))
    # A switching time that a common cause shares with a member of another part cannot be high in one alone.
    is_held = np.isin(ranges.switched_as, ranges.switched_as[causes])

    def evaluate(levels: Floats) -> dict[str, Box]:
        boxes, found = ranges.data.boxes(levels), {}

        def corners_of(boxes: Mapping[str, Box]) -> list[Corner]:
            return [
                Corner(
                    ranges.nominal | {name: box[side] for name, box in boxes.items()}, model.nominal_effects
                )
                for side in (LOW, HIGH)
            ]

        held = Box(*np.where(is_held, ranges.nominal["switching_h"], boxes["switching_h"]))
        corners, for_shares = corners_of(boxes), corners_of(boxes | {"switching_h": held})
        for index in indices:
            low, high = sums = [_sums(ranges, index, part, count, corner) for corner in corners]
            found[index] = Box(low.amounts, high.amounts)
            if len(causes):
                sums = [_sums(ranges, index, part, count, corner) for corner in for_shares]
            # A share is greatest where the part is high and the rest are low.
            found[f"{index} share"] = Box(
                _share(ranges, index, part, sums[LOW], sums[HIGH], 100),
                _share(ranges, index, part, sums[HIGH], sums[LOW], 0),
            )
        return found

    def bound_of(index: str) -> Bound:
        holds_loads = index == "ENS" and has_fuzzy(ranges.evaluator.average_mw)
        return "inner" if model.has_fuzzy_success or holds_loads else ranges.bound_of(index)

    def share_bound_of(index: str) -> Bound:
        """What adds to an overlap adds to two parts, so a share may have its extremes at other corners."""
        low, high = (ranges.corners(side, 0, {})[0] for side in (LOW, HIGH))
        has_fuzzy_overlaps = (
            ranges.overlap_terms(index, low, low) != ranges.overlap_terms(index, high, high)
        ).any()
        return "inner" if has_fuzzy_overlaps or len(causes) else bound_of(index)

    values = solve_levels(
        evaluate,
        model.settings.alphas,
        progress,
        is_fuzzy=ranges.evaluator.is_fuzzy,
        levels_at_once=_LEVELS_AT_ONCE,
        bounds={index: bound_of(index) for index in indices}
        | {f"{index} share": share_bound_of(index) for index in indices},
        refines=bool(indices),
    )
    return Parts(
        {index: values[index] for index in indices}, {index: values[f"{index} share"] for index in indices}
    )


class _Sums(NamedTuple):
    """An index at one corner, by level and part: with half of each overlap, and without those with other parts."""

    corner: Corner
    amounts: Floats
    alone: Floats


def _sums(ranges: Ranges, index: str, part: Ints, count: int, corner: Corner) -> _Sums:
    (first, second), joint = part[ranges.members], ranges.overlap_terms(index, corner, corner)
    own = row_sums_by(part, ranges.own_terms(index, corner), count)
    halves = (row_sums_by(first, joint, count) + row_sums_by(second, joint, count)) / 2
    return _Sums(corner, own + halves, own + row_sums_by(first, joint * (first == second), count))


def _share(ranges: Ranges, index: str, part: Ints, own: _Sums, others: _Sums, if_nothing: float) -> Floats:
    """With each part in turn at one corner, and all others at another. `if_nothing` counts where none adds anything."""
    (first, second), count = part[ranges.members], own.alone.shape[1]
    joint = sum(
        row_sums_by(member, ranges.overlap_terms(index, one.corner, other.corner) * (first != second), count)
        for member, one, other in ((first, own, others), (second, others, own))
    )
    rest = np.maximum(others.amounts.sum(axis=1, keepdims=True) - 2 * others.amounts + others.alone, 0)
    return np.nan_to_num(100 * divide(own.alone + joint / 2, own.alone + joint + rest), nan=if_nothing)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    settings: SensitivitySettings
    ranges: Ranges
    # The additive indices that are above 0, the one that ranks first.
    indices: list[str]
    system: dict[str, FuzzyArray]
    elements: list[Key]
    by_element: Parts
    # The elements of each type.
    types: dict[str, list[Key]]
    by_type: Parts
    sets: list[InputSet]
    by_set: dict[str, Shrinkage]
    singles: list[tuple[Key, str]]
    by_single: dict[str, Shrinkage]
    narrowings: list[Narrowing]


def analyse(network: Network, settings: SensitivitySettings, progress: Progress) -> Sensitivity:
    heartbeat = Heartbeat(progress)
    ranges = Ranges(FaultModel(network, settings, heartbeat), heartbeat)

    def nominal(index: str) -> float:
        return ranges.end(index, HIGH, NOMINAL, {}) if ranges.knows(index) else math.nan

    indices = [
        index for index in sorted(ADDITIVE_INDICES, key=settings.ranked_by.__ne__) if nominal(index) > 0
    ]
    elements, types = fault_keys(network, ranges.rows), dict[str, list[Key]]()
    names = [type_of(network[key]) for key in elements]
    for key, name in zip(elements, names, strict=True):
        types.setdefault(name, []).append(key)
    number_of = {name: number for number, name in enumerate(types)}
    by_element = parts_of(ranges, indices, np.arange(len(elements)), part_of(heartbeat.report, 0, 0.3))
    by_type = parts_of(
        ranges, indices, np.array([number_of[name] for name in names], int), lambda _: heartbeat()
    )

    heartbeat.report(0.4)
    sets, alpha = input_sets(ranges), settings.range_alpha
    measured = [*indices, "CAIDI"] if "SAIDI" in indices else indices
    by_set = {index: set_shrinkage(ranges, sets, index, alpha) for index in measured}
    alone = ranked_alone(sets)
    by_single = {index: single_shrinkage(ranges, alone, index, alpha) for index in indices}

    narrowings = []
    for number, target in enumerate(settings.targets):
        heartbeat.report(0.6 + 0.4 * number / len(settings.targets))
        if math.isfinite(nominal(target.index)):
            narrowings.append(narrowing(ranges, sets, target, settings.wanted_credibility))
    system = system_indices(ranges.evaluator, indices, heartbeat)
    heartbeat.report(1)
    heartbeat.stop()
    return Sensitivity(
        settings,
        ranges,
        indices,
        system,
        elements,
        by_element,
        types,
        by_type,
        sets,
        by_set,
        members_of(alone),
        by_single,
        narrowings,
    )
