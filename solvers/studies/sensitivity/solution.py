"""All the numbers of the sensitivity study."""

import math
from dataclasses import dataclass

import numpy as np

from model.fuzzy import FuzzyArray
from model.network import Network
from model.network.elements import Key
from model.progress import Heartbeat, Progress, part_of
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.sites import fault_keys
from solvers.engines.reliability.element_terms import ADDITIVE_INDICES, system_indices
from solvers.engines.uncertainty.inputs import NOMINAL
from solvers.studies.sensitivity.inputs import InputSet, input_sets, type_of
from solvers.studies.sensitivity.measuring import (
    Shrinkage,
    members_of,
    ranked_alone,
    set_shrinkage,
    single_shrinkage,
)
from solvers.studies.sensitivity.narrowing import Narrowing, narrowing
from solvers.studies.sensitivity.ranges import HIGH, Ranges
from solvers.studies.sensitivity.settings import SensitivitySettings
from solvers.studies.sensitivity.weak_points import Parts, parts_of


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
