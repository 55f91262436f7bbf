"""A network of 10,000 elements (the aim is 2 s), a generated utility, and chains and nets of 100,000 states."""

import random
import tempfile
from collections.abc import Callable
from time import perf_counter, process_time

import solvers
from model.formats import load
from solvers.engines.markov.stationary import stationary
from tests.benchmarks.utility import GENERATOR, write_utility
from tests.builders import project_of
from tests.solvers.studies.markov.dense import project_of_rows
from tests.solvers.studies.markov.large import independent
from tests.solvers.studies.performability.test_nets import net_project


def timed(what: str, work: Callable):
    wall, cpu = perf_counter(), process_time()
    outcome = work()
    print(f"{what:<58}{perf_counter() - wall:7.2f} s, {process_time() - cpu:6.2f} s of CPU", flush=True)
    return outcome


def network(feeders, sections):
    """Each section has a switch, a line, a fuse, a transformer and a load point. No two faults share their data."""
    rng, branches, loads = random.Random(1), [], []

    def add(kind, start, end, **more):
        if kind in ("line", "transformer"):
            more = {
                "failure_rate": f"{rng.uniform(0.01, 0.1):.5f} ±20%",
                "repair_h": f"{rng.uniform(3, 30):.4f} ±30%",
            }
        branches.append({"id": f"B{len(branches)}", "kind": kind, "from": start, "to": end, **more})

    for feeder in range(feeders):
        node = "bus"
        for section in range(sections):
            here = f"{feeder}.{section}"
            add("switch" if section else "breaker", node, f"{here}a")
            add("line", f"{here}a", node := here)
            add("fuse", here, f"{here}b", success=0.9)
            add("transformer", f"{here}b", f"{here}c")
            loads.append({"id": f"L{here}", "node": f"{here}c", "customers": 50, "average_mw": 0.2})
        add("switch", node, "spare", state="open")
    return project_of(branches=branches, loads=loads, sources="id,node\nS,bus\nT,spare")


def utility():
    """Two substations with all their features. The simulation runs on it too."""
    with tempfile.TemporaryDirectory() as folder:
        write_utility(folder, 2)
        for study in ("markov", "simulation"):
            project = load(folder)
            result = timed(f"{study} on two substations", lambda p=project, s=study: solvers.run(p, s))
            timed("  its JSON", result.to_json)


def main():
    if GENERATOR.exists():
        utility()
    for feeders, sections in ((100, 20), (1, 2000)):
        project = network(feeders, sections)
        result = timed(f"10,000 elements in {feeders} feeders", lambda p=project: solvers.run(p, "markov"))
        timed("  its JSON, with the curves over time", result.to_json)

    for name, sizes in (("line", [100_000]), ("grid", [316, 316]), ("cube", [2] * 17)):
        source, target, rates, expected = independent(
            sizes, [0.999 if len(sizes) < 3 else 0.01] * len(sizes), [1.0] * len(sizes)
        )
        arguments = (len(expected), source, target, rates[None], lambda: None)
        (found,) = timed(
            f"steady state of a {name} of {len(expected):,} states", lambda a=arguments: stationary(*a)
        )
        print(f"  greatest relative error {abs(found / expected - 1).max():.1e}")

    count = 100_000
    moves = [
        (state + step, state + 1 - step, rate)
        for state in range(count - 1)
        for step, rate in enumerate(("up", "1"))
    ]
    project = project_of_rows(
        chain_states=[{"state": state, "up": state < 20} for state in range(count)],
        chain_transitions=[{"from": source, "to": target, "rate": rate} for source, target, rate in moves],
        chain_rates=[{"id": "up", "value": "0.7 ±10%"}],
    )
    timed("the whole study on 100,000 states with a fuzzy rate", lambda: solvers.run(project, "markov"))

    each = {"servers": "infinite"}
    transitions = [
        transition
        for part in "ABC"
        for transition in (
            (f"{part} fails", "timed", "0.01", part, f"{part}_out", each),
            (f"{part} mends", "timed", "1", f"{part}_out", part),
        )
    ]
    places = {place: tokens for part in "ABC" for place, tokens in ((part, 45), (f"{part}_out", 0))}
    net = net_project(places, transitions, {"up": "A + B + C > 130"})
    timed(f"a Petri net of {46**3:,} markings", lambda: solvers.run(net, "performability"))
    timed(
        "the example ship-power-plant",
        lambda: solvers.run(load("example:ship-power-plant"), "performability"),
    )
