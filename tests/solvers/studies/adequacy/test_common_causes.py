"""Common causes, against the full Markov chain, the unreduced linear program and enumeration."""

import math
import random
from itertools import product

import numpy as np
import pytest

import solvers
from model.network.elements import Key
from solvers.studies.adequacy import measures
from tests.builders import project_of
from tests.solvers.studies.adequacy.cases import nominal, parallel_lines, solved
from tests.solvers.studies.adequacy.reference import FlowProblem, full_chain, random_mesh
from tests.solvers.studies.adequacy.test_markov import WEATHER, assert_bounds, assert_near, measure
from tests.solvers.studies.adequacy.test_study import marks_of


def causes(rate, hours, **members):
    return {
        "common_causes": [{"name": "Tower", "failure_rate": rate, "repair_h": hours}],
        "cause_members": [
            {"cause": "Tower", "element": name, "probability": chance} for name, chance in members.items()
        ],
    }


def double_circuit():
    """L2 has no data of its own. The tower takes L1 for sure, and L2 three times in five."""
    return parallel_lines({"failure_rate": 5, "repair_h": 20}, {}, **causes(4, 30, L1=1, L2=0.6))


@pytest.mark.parametrize(("adverse_rate", "repairs"), [(None, True), (90, True), (90, False)])
def test_unsure_members_match_the_full_chain_and_the_simulation(adverse_rate, repairs):
    # L1's own faults, and the strikes of both, of L1 alone and of L2 alone.
    strikes = [(4 * chance, 4 * chance, 30, 0, 1) for chance in (0.8 * 0.6, 0.8 * 0.4, 0.2 * 0.6)]
    chain = full_chain([(5, adverse_rate or 5, 20, 0, 1), *strikes], *WEATHER.values(), repairs)
    line = {"failure_rate": 5, "repair_h": 20, "adverse_rate": adverse_rate or ""}
    project = parallel_lines(line, {}, **causes(4, 30, L1=0.8, L2=0.6))
    results = solved(project, **WEATHER, adverse_repair=repairs, order=4, years=1500)
    system = nominal(results["system"])
    assert_bounds(system, chain, [(0, 1, 0, 0), (1, 0, 0, 1), (0, 0, 1, 1)])
    probability, frequency = measure(chain, lambda out: out[1] or ((out[0] or out[2]) and out[3]))
    assert (system["LOLE"], system["ENS"]) == pytest.approx((8760 * probability, 50 * 8760 * probability))
    assert_near(results["simulation"]["system"]["probability"], probability)
    assert_near(results["simulation"]["system"]["frequency"], frequency)


def test_a_cause_trips_the_breakers_of_its_members_for_the_longest_of_their_times():
    """The third line carries the load once the other two are switched out."""
    branches = """id,kind,from,to,failure_rate,repair_h,switching_h
        CB,breaker,A,M
        L1,line,M,B,3,20,2
        L2,line,M,B,,,5
        L3,line,M,B"""
    project = project_of(
        sources="id,node\nS,A", branches=branches, loads="id,node,peak_mw\nP,B,1", **causes(4, 30, L1=1, L2=1)
    )
    chain = full_chain([(3, 3, 20, 1, 2), (4, 4, 30, 1, 5)], *WEATHER.values())
    results = solved(project, active_failures="yes", years=500)
    assert_bounds(nominal(results["system"]), chain, [(2, 0), (0, 2)])
    assert_near(results["simulation"]["system"]["probability"], measure(chain, lambda modes: 2 in modes)[0])
    result = solvers.run(project, "adequacy", settings={"active_failures": "yes"})
    assert marks_of(result, "Tower [L1, L2] (active)") == {
        "error": {"L1", "L2"},
        "muted": {"CB"},
        "accent": {"P"},
    }
    assert solved(project)["cut_sets"] == []


