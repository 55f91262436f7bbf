"""The result as JSON."""

from typing import Any

import numpy as np

from solvers.framework.result import fuzzy_json, json_numbers
from solvers.studies.adequacy.cut_sets import SYSTEM
from solvers.studies.adequacy.exactness import LOAD
from solvers.studies.adequacy.quantities import GENERATION, INDICES, UNEXAMINED
from solvers.studies.adequacy.simulation import RESULTS, Simulation
from solvers.studies.adequacy.solution import Solution


def document_of(solution: Solution) -> dict[str, Any]:
    values = {name: fuzzy_json(rows, solution.settings.alphas) for name, rows in solution.values.items()}
    loads, cut_sets, measures = list(solution.network.loads), solution.cut_sets, solution.measures
    members = [_members(solution, row) for row in range(len(cut_sets.states))]
    blocks = measures.reduction.blocks if measures.reduction else []

    def system_cut_set(row: int) -> dict[str, Any]:
        shed_mw = cut_sets.shed_mw[row]
        return {
            **members[row],
            "shed_mw": float(shed_mw.sum()),
            "shed_by_load_point": {loads[load]: float(shed_mw[load]) for load in np.flatnonzero(shed_mw)},
            "probability": values["set_probability"][row],
            "frequency": values["set_frequency"][row],
        }

    def load_point(load: int) -> dict[str, Any]:
        rows = solution.ranked(load + 1).tolist()
        return {
            **{name: values[LOAD + name][load] for name in INDICES},
            "cut_sets": [{**members[row], "shed_mw": float(cut_sets.shed_mw[row, load])} for row in rows],
        }

    return {
        "order": solution.settings.order,
        "states_examined": len(measures.examination.lattice),
        "cut_sets": [system_cut_set(row) for row in solution.ranked(SYSTEM).tolist()],
        "system": {**{name: values[name][0] for name in INDICES}, UNEXAMINED.name: values["unexamined"][0]},
        "load_points": {name: load_point(load) for load, name in enumerate(loads)},
        "reduction": [
            {
                "kind": block.kind,
                "nodes": list(block.ends),
                "elements": [key.id for key in block.keys],
                "unavailability": values["blocks"][row],
            }
            for row, block in enumerate(blocks)
        ],
        "generation": measures.generation
        and {quantity.name: value for quantity, value in zip(GENERATION, values["generation"], strict=True)},
        "simulation": solution.simulation and _simulation(solution.simulation, solution.settings.seed, loads),
    }


def _members(solution: Solution, row: int) -> dict[str, list[str]]:
    members = solution.evaluator.events.members(solution.cut_sets.states[row])
    active = [key.id for key, is_active in members if is_active]
    return {"elements": [key.id for key, _ in members], **({"active": active} if active else {})}


def _simulation(simulation: Simulation, seed: int, loads: list[str]) -> dict[str, Any]:
    def estimates(target: int) -> dict[str, Any]:
        parts = ("mean", "standard_error", "interval", "variation")
        return {
            name: {part: json_numbers(getattr(simulation.of(name, target), part)) for part in parts}
            for name in RESULTS
        }

    return {
        "years": simulation.years,
        "seed": seed,
        "system": estimates(SYSTEM),
        "load_points": {name: estimates(target) for target, name in enumerate(loads, 1)},
    }
