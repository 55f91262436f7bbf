"""The `indices` study against published networks and cases worked by hand."""

import json
import math

import pytest
from scipy.integrate import quad

import model
import solvers
from tests.builders import CASES, project_of, shared

SOURCE = "id,node\nG,S"


def solve(project, **settings):
    return solvers.run(project, settings=settings).to_json()


def assert_matches(folder, expected):
    document, tolerance = solve(model.load(folder)), expected.get("tolerance", 1e-6)
    assert document["load_points"].keys() == expected["load_points"].keys()
    for name, value in expected["system"].items():
        assert document["system"][name]["nominal"] == pytest.approx(value, rel=tolerance), name
    for load, values in expected["load_points"].items():
        for name, value in values.items():
            assert document["load_points"][load][name]["nominal"] == pytest.approx(value, rel=tolerance), load
    return document


@pytest.mark.parametrize("folder", sorted((CASES / "indices").iterdir()), ids=lambda folder: folder.name)
def test_case(folder):
    assert_matches(folder, json.loads((folder / "expected.json").read_text()))


def test_a_real_grid_without_customer_counts():
    expected = json.loads(shared("networks/expected/cineldi.json").read_text())
    document = assert_matches(shared("networks/cineldi"), expected)
    assert [document["system"][name] for name in ("SAIFI", "SAIDI", "CAIDI", "ASAI", "AENS")] == [None] * 5


@pytest.mark.parametrize(
    ("index", "corners", "expected", "variance", "target", "credibility"),
    [
        ("SAIFI", (0.23972, 0.28467, 0.31464, 0.35959), 0.2997, 0.000786, 0.32, 0.56),
        ("SAIDI", (2.25586, 3.13870, 3.80793, 4.93281), 3.5217, 0.4188, 3.5, 0.5),
        ("CAIDI", (6.85975, 10.16992, 13.13792, 19.23308), 12.204, 9.545, 12.3, 0.5),
        ("ENS", (35.5365, 49.2339, 59.5996, 76.9993), 55.157, 100.4, 58, 0.5),
    ],
)
@pytest.mark.parametrize(
    "source", [CASES / "indices" / "rbts-bus4", "example:rbts-bus4"], ids=["spread", "example"]
)
def test_fuzzy_bus_4(source, index, corners, expected, variance, target, credibility):
    """The example's data is fuzzy already, so the spread must leave it alone."""
    document = solve(model.load(source), spread="0.8,0.95,1.05,1.2", targets=f"{index}={target}")
    found = document["system"][index]
    assert (found["low"][0], found["low"][-1], found["high"][-1], found["high"][0]) == pytest.approx(
        corners, rel=2e-5
    )
    assert (found["expected"], found["variance"]) == pytest.approx((expected, variance), rel=1e-3)
    assert document["targets"][0]["credibility"] == pytest.approx(credibility, abs=0.005)


@pytest.mark.parametrize(
    ("example", "case"),
    [
        ("rbts-bus2", "rbts-bus2"),
        ("rbts-bus4", "rbts-bus4"),
        ("rbts-bus6", "rbts-bus6"),
        ("four-loads", "four-loads-case5"),
    ],
)
def test_examples_are_fuzzy_around_the_published_data(example, case):
    expected = json.loads((CASES / "indices" / case / "expected.json").read_text())
    document = assert_matches(f"example:{example}", expected)
    assert document["system"]["SAIDI"]["variance"] > 0
    assert document["warnings"] == []


def one_line(**data):
    return project_of(
        branches=[{"id": "L", "kind": "line", "from": "S", "to": "A", **data}],
        loads="id,node,customers,average_mw\nP,A,10,2",
        sources=SOURCE,
    )


def test_crisp_input_gives_the_fuzzy_shape():
    found = solve(one_line(failure_rate=0.5, repair_h=4))["load_points"]["P"]["U"]
    assert found == {"nominal": 2, "low": [2] * 11, "high": [2] * 11, "expected": 2, "variance": 0}


