"""The simulation on closed loops: against closed forms, and against the analytical indices on random networks."""

import numpy as np
import pytest

import solvers
from model.arrays import expand_ranges
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.uncertainty.inputs import NOMINAL
from tests.builders import project_of
from tests.solvers.networks import equipment, example
from tests.solvers.reference import Wiring
from tests.solvers.studies.test_simulation import assert_near, simulate

FEATURES = ("unsure", "remote", "ratings", "priorities", "passive", "causes", "planned")
# Out a fifth of the time, so that whatever goes wrong in an overlap shows.
OFTEN_OUT = {"failure_rate": 5, "repair_h": 8760 / 20}
Q = 0.2


def parallel(*units, **tables):
    """Transformers side by side under 7 MW, each between two breakers."""
    branches = []
    for number, data in enumerate(units):
        branches += [
            {"id": f"A{number}", "kind": "breaker", "from": "HV", "to": f"a{number}"},
            {"id": f"T{number}", "kind": "transformer", "from": f"a{number}", "to": f"b{number}", **data},
            {"id": f"B{number}", "kind": "breaker", "from": f"b{number}", "to": "LV"},
        ]
    return project_of(
        branches=branches, loads="id,node,customers,average_mw\nP,LV,10,7", sources="id,node\nG,HV", **tables
    )


@pytest.mark.parametrize("distribution", ["exponential", "fixed", "lognormal"])
def test_two_units_are_out_together_as_independent_ones_are(distribution):
    """Rule 7 would give 2.5 a year and 1/16 of the time."""
    found = simulate(parallel(OFTEN_OUT, OFTEN_OUT), years=2000, repair_distribution=distribution)["system"]
    assert_near(found["ASUI"], Q**2)
    assert_near(found["SAIFI"], 2 * Q * (1 - Q) * 5)


def test_overlaps_carry_over_from_one_batch_of_years_to_the_next(monkeypatch):
    monkeypatch.setattr("solvers.studies.simulation.engine._INTERRUPTIONS_AT_ONCE", 1)
    unit = {"failure_rate": 1, "repair_h": 8760}
    assert_near(
        simulate(parallel(unit, unit), years=400, repair_distribution="fixed")["system"]["ASUI"], 1 / 4
    )


def test_shares_that_are_shed_add_up_to_the_whole_load_in_an_overlap():
    unit = OFTEN_OUT | {"rating_mw": 5, "switching_h": 1e-6}
    result = solvers.run(parallel(unit, unit), "simulation", settings={"years": 30_000})
    assert_near(result.to_json()["system"]["ENS"], 8760 * (2 * Q * (1 - Q) * 2 + Q**2 * 7))
    assert any("one of its customers" in sentence for sentence in result.summary)


@pytest.mark.parametrize(("distribution", "hours"), [("exponential", 10 * 30 / 40), ("fixed", 10 / 2)])
def test_a_fault_during_a_planned_outage_lasts_until_the_first_ends(distribution, hours):
    """With fixed times, half of the shorter planned outage is left on average."""
    project = parallel({"planned_rate": 8.76, "planned_h": 10}, {"failure_rate": 2.92, "repair_h": 30})
    found = simulate(project, years=20_000, repair_distribution=distribution)["system"]
    # Each is in service 100 times as long as it is out. A repair that has begun outlasts the planned outage.
    rate = 2.92 * 100 / 101 * 1 / 101
    assert_near(found["SAIFI"], rate)
    assert_near(found["SAIDI"], rate * hours)


def test_a_cause_strikes_the_members_that_are_drawn():
    """The load is lost if both members are struck, or if T0 alone is while T1 is out on its own."""
    project = parallel(
        {},
        OFTEN_OUT,
        common_causes="name,failure_rate,repair_h\nFlood,2,0.01",
        cause_members="cause,element,probability\nFlood,T0,0.5\nFlood,T1,0.1",
    )
    assert_near(simulate(project, years=20_000)["system"]["SAIFI"], 2 * 0.5 * (0.1 + 0.9 * Q))


