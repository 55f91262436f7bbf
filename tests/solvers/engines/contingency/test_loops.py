"""Closed loops as the user meets them: the course of a contingency, the FMEA, the feeders, and the limits."""

import pytest

import model
import solvers
from model.network.elements import Key
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.sequence import faults_on, restoration_after
from solvers.engines.contingency.settings import FaultSettings
from tests.benchmarks.utility import ring
from tests.builders import CASES, project_of

TWO_UNITS = CASES / "physics" / "parallel-transformers"


def steps_of(result, name):
    table = result.explain(Key("branches", name)).table
    return {step: table.columns[1].text(row) for row, step in enumerate(table.rows)}


def test_a_set_of_outages_gives_its_stages():
    network = model.load(TWO_UNITS).network
    faults, names = FaultModel(network, FaultSettings()), list(network.branches)
    one, both = (
        restoration_after(faults, faults_on(faults, [Key("branches", name) for name in units]))
        for units in (["T1"], ["T1", "T2"])
    )
    assert [names[row] for row in one.tripped] == ["A1", "A2"]
    assert [stage.out[0] for stage in one.stages] == pytest.approx([2 / 7] * 3)
    assert [names[row] for row in one.bottlenecks] == ["T2"]
    assert [names[row] for row in both.tripped] == ["A1", "B1"]
    assert [stage.out[0] for stage in both.stages] == [1, 1, 1]


def test_the_explanation_and_the_fmea_show_shed_shares_and_overlaps():
    result = solvers.run(model.load(TWO_UNITS))
    assert steps_of(result, "T1") == {
        "Trips": "A1, A2",
        "Shed until the repair": "LP (29\u00a0% of their load)",
        "Limited by the rating of": "T2 (2.00 MW wait for lack of capacity)",
        "More is lost if it overlaps an outage of": "T2 (0.00571 times a year in all)",
    }
    table = result.further_tables[1].table
    columns = {column.quantity.name: list(column.values) for column in table.columns}
    assert (list(table.rows), columns["kind"]) == (
        ["T1", "T2", "T1 + T2"],
        ["permanent", "permanent", "overlap"],
    )
    assert columns["shed"] == pytest.approx([2 / 7, 2 / 7, 0])
    assert columns["U"] == pytest.approx([50 * 2 / 7, 50 * 2 / 7, 50 * 50 / 8760 * 5 / 7])


def test_a_limiting_tie_is_named_with_the_load_that_waits():
    branches = """id,kind,from,to,state,rating_mw,failure_rate,repair_h
        CB,breaker,S,a,,,,
        L,line,a,b,,,1,5
        D1,switch,b,c,,,,
        D2,switch,c,d,,,,
        TIE,switch,d,ALT,open,3,,"""
    loads = "id,node,customers,average_mw\nP,c,1,1.5\nQ,d,1,2"
    steps = steps_of(
        solvers.run(project_of(branches=branches, loads=loads, sources="id,node\nG,S\nH,ALT")), "L"
    )
    assert (steps["Back by switching"], steps["Back after the repair"]) == ("Q", "P")
    assert steps["Limited by the rating of"] == "TIE (1.50 MW wait for lack of capacity)"


def test_a_loop_that_is_overloaded_as_it_stands_is_warned_of():
    project = model.with_values(model.load(TWO_UNITS), "loads", "LP", peak_mw=11)
    (warning,) = solvers.run(project).warnings
    assert "T1, T2" in warning.message and "1.00 MW" in warning.message


def test_overlaps_past_the_limit_are_bounded_in_a_warning():
    tables = ring(12)
    tables["types"] = [{"type": "line", "failure_rate_per_km": 5, "repair_h": 10}, {"type": "breaker"}]
    whole, cut = (solvers.run(project_of(**tables), settings={"most_overlaps": most}) for most in (66, 20))
    assert not [warning for warning in whole.warnings if warning.field == "most_overlaps"]
    (warning,) = (warning for warning in cut.warnings if warning.field == "most_overlaps")
    pair = 0.5 * 0.5 * 20 / 8760
    # The last line takes out the source, so 55 pairs can matter.
    assert f"at most {35 * pair:.4f} times a year" in warning.message
    # P6 is cut off by its own line, by the last, and by any of six before it together with any of four after.
    assert whole.to_json()["load_points"]["P6"]["lambda"]["nominal"] == pytest.approx(1 + 6 * 4 * pair)


def test_only_pairs_that_cut_a_loop_are_examined():
    """Of 20 double circuits in series, only the two lines of one can matter together: 20 pairs, not 780."""
    branches = [
        {"id": f"{name}{n}{side}", "kind": kind, "from": start, "to": end, **data}
        for n in range(20)
        for side in "ab"
        for name, kind, start, end, data in (
            ("B", "breaker", f"N{n}", f"x{n}{side}", {}),
            ("L", "line", f"x{n}{side}", f"y{n}{side}", {"failure_rate": 1, "repair_h": 10}),
            ("C", "breaker", f"y{n}{side}", f"N{n + 1}", {}),
        )
    ]
    project = project_of(
        branches=branches, loads="id,node,customers,average_mw\nP,N20,1,1", sources="id,node\nG,N0"
    )
    result = solvers.run(project, settings={"most_overlaps": 20})
    assert not [warning for warning in result.warnings if warning.field == "most_overlaps"]
    assert result.to_json()["system"]["SAIDI"]["nominal"] == pytest.approx(20 * 100 / 8760)


BAYS = "B1,breaker,HV,a\nT1,transformer,a,MV\nB2,breaker,HV,b\nT2,transformer,b,MV"
OUTGOING = "F1,breaker,MV,f\nL1,line,f,P\nF2,breaker,MV,g\nL2,line,g,Q"


@pytest.mark.parametrize(
    ("branches", "expected"),
    [
        (f"IN,breaker,S,HV\n{BAYS}\n{OUTGOING}", ["F1", "F2"]),
        (f"CB,breaker,S,a\nL,line,a,b\nT,transformer,b,c\nIN,breaker,c,MV\n{OUTGOING}", ["F1", "F2"]),
        # A feeder stays one where its distribution transformers have low-voltage breakers.
        (
            "CB,breaker,S,a\nL,line,a,b\nT1,transformer,b,c\nLV1,breaker,c,P\nT2,transformer,b,d\nLV2,breaker,d,Q",
            ["CB"],
        ),
        ("L,line,S,P\nCB,breaker,S,Q", ["CB", "G"]),
    ],
    ids=["incomer above parallel bays", "breakers on both sides", "low-voltage breakers", "no breaker"],
)
def test_feeders(branches, expected):
    loads = "id,node,customers,average_mw\nP,P,1,1\nQ,Q,1,1"
    project = project_of(branches=f"id,kind,from,to\n{branches}", loads=loads, sources="id,node\nG,S")
    assert list(solvers.run(project).to_json()["feeders"]) == expected
