"""Rewards, stages, costs and ranks."""

import numpy as np
import pytest

import solvers
from model.formats import load, save
from model.fuzzy import Fuzzy
from solvers.engines.inference.safety import general_safety
from solvers.studies.performability.solution import fuzzy_minimum
from tests.solvers.studies.markov import dense
from tests.solvers.studies.performability.test_nets import k_out_of_n, net_project, solved, support


@pytest.fixture(scope="module")
def ship():
    return solvers.run(load("example:ship-power-plant"), "performability").to_json()


def test_a_chain_earns_its_stated_rewards():
    project = dense.project_of_rows(
        chain_states=[
            {"state": "full", "reward": 100},
            {"state": "half", "reward": 50, "lost_mw": 1},
            {"state": "out", "up": "no", "reward": -20, "lost_mw": 2},
        ],
        chain_transitions=[
            {"from": "full", "to": "half", "rate": "0.5 1 2"},
            {"from": "half", "to": "out", "rate": 2},
            {"from": "out", "to": "full", "rate": 4},
        ],
    )
    design, stay = solved(project, lost_energy_price="10 20 40"), np.array([0.5, 2])
    assert support(design["reward"]) == pytest.approx((100 * stay + 25 - 5) / (stay + 0.75))
    assert support(design["cost"]) == pytest.approx(8760 / (stay[::-1] + 0.75) * [10, 40])
    assert design["availability"]["nominal"] == pytest.approx(1.5 / 1.75) and "bound" not in design["cost"]


def compared(**settings):
    project = net_project(
        *k_out_of_n("needed", "units", "1", "9", values="needed = ceil(load_mw / size); size = 2"),
        designs=[
            {"id": "pair", "model": "net", "values": "units = 2", "yearly_cost": 10},
            {"id": "trio", "model": "net", "values": "units = 3", "yearly_cost": 9000},
        ],
        load_stages=[{"hours": 6570, "load_mw": 1.5}, {"hours": 2190, "load_mw": 4}],
    )
    return solvers.run(project, "performability", settings=settings)


def test_stages_weigh_by_their_hours_and_designs_are_ranked():
    trio, pair = compared(lost_energy_price=2).to_json()["designs"]
    assert (trio["name"], trio["rank"], pair["rank"]) == ("trio", 1, 2)
    assert pair["unavailability"]["nominal"] == pytest.approx(0.75 * 0.01 + 0.25 * 0.19)
    energy = 6570 * 0.01 * 1.5 + 2190 * 0.19 * 4
    assert pair["total_cost"]["nominal"] == pytest.approx(10 + 2 * energy)
    assert pair["over_time"][1]["nominal"][-1] == pytest.approx(pair["availability"]["nominal"], rel=1e-2)
    by_cost = compared(lost_energy_price=2, design_ranking="cost")
    assert by_cost.curves[0].categories == ["1. pair", "2. trio"] and "Total cost" in by_cost.curves[0].title


def test_without_a_load_the_lost_energy_is_undefined():
    result = solvers.run(
        net_project(*k_out_of_n(1, 2, "1 2 3", "9")), "performability", settings={"lost_energy_price": 1}
    )
    (design,) = result.to_json()["designs"]
    assert design["ENS"] is None and design["cost"] is None
    assert "lost load of net is unknown" in str(result.warnings[0])


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("units = 2.5", "whole number"),
        ("units = a; a = units", "in a loop"),
        ("units = 2; Up = 1", "is taken"),
        ("", "no known value"),
    ],
)
def test_a_designs_bad_values_are_problems(values, cause):
    project = net_project(
        *k_out_of_n(1, "units", "1", "9"), designs=[{"id": "D", "model": "net", "values": values}]
    )
    (problem,) = solvers.check(project, "performability")
    assert cause in problem.message and "(in design D)" in problem.message


def test_a_project_without_a_model_is_told_so():
    (problem,) = solvers.check(load("example:two-lines"), "performability")
    assert "no Petri net and no chain" in problem.message


def test_the_fuzzy_minimum_takes_each_end_from_the_lesser():
    least = fuzzy_minimum([Fuzzy.of(0.2, 0.7, 0.9), Fuzzy.of(0.5, 0.6, 0.8)])
    assert (*least.cut(0), *least.cut(1)) == pytest.approx((0.2, 0.8, 0.6, 0.6))


def test_a_states_reward_is_the_safety_that_leads_into_it(ship):
    network = load("example:ship-power-plant").network
    stage = next(one for one in ship["designs"] if one["name"] == "A3")["stages"][4]
    rewards = {name: state["reward"] for name, state in stage["states"].items()}
    generator, transformer, automation = (
        general_safety(network, name)
        for name in ("Generator protection", "Transformer protection", "Automation")
    )
    assert rewards["Running=3 Spare=1 Feeding=2 Busbar=1"] == 1
    # Equation 11: a timed transition alone. Equations 12 and 13: one that an immediate transition follows.
    assert rewards["Running=3 Spare=1 Feeding=1 Gap=1 Faulty=1 Busbar=1"] == pytest.approx(
        transformer.degree, rel=1e-4
    )
    both = fuzzy_minimum([generator.value, automation.value]).centroid()
    assert rewards["Running=3 Broken=1 Feeding=2 Busbar=1"] == pytest.approx(both)
    # Equation 14.
    expected = sum(state["probability"]["nominal"] * state["reward"] for state in stage["states"].values())
    assert stage["reward"]["nominal"] == pytest.approx(expected)


def test_the_ship_runs_the_generators_of_the_papers_table_1(ship):
    assert sorted(one["name"] for one in ship["designs"]) == ["A1", "A2", "A3", "B1", "B2", "B3"]
    for design in ship["designs"]:
        running = [
            int(next(iter(stage["states"])).split()[0].removeprefix("Running=")) for stage in design["stages"]
        ]
        assert running == {"A": [1, 2, 2, 1, 3, 2, 2], "B": [2, 3, 4, 2, 5, 3, 3]}[design["name"][0]]


def test_nets_survive_saving(tmp_path):
    project = load("example:ship-power-plant")
    save(project, tmp_path / "ship.xlsx")
    assert load(tmp_path / "ship.xlsx").network == project.network