def test_the_two_rates_add_and_the_spread_spares_fuzzy_values():
    project = one_line(failure_rate="0.1 0.2 0.3", failure_rate_per_km=0.1, length_km=3, repair_per_h=0.25)
    found = solve(project, spread="0.5 1 2")["load_points"]["P"]
    assert (found["lambda"]["low"][0], found["lambda"]["high"][0]) == pytest.approx((0.1 + 0.15, 0.3 + 0.6))
    assert (found["r"]["low"][0], found["r"]["high"][0]) == pytest.approx((2, 8))


def test_integrals_of_a_sharply_curved_result():
    """A repair rate from 0.01 to 1 is a time of 1 / (0.01 + 0.49 α), which 11 levels alone would miss."""
    found = solve(one_line(failure_rate=1, repair_per_h="0.01 0.5 1"))["load_points"]["P"]["U"]
    mean = (math.log(50) / 0.49 + math.log(2) / 0.5) / 2

    def squares(alpha):
        low, high = 1 / (1 - 0.5 * alpha) - mean, 1 / (0.01 + 0.49 * alpha) - mean
        return (max(low**2, high**2) + (0 if low < 0 < high else min(low**2, high**2))) / 2

    assert len(found["low"]) == 11
    assert (found["expected"], found["variance"]) == pytest.approx(
        (mean, quad(squares, 0, 1, limit=200)[0]), rel=1e-3
    )


def test_asai_is_a_lower_limit_and_a_met_crisp_target_is_certain():
    document = solve(one_line(failure_rate="0.1", repair_h=3), targets="ASAI=0.9999; ASAI=0.99999; SAIDI=0.3")
    assert [target["credibility"] for target in document["targets"]] == [1, 0, 1]


def test_a_load_that_nothing_interrupts_has_no_mean_duration():
    project = project_of(
        branches="id,kind,from,to,failure_rate,repair_h\nF,breaker,S,A,,\nL,line,A,B,0.1,3\nM,line,B,C,0.2,7",
        loads="id,node,customers\nfar,C,1\nsafe,S,1",
        sources=SOURCE,
    )
    document = solve(project, spread="0.7 1 1.3")
    assert document["load_points"]["safe"]["r"] is None
    assert document["load_points"]["safe"]["U"]["high"] == [0] * 11
    assert document["system"]["ENS"] is None


def test_tiny_rates_keep_their_digits_beside_large_ones():
    project = project_of(
        branches="id,kind,from,to,failure_rate,repair_h\nF,fuse,S,A,,\nL,line,A,B,100,8\nH,fuse,S,C,,\nM,line,C,D,1.234e-15,7",
        loads="id,node\nbusy,B\nquiet,D",
        sources=SOURCE,
    )
    found = solve(project)["load_points"]["quiet"]
    assert (found["lambda"]["nominal"], found["r"]["nominal"]) == pytest.approx(
        (1.234e-15, 7), rel=1e-9, abs=0
    )


def test_a_deep_chain_meets_no_recursion_limit():
    count = 3000
    branches = []
    for section in range(count):
        branches.append({"id": f"D{section}", "kind": "switch", "from": f"N{section}", "to": f"M{section}"})
        branches.append(
            {
                "id": f"L{section}",
                "kind": "line",
                "from": f"M{section}",
                "to": f"N{section + 1}",
                "failure_rate": 0.001,
                "repair_h": 5,
            }
        )
    found = solve(project_of(branches=branches, loads="id,node\nP,N1000", sources="id,node\nG,N0"))
    assert found["load_points"]["P"]["U"]["nominal"] == pytest.approx(1000 * 0.005 + 2000 * 0.001)


def test_progress_can_cancel():
    def cancel(_share):
        raise solvers.Cancelled

    with pytest.raises(solvers.Cancelled):
        solvers.run(model.load("example:rbts-bus2"), progress=cancel)
