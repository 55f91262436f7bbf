"""The examples against independently computed values, and against the tables of Chandra Sekhar (2007)."""

import numpy as np
import pytest

import solvers
from model.formats import load
from model.fuzzy import Fuzzy
from model.network import Network
from model.project import Project


def solved(name, **settings):
    return solvers.run(load(f"example:{name}"), "markov", settings=settings).to_json()


def test_two_lines():
    document = solved("two-lines")
    states = {name: value["nominal"] for name, value in document["states"].items()}
    assert states.pop("normal") == pytest.approx(0.99950937, abs=5e-9)
    assert states == pytest.approx(
        {
            "LS1:switching": 5.70496e-5,
            "LS1:repair": 2.28198e-4,
            "LS2:switching": 2.28198e-5,
            "LS2:repair": 1.82559e-4,
        },
        rel=3e-6,
    )
    first = document["load_points"]["LP1"]
    assert first["unavailability"]["nominal"] == pytest.approx(5.70496e-5 + 2.28198e-4 + 2.28198e-5, rel=3e-6)
    assert first["frequency"]["nominal"] == pytest.approx(0.99950937 * 0.7)


@pytest.mark.parametrize(
    ("state", "support", "core"),
    [
        ("normal", (0.99967709, 0.99980259), (0.99972704, 0.99976811)),
        ("S1:switching", (4.81894e-6, 6.35444e-6), (5.31051e-6, 5.82194e-6)),
        ("S1:repair", (2.15806e-5, 3.62574e-5), (2.55411e-5, 3.03353e-5)),
    ],
)
def test_the_feeders_state_cuts(state, support, core):
    found = solved("markov-feeder")["states"][state]
    cuts = (found["low"][0], found["high"][0], found["low"][-1], found["high"][-1])
    assert cuts == pytest.approx((*support, *core), rel=5e-9 if state == "normal" else 3e-6)
    assert "bound" not in found


def test_the_feeders_unavailabilities():
    found = [point["unavailability"] for point in solved("markov-feeder")["load_points"].values()]
    assert [one["nominal"] for one in found] == pytest.approx(
        [7.60368e-5, 8.45678e-5, 7.93750e-5, 7.60368e-5], rel=1e-6
    )
    cuts = (found[0]["low"][0], found[0]["high"][0], found[0]["low"][-1], found[0]["high"][-1])
    assert cuts == pytest.approx((6.06204e-5, 9.58256e-5, 7.05009e-5, 8.20493e-5), rel=1e-6)


def at_paired_ends(alpha, side):
    """The paper takes every rate low, or every rate high."""
    network = load("example:markov-feeder").network
    branches = dict(network.branches)
    for name, branch in branches.items():
        if branch.failure_rate:
            fields = ("failure_rate", "repair_per_h", "switching_per_h")
            branches[name] = branch.replace(
                **{one: Fuzzy.of(getattr(branch, one).cut(alpha)[side]) for one in fields}
            )
    states = solvers.run(Project(Network(network.tables | {"branches": branches})), "markov").to_json()[
        "states"
    ]
    return {name: value["nominal"] for name, value in states.items()}


@pytest.mark.parametrize(
    ("alpha", "normal", "switching", "repair"),
    [
        (0.0, (0.9997434, 0.9997515), (0.5117, 0.5984), (0.2920, 0.2680)),
        (0.2, (0.9997442, 0.9997512), (0.5178, 0.5929), (0.2899, 0.2692)),
        (0.4, (0.9997450, 0.9997508), (0.5239, 0.5874), (0.2879, 0.2704)),
        (0.6, (0.9997457, 0.9997505), (0.5299, 0.5819), (0.2859, 0.2717)),
        (0.8, (0.9997464, 0.9997501), (0.5359, 0.5763), (0.2841, 0.2731)),
        (1.0, (0.9997471, 0.9997497), (0.5418, 0.5707), (0.2823, 0.2745)),
    ],
)
def test_paired_end_points_give_tables_4_4_to_4_6(alpha, normal, switching, repair):
    """To within one unit of the last printed digit."""
    for side in (0, 1):
        states = at_paired_ends(alpha, side)
        assert states["normal"] == pytest.approx(normal[side], abs=1e-7)
        assert states["S1:switching"] * 1e5 == pytest.approx(switching[side], abs=1e-4)
        assert states["S1:repair"] * 1e4 == pytest.approx(repair[side], abs=1e-4)


def test_reliability_bands_are_nested_exponentials():
    document = solved("markov-feeder", watch="S1", mission_years=120)
    (course,) = (one for one in document["over_time"] if one["quantity"] == "reliability")
    years = np.array(course["years"])
    assert (course["subject"], years[-1], course["bound"]) == ("S1", 120, "exact")
    assert course["low"] == pytest.approx(np.exp(-np.outer([0.054006, 0.052254, 0.050502], years)))
    assert course["high"] == pytest.approx(np.exp(-np.outer([0.043494, 0.045246, 0.046998], years)))


def test_component_models_follow_equations_4_9_to_4_14():
    found = {
        name: (one["low"][0], one["high"][0])
        for name, one in solved("markov-feeder")["components"]["S1"].items()
    }
    rate, switching, repair = (
        np.array([0.043494, 0.054006]) / 8760,
        np.array([0.97, 1.03]),
        np.array([0.17, 0.23]),
    )
    assert found["down"] == pytest.approx(1 / (1 + repair[::-1] / rate), rel=1e-12)
    assert found["up"] == pytest.approx(1 / (1 + rate[::-1] * (1 / switching + 1 / repair)), rel=1e-12)
    assert found["switching"] == pytest.approx(1 / (1 + switching[::-1] * (1 / repair + 1 / rate)), rel=1e-12)
    assert found["repair"] == pytest.approx(1 / (1 + repair[::-1] * (1 / switching + 1 / rate)), rel=1e-12)
    assert found["mttf"] == pytest.approx((1 / 0.054006, 1 / 0.043494))


def test_repair_from_the_fault_matches_indices_but_for_the_time_out_of_the_normal_state():
    project = load("example:rbts-bus2")
    markov = solvers.run(
        project, "markov", settings={"repair_starts": "at the fault", "spread": ""}
    ).to_json()
    indices = solvers.run(project, settings={"spread": ""}).to_json()
    for name in ("SAIFI", "SAIDI", "ENS"):
        expected = indices["system"][name]["nominal"] * markov["states"]["normal"]["nominal"]
        assert markov["system"][name]["nominal"] == pytest.approx(expected, rel=1e-10)
