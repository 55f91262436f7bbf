"""Petri nets against closed forms, and the nets that are refused."""

import json
import random
from math import comb

import numpy as np
import pytest

import solvers
from model.network.problems import InputError
from tests.solvers.studies.markov import dense

COLUMNS = ("transition", "timing", "rate", "inputs", "outputs")


def net_project(places, transitions, head, **tables):
    """A transition is its COLUMNS, and then perhaps a dictionary of further cells."""
    return dense.project_of_rows(
        petri_nets=[{"id": "net", **head}],
        net_places=[{"net": "net", "place": place, "tokens": tokens} for place, tokens in places.items()],
        net_transitions=[
            {"net": "net", **dict(zip(COLUMNS, row, strict=False)), **(row[5] if row[5:] else {})}
            for row in transitions
        ],
        **tables,
    )


def solved(project, **settings):
    document = solvers.run(project, "performability", settings=settings).to_json()
    json.dumps(document, allow_nan=False)
    return document["designs"][0]


def shares(design):
    return {name: state["probability"]["nominal"] for name, state in design["stages"][0]["states"].items()}


def support(value):
    return value["low"][0], value["high"][0]


def k_out_of_n(needed, units, fail, mend, **head):
    each = {"servers": "infinite"}
    transitions = [("fails", "timed", fail, "Up", "Down", each), ("mends", "timed", mend, "Down", "Up", each)]
    return {"Up": units, "Down": 0}, transitions, {"up": f"Up >= {needed}", **head}


@pytest.mark.parametrize(("needed", "units"), [(1, 1), (2, 3), (3, 4), (5, 9)])
def test_k_out_of_n_is_binomial(needed, units):
    def unavailability(fail, mend):
        up = mend / (fail + mend)
        return sum(comb(units, count) * up**count * (1 - up) ** (units - count) for count in range(needed))

    design = solved(
        net_project(*k_out_of_n(needed, units, "0.01 0.02 0.05", "0.4 0.5 0.8", reward="10 * Up"))
    )
    found, up = design["unavailability"], 0.5 / 0.52
    assert found["nominal"] == pytest.approx(unavailability(0.02, 0.5), rel=1e-12)
    assert support(found) == pytest.approx((unavailability(0.01, 0.8), unavailability(0.05, 0.4)), rel=1e-12)
    assert "bound" not in found
    on_the_edge = comb(units, needed) * up**needed * (1 - up) ** (units - needed)
    assert design["frequency"]["nominal"] == pytest.approx(on_the_edge * needed * 0.02 * 8760, rel=1e-12)
    reward = design["over_time"][0]
    decay = np.exp(-0.52 * np.array(reward["hours"]))
    assert reward["nominal"] == pytest.approx(10 * units * (up + (1 - up) * decay), rel=1e-11)


def test_cold_standby_with_an_unsure_switch():
    """One crew. A spare that misses its start is broken, and a repaired unit goes straight into service."""

    def unavailability(fail, mend, start):
        one_down = fail / mend
        both_down = (one_down * fail + (1 - start) * fail) / mend
        return both_down / (1 + one_down + both_down)

    transitions = [
        ("fails", "timed", "0.02", "Running", "Broken + Call"),
        ("starts", "immediate", "start", "Call + Spare", "Running"),
        ("misses", "immediate", "1 - start", "Call + Spare", "Call + Broken"),
        ("resumes", "timed", "0.25", "Broken + Call", "Running"),
        ("stands by", "timed", "0.25", "Broken", "Spare", {"inhibitors": "Call"}),
    ]
    rates = [{"id": "start", "value": "0.8 0.9 1", "unit": "none"}]
    places = {"Running": 1, "Spare": 1, "Broken": 0, "Call": 0}
    design = solved(net_project(places, transitions, {"up": "Running"}, chain_rates=rates))
    found = design["unavailability"]
    assert list(shares(design)) == ["Running=1 Spare=1", "Running=1 Broken=1", "Broken=2 Call=1"]
    assert found["nominal"] == pytest.approx(unavailability(0.02, 0.25, 0.9), rel=1e-12)
    assert support(found) == pytest.approx(
        [unavailability(0.02, 0.25, start) for start in (1, 0.8)], rel=1e-12
    )
    assert "bound" not in found


@pytest.mark.parametrize("limit", [{"inhibitors": "4 * Queue"}, {"guard": "Queue < 4"}])
def test_an_inhibitor_or_a_guard_bounds_a_queue(limit):
    transitions = [("arrives", "timed", "1", "", "Queue", limit), ("leaves", "timed", "2", "Queue", "")]
    found = shares(solved(net_project({"Queue": 0}, transitions, {"up": "1"})))
    assert list(found.values()) == pytest.approx(np.array([16, 8, 4, 2, 1]) / 31)