@pytest.mark.parametrize("seed", range(5))
def test_random_meshes_lose_what_enumeration_gives(seed):
    tables, rng = random_mesh(seed), random.Random(seed)
    rows = [(table, row) for table in ("branches", "generators", "sources", "nodes") for row in tables[table]]
    for _, row in rows:
        row.update(failure_rate="", repair_h="", **({"state": "closed"} if "state" in row else {}))
    table, own = rng.choice(rows)
    own.update(failure_rate=6, repair_h=100)
    members = {
        Key(table, row["id"]): chance
        for (table, row), chance in zip(rng.sample(rows, 2), (1, 0.5), strict=True)
    }
    project = project_of(**tables, **causes(8, 200, **{key.id: chance for key, chance in members.items()}))
    outages = [({Key(table, own["id"])}, 600), (set(members), 800), (set(list(members)[:1]), 800)]
    expected = 0
    for are_out in product((False, True), repeat=3):
        chances = [
            (hours if out else 8760) / (8760 + hours)
            for (_, hours), out in zip(outages, are_out, strict=True)
        ]
        gone = set().union(*(keys for (keys, _), out in zip(outages, are_out, strict=True) if out))
        expected += 8760 * math.prod(chances) * FlowProblem(project.network, gone).total()
    assert solved(project, order=3)["system"]["ENS"]["nominal"] == pytest.approx(expected, rel=1e-6, abs=1e-6)


def power_station():
    generators = (
        "id,node,capacity_mw,failure_rate,repair_h\nG1,A,30,5,80\nG2,A,20,9,50\nG3,A,10\nG4,A,10,4,60"
    )
    return project_of(
        generators=generators, loads="id,node,peak_mw\nP,A,55", **causes(3, 100, G1=0.5, G2=1, G3=0.7)
    )


def test_generation_alone_takes_in_the_causes(monkeypatch):
    results = solved(power_station(), order=7)
    system, generation = nominal(results["system"]), nominal(results["generation"])
    assert (generation["ENS"], generation["LOLE"]) == pytest.approx((system["ENS"], system["LOLE"]))
    monkeypatch.setattr(measures, "_MOST_STRUCK_SETS", 2)
    results = solved(power_station())
    assert results["generation"] is None
    assert any("generation alone are left out" in warning for warning in results["warnings"])


def test_the_strikes_of_a_cause_share_its_fuzzy_data():
    def system(rate, hours):
        line = {"failure_rate": 50, "repair_h": 20}
        return solved(parallel_lines(line, {}, **causes(rate, hours, L1=0.3, L2=0.6)), alpha_levels=2)[
            "system"
        ]

    fuzzy = system("2 4 9", "10 30 90")
    crisp = [nominal(system(rate, hours)) for rate in (2, 9) for hours in (10, 90)]
    for name in ("probability_upper", "frequency_upper", "ENS", "LOLE"):
        values = np.array([one[name] for one in crisp])
        assert (fuzzy[name]["low"][0], fuzzy[name]["high"][0]) == pytest.approx((values.min(), values.max()))
    assert ("bound" in fuzzy["probability_upper"], fuzzy["frequency_upper"]["bound"]) == (False, "inner")


def test_a_cut_set_names_the_cause_and_what_it_strikes():
    result = solvers.run(double_circuit(), "adequacy")
    (cut_set,) = result.to_json()["cut_sets"]
    assert (cut_set["elements"], cut_set["causes"]) == (
        ["Tower"],
        [{"name": "Tower", "elements": ["L1", "L2"]}],
    )
    assert list(result.explain(Key("branches", "L2")).table.rows) == ["Tower [L1, L2]"]
    # A block's product would leave the tower out.
    assert result.to_json()["reduction"] == []


@pytest.mark.parametrize(
    ("tables", "message"),
    [(causes(1, 5, L9=1), "no known element"), (causes(1, "", L1=1), "repair_h: it is empty")],
)
def test_a_faulty_cause_is_named(tables, message):
    problems = solvers.check(parallel_lines({"failure_rate": 1, "repair_h": 5}, **tables), "adequacy")
    assert sum(message in str(problem) and problem.severity == "error" for problem in problems) == 1