def test_a_band_draws_the_modes_at_each_end_of_a_fuzzy_active_share():
    """Of two cables with no device between them, an active fault takes out both, and a passive one only itself."""
    cable = {"kind": "cable", "from": "A", "to": "B", **OFTEN_OUT}
    project = project_of(
        branches=[
            cable | {"id": "C0", "active_share": "0.1 0.3 0.6"},
            cable | {"id": "C1", "active_share": 0},
        ],
        loads="id,node,customers,average_mw\nP,B,1,1",
        sources="id,node\nG,A",
    )
    found = simulate(project, years=4000, band_alpha=0)
    for run, share in ((found["band"]["low"], 0.1), (found, 0.3), (found["band"]["high"], 0.6)):
        assert_near(run["system"]["ASUI"], Q * (share + (1 - share) * Q))


def second_order_gap(project, settings):
    """How far the simulated means may lie below the analytical ones: a share of them, and by load λ and U more.

    The analytical sums count every interruption in full. The simulation loses one, or an hour of one, only while
    some further outage lasts, and that is at most the share Q = Σ λ (r + s) / 8760 of the time. Within an overlap,
    it also counts once what the overlap and its own two faults both take: the interruption, if either fault has
    tripped the load; the hours that either keeps it out by switching; and the lesser of the two shares that wait.
    """
    model, nominal = FaultModel(project.network, FaultSettings(**settings), by_mode=True), np.array([NOMINAL])
    effects, overlaps, single = model.nominal_effects, model.overlaps, model.faults.other_row < 0
    out = np.zeros((3, 2 * effects.site_count + len(overlaps.pairs), model.grid.load_count))
    row, load = expand_ranges(effects.start, effects.stop)
    out[:, effects.site[row], model.zones.load_order[load]] = effects.out[:, row]
    rate, ends, planned = (
        model.rates(nominal).low[0],
        model.stage_ends(nominal)[0, :, 0],
        model.planned_outages,
    )
    busy = rate[single] @ ends[1:, single].sum(axis=0)
    busy += planned.failure_rate(nominal).low[0] @ planned.repair_h(nominal).low[0]

    switching, (count, hours) = model.outages.switching_h(nominal).low[0], np.zeros((2, out.shape[2]))
    for number, (pair_rate, lasts) in enumerate(zip(rate[~single], ends[2, ~single], strict=True)):
        pair, rows = overlaps.pair[number], (overlaps.first[number], overlaps.second[number])
        added = out[2, 2 * effects.site_count + pair]
        one, other = (out[:, side.site] * (not side.is_planned) for side in overlaps.pairs[pair])
        count += pair_rate * np.minimum(added, one[0] + other[0])
        for own, row in zip((one, other), rows, strict=True):
            hours += pair_rate * np.minimum(added, own[0] - own[2]) * switching[row]
        hours += pair_rate * lasts * np.minimum(one[2], other[2])
    return busy / 8760, {"lambda": count, "U": hours}


def with_overlaps_leading(tables):
    """Other faults would hide the overlaps in their scatter, so they become rare, and those on loops frequent."""
    on_loops = Wiring(tables).loop_branches
    for row in (*equipment(tables), *tables["common_causes"]):
        if row.get("id") in on_loops and row["kind"] in ("transformer", "cable"):
            row |= {"failure_rate": 4, "repair_h": 40 + row["repair_h"] / 5}
        elif "failure_rate" in row:
            row["failure_rate"] /= 200


@pytest.mark.parametrize(
    ("seed", "overlaps_lead"), [(1, False), (2, False), (6, True), (16, True), (18, True)]
)
def test_means_of_random_meshed_networks(seed, overlaps_lead):
    shape, years = ("substations", "parallel_cables", "tangle")[seed % 3], 10_000
    tables, settings = example(shape, seed, FEATURES + ("temporary", "curve") * (seed % 2))
    if overlaps_lead:
        with_overlaps_leading(tables)
    project = project_of(**tables)
    found = simulate(project, years=years, seed=seed, **settings)["load_points"]
    exact = solvers.run(project, settings=settings).to_json()["load_points"]
    share, more = second_order_gap(project, settings)
    for row, (name, own) in enumerate(exact.items()):
        # The standard error of a few events is itself too unsure.
        for index in ("lambda", "U") if own["lambda"]["nominal"] * years > 500 else ():
            mean, error, value = (
                found[name][index]["mean"],
                found[name][index]["standard_error"],
                own[index]["nominal"],
            )
            assert value * (1 - share) - more[index][row] - 4 * error <= mean <= value + 4 * error, (
                name,
                index,
            )