def test_weights_and_priorities_decide_a_vanishing_start():
    transitions = [
        ("left", "immediate", "3", "2 * Start", "A", {"priority": 1}),
        ("right", "immediate", "", "2 * Start", "B", {"priority": 1}),
        ("outranked", "immediate", "100", "Start", "C"),
        ("too late", "timed", "100", "Start", "C"),
    ]
    design = solved(net_project({"Start": 2, "A": 0, "B": 0, "C": 0}, transitions, {"up": "A"}))
    assert shares(design) == pytest.approx({"A=1": 0.75, "B=1": 0.25})
    assert design["over_time"][1]["nominal"] == pytest.approx([0.75] * 61)


@pytest.mark.parametrize("seed", range(5))
def test_immediate_transitions_are_the_limit_of_very_fast_ones(seed):
    """Two tokens walk a ring of places with random short cuts. Immediate moves only lead onward."""
    rng, count = random.Random(seed), 5
    moves = [(place, (place + 1) % count) for place in range(count)] + [
        tuple(rng.sample(range(count), 2)) for _ in range(3)
    ]
    rows = [
        (source, target, rng.randint(1, 5), 0 < source < target and rng.random() < 0.6)
        for source, target in moves
    ]

    def result(is_limit):
        transitions = [
            (
                f"t{number}",
                "immediate" if fast and is_limit else "timed",
                rate * (1e12 if fast else 1),
                f"P{source}",
                f"P{target}",
            )
            for number, (source, target, rate, fast) in enumerate(rows)
        ]
        places = {f"P{place}": 2 * (place == 0) for place in range(count)}
        return shares(solved(net_project(places, transitions, {"up": "P0"})))

    fast, limit = result(False), result(True)
    assert fast == pytest.approx({name: limit.get(name, 0) for name in fast}, abs=1e-10)


@pytest.mark.parametrize(
    ("transitions", "cause"),
    [
        (
            [("go", "timed", "1", "A", "B + C"), ("back", "timed", "1", "B", "A")],
            "unbounded: firing .* to C without",
        ),
        ([("spawn", "immediate", "", "A", "A + C")], "unbounded: firing spawn"),
        (
            [("go", "immediate", "", "A", "B"), ("back", "immediate", "", "B", "A")],
            "loop of immediate .* go, back",
        ),
        ([("idle", "immediate", "", "A", "A")], "loop of immediate .* idle"),
        ([("go", "timed", "1", "A", "B", {"guard": "1 / C > 0"})], "guard: .* divides by 0"),
        ([("go", "timed", "1", "A", "B", {"guard": "D > 0"})], "“D” is no known place or value"),
        ([("go", "timed", "", "A", "B")], "needs a rate"),
        ([("go", "timed", "1", "A", "Z")], "outputs: “Z” is no known place"),
        ([("go", "timed", "1", "", "B", {"servers": "infinite"})], "need an input place"),
        ([("go", "timed", "1", "A", "B", {"safety": "relay"})], "no known event tree"),
    ],
)
def test_the_check_gives_the_cause(transitions, cause):
    (problem,) = solvers.check(
        net_project({"A": 1, "B": 0, "C": 0}, transitions, {"up": "A"}), "performability"
    )
    with pytest.raises(InputError, match=cause):
        raise InputError([problem])


def test_growth_that_a_guard_might_stop_is_refused_at_the_limit():
    transitions = [("adds", "timed", "1", "", "20 * A", {"guard": "A >= 0"})]
    with pytest.raises(InputError, match="seems unbounded: A gets more than 10,000"):
        solved(net_project({"A": 0}, transitions, {"up": "1"}))


def test_growth_that_an_immediate_transition_stops_is_no_growth():
    transitions = [("adds", "timed", "1", "", "A"), ("empties", "immediate", "", "40 * A", "")]
    assert list(shares(solved(net_project({"A": 0}, transitions, {"up": "1"}))).values()) == pytest.approx(
        [1 / 40] * 40
    )


def test_a_choice_made_from_up_and_down_states_gives_an_inner_bound_of_the_frequency():
    """Each draw leads up with the chance p, so failures come at the rate p(1 − p), which peaks inside the cut."""
    transitions = [
        ("leaves up", "timed", "1", "Good", "Draw"),
        ("leaves down", "timed", "1", "Bad", "Draw"),
        ("wins", "immediate", "p", "Draw", "Good"),
        ("loses", "immediate", "1 - p", "Draw", "Bad"),
    ]
    rates = [{"id": "p", "value": "0.2 0.3 0.9", "unit": "none"}]
    design = solved(
        net_project({"Good": 1, "Bad": 0, "Draw": 0}, transitions, {"up": "Good"}, chain_rates=rates)
    )
    assert (
        design["frequency"]["nominal"] == pytest.approx(0.21 * 8760)
        and design["frequency"]["bound"] == "inner"
    )
    assert (
        support(design["availability"]) == pytest.approx((0.2, 0.9)) and "bound" not in design["availability"]
    )
