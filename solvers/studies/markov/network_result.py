"""The tables, figures and sentences of a network's chain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from model.arrays import Floats, divide
from model.fuzzy import FuzzyArray
from model.network import Network
from model.network.problems import Problem
from model.numbers import count_of
from model.progress import Progress
from solvers.engines.markov.quantities import DURATION, FREQUENCY, MTTF, PROBABILITY, UNAVAILABILITY
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.engines.uncertainty.bands import Course
from solvers.engines.uncertainty.inputs import Box
from solvers.engines.uncertainty.levels import solve_levels
from solvers.framework.diagram import Diagram
from solvers.framework.figures import BOUND_NOTES, figures_table
from solvers.framework.result import (
    Figure,
    Overlay,
    Quantity,
    ResultColumn,
    ResultTable,
    fuzzy_json,
    fuzzy_rows_json,
)
from solvers.studies.markov.network_model import NetworkModel
from solvers.studies.markov.settings import AT_THE_FAULT, MarkovSettings
from solvers.studies.markov.star import Star

P_NORMAL = Quantity("normal", "P(normal)", "", "Share of time with no fault", is_availability=True)
_LOAD_POINT_QUANTITIES = (
    replace(UNAVAILABILITY, meaning="Share of time without supply"),
    FREQUENCY,
    DURATION,
)
_COMPONENT_QUANTITIES = {
    "two-state down": Quantity("down", "Two states: down", "", "On its own, with no switching state"),
    "three-state up": Quantity("up", "Three states: up", "", "On its own", is_availability=True),
    "three-state switching": Quantity("switching", "Switching", "", "On its own, with three states"),
    "three-state repair": Quantity("repair", "Repair", "", "On its own, with three states"),
}
_ASSUMPTIONS = (
    "The network has a normal state, and a switching and a repair state for each fault. No fault begins while "
    "another lasts, and all times are exponentially distributed.",
    "A switching state interrupts the load points that protection cuts off; a repair state, those that switching "
    "cannot supply again. Remote control and temporary faults are not part of this model.",
    "R(t) and MTTF count the first fault that interrupts the load point, whatever other faults are doing.",
    "Bands over time are the cuts at α = 0, 0.5 and 1. Those of R(t) are exact; the others are taken at the "
    "corners that bound the steady state, so they are inner bounds.",
)


@dataclass(frozen=True, eq=False)
class Part:
    """What the network, or one chain, adds to the study's result."""

    figures: tuple[Figure, ...]
    tables: tuple[ResultTable, ...]
    summary: tuple[str, ...]
    assumptions: tuple[str, ...]
    make_json: Callable[[], dict[str, Any]]
    courses: Callable[[], list[Course]]
    overlays: tuple[Overlay, ...] = ()
    diagrams: tuple[Diagram, ...] = ()
    warnings: tuple[Problem, ...] = ()


def solve_network(
    network: Network, settings: MarkovSettings, progress: Progress
) -> tuple[NetworkModel, Part]:
    star = Star(network, settings)
    values = solve_levels(
        lambda levels: _with_lifetimes(star(levels)),
        settings.alphas,
        progress,
        is_fuzzy=star.is_fuzzy,
        levels_at_once=star.levels_at_once,
        bounds={"duration": star.duration_bound},
    )
    if not star.is_monotone:
        values |= {name: replace(one, bound="inner") for name, one in values.items() if name != "states"}
    model = NetworkModel(star, values)
    indices = [SYSTEM_INDICES[name] for name in ("SAIFI", "SAIDI", "ENS")]
    figures = (
        Figure(P_NORMAL, values["states"][0]),
        *(Figure(quantity, values[quantity.name][0]) for quantity in indices),
    )
    load_points, states, components = _tables(model)

    def make_json() -> dict[str, Any]:
        alphas = settings.alphas
        return {
            "repair_starts": settings.repair_starts,
            "states": dict(zip(model.states, fuzzy_json(values["states"], alphas), strict=True)),
            "load_points": fuzzy_rows_json(load_points, alphas),
            "system": {one.name: fuzzy_json(values[one.name], alphas)[0] for one in indices},
            "components": fuzzy_rows_json(components, alphas),
            "start": model.states[model.start],
            "over_time": [course.to_json() for course in model.courses],
        }

    return model, Part(
        figures=figures,
        tables=(figures_table("system", "System", figures), load_points, states, components),
        summary=_summary(model, figures[0]),
        assumptions=_ASSUMPTIONS,
        make_json=make_json,
        courses=lambda: model.courses,
        overlays=tuple(
            Overlay(one, "loads", model.loads, values[one.name]) for one in _LOAD_POINT_QUANTITIES
        ),
    )


def _reciprocal(values: Floats) -> Floats:
    return divide(np.ones(1), values)


def _with_lifetimes(boxes: dict[str, Box]) -> dict[str, Box]:
    """1 / rate bends more than the rate, so it has a say in where α-levels are added."""
    rate = boxes["element rate"]
    return {**boxes, "lifetime": Box(_reciprocal(rate.high), _reciprocal(rate.low))}


def _mttf(rates: FuzzyArray) -> ResultColumn:
    """Undefined where the rate may be 0."""
    low, high, nominal = map(_reciprocal, (rates.high, rates.low, rates.nominal))
    return ResultColumn(MTTF, FuzzyArray(rates.levels, low, high, nominal))


def _tables(model: NetworkModel) -> tuple[ResultTable, ResultTable, ResultTable]:
    values = model.values
    of_loads = (ResultColumn(quantity, values[quantity.name]) for quantity in _LOAD_POINT_QUANTITIES)
    of_components = (ResultColumn(quantity, values[name]) for name, quantity in _COMPONENT_QUANTITIES.items())
    of_states = (ResultColumn(PROBABILITY, values["states"]),)
    return (
        ResultTable(
            "load_points",
            "Load points",
            "Load point",
            model.loads,
            (*of_loads, _mttf(values["rate"])),
            "loads",
        ),
        ResultTable("states", "States", "State", model.states, of_states, explain=model.explain_state),
        ResultTable(
            "components",
            "Components",
            "Element",
            model.faults,
            (*of_components, _mttf(values["element rate"])),
            explain=lambda fault: model.explain_state(2 * fault + 1),
        ),
    )


def _summary(model: NetworkModel, normal: Figure) -> tuple[str, ...]:
    unavailability = model.values["unavailability"]
    worst = int(unavailability.nominal.argmax())
    sentences = [
        f"The network has {count_of(len(model.states), 'state')} from {count_of(len(model.faults), 'fault')}. "
        f"It is in the normal state with probability {normal.text()}."
    ]
    if unavailability.high[worst, 0] > 0:
        share = Figure(UNAVAILABILITY, unavailability[worst]).text()
        sentences[0] += f" {model.loads[worst]} has the highest unavailability, {share}."
    sentences.append(
        "Repair is counted from the fault, as in the indices study."
        if model.star.settings.repair_starts == AT_THE_FAULT
        else "Repair starts after switching, so an outage lasts the switching time plus the repair time. The "
        "indices study counts repair from the fault; the setting “Repair starts” does the same here."
    )
    if model.star.duration_bound != "exact":
        sentences.append(f"With fuzzy success values, each mean duration is {BOUND_NOTES['outer']}.")
    if model.start:
        sentences.append(f"The curves over time start in {model.states[model.start]}.")
    return tuple(sentences)
