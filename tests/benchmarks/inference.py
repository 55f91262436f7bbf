"""Evaluations a second of 25 rules in a batch. The target is 200,000."""

import time
import warnings
from dataclasses import replace

import numpy as np

from model.tables.inference.system import DEFUZZIFIERS, Term, Variable
from solvers.engines.inference.engine import Engine
from tests.solvers.inference_cases import grid_system, peer_simulation


def _with_a_term_per_rule(system, shape, parameters):
    terms = tuple(Term(str(place), shape, parameters(place)) for place in range(len(system.rules)))
    rules = tuple(replace(rule, conclusion=str(place)) for place, rule in enumerate(system.rules))
    return replace(system, output=Variable("damage", 0, 40, terms), rules=rules)


def _report(name, run, count):
    start = time.process_time()
    run()
    rate = count / (time.process_time() - start)
    print(f"{name:<52}{rate:>12,.0f} per CPU second")
    return rate


def main():
    points = np.random.default_rng(0).uniform((0, 0), (60, 100), (100_000, 2))
    triangles, gaussians = grid_system(), grid_system("two-sided gaussian")
    sugeno = _with_a_term_per_rule(gaussians, "linear", lambda place: (0.1, 0.2, place))
    systems = {
        f"Mamdani, triangles, {name}": replace(triangles, defuzzifier=name) for name in DEFUZZIFIERS
    } | {
        "Mamdani, two-sided Gaussians, centroid": gaussians,
        "Mamdani, an output Gaussian per rule, centroid": _with_a_term_per_rule(
            gaussians, "gaussian", lambda place: (1.6 * place, 3)
        ),
        "Sugeno, first order": replace(sugeno, kind="sugeno", conjunction="product"),
    }
    rates = [
        _report(name, lambda system=system: Engine(system).evaluate(points), len(points))
        for name, system in systems.items()
    ]
    warnings.simplefilter("ignore", DeprecationWarning)
    peer = peer_simulation(triangles, points=101)
    peer.inputs({"wind": points[:3000, 0], "rain": points[:3000, 1]})
    peer_rate = _report("scikit-fuzzy, triangles, centroid, 101 points", peer.compute, 3000)
    print(f"The first is {rates[0] / peer_rate:.0f} times as fast as scikit-fuzzy.")
