import pytest

import model
import solvers
from tests.builders import project_of


def listed(project):
    return {
        (problem.severity, problem.element and problem.element.id, problem.field): problem
        for problem in solvers.check(project)
    }


BROKEN = {
    "branches": """
        id,kind,from,to,type,length_km,failure_rate,repair_h,repair_per_h,success
        F,breaker,S,A,,,,,,1.5
        twice,line,A,B,overhead,1,,,,
        twice,line,B,C,overhead,1,,,,
        typo,line,C,D,overhaed,1,,,,
        negative,line,D,E,,,-1,4,,
        unordered,line,E,G,,,3 2 1,4,,
        unrepaired,line,G,H,,,0.1,,,
        both,line,H,I,,,0.1,4,0.25,
        short,line,I,J,overhead,,,,,
        odd,gadget,J,K,,,,,,
        loose,switch,K,,,,,,,
        perfect,cable,K,M,,,,,,""",
    "loads": "id,node,customers,average_mw\nP,M,1.5,1\nisland,Z,1,1\nF,A,1,1",
    "sources": "id,node\nGRID,S",
    "types": "type,failure_rate_per_km,repair_h\noverhead,0.1,4",
}


def test_all_problems_are_listed_at_once_by_element_and_field():
    found = listed(project_of(**BROKEN))
    expected = {
        ("error", "F", "success"): "at most 1",
        ("error", "twice (row 3)", "id"): "duplicate id",
        ("error", "typo", "type"): "did you mean “overhead”",
        ("error", "negative", "failure_rate"): "negative",
        ("error", "unordered", "failure_rate"): "out of order",
        ("error", "unrepaired", "repair_h"): "no repair time",
        ("error", "both", "repair_per_h"): "only one",
        ("error", "short", "length_km"): "no length",
        ("error", "odd", "kind"): "not one of",
        ("error", "loose", "to_node"): "empty",
        ("error", "P", "customers"): "whole number",
        ("error", "island", "node"): "no source reaches",
        ("warning", "perfect", "failure_rate"): "never fails",
        ("warning", "F", "id"): "duplicate id",
    }
    assert found.keys() == expected.keys()
    for key, words in expected.items():
        assert words in found[key].message
    assert str(found["error", "negative", "failure_rate"]).startswith(
        "branches.csv row 6, branch negative, failure_rate:"
    )


def test_bad_input_gives_no_number_and_survives_saving(tmp_path):
    project = project_of(**BROKEN)
    with pytest.raises(model.InputError):
        solvers.run(project)
    model.save(project, tmp_path / "broken.ffn")
    assert listed(model.load(tmp_path / "broken.ffn")).keys() == listed(project).keys()
    assert "3 2 1" in (tmp_path / "broken.ffn").read_text(encoding="utf-8")


def test_a_closed_loop_names_its_elements():
    project = project_of(
        branches="id,kind,from,to\nfeed,breaker,S,A\nab,switch,A,B\nbc,switch,B,C\nca,switch,C,A\nspur,switch,C,D",
        loads="id,node,customers,average_mw\nP,D,1,1",
        sources="id,node\nGRID,S",
    )
    (problem,) = solvers.check(project)
    assert problem.severity == "warning"
    assert {key.id for key in problem.others} == {"ab", "bc", "ca"}
    assert all(name in problem.message for name in ("loop", "ab", "bc", "ca"))


def test_a_time_given_on_the_element_overrides_a_rate_in_its_type():
    project = project_of(
        branches="id,kind,from,to,type,repair_h\nL,line,S,A,t,3",
        loads="id,node,customers,average_mw\nP,A,1,1",
        sources="id,node\nGRID,S",
        types="type,failure_rate,repair_per_h\nt,2,0.1",
    )
    assert solvers.run(project).to_json()["load_points"]["P"]["U"]["nominal"] == 6


def test_a_bad_setting_is_a_problem_too():
    project = model.load("example:four-loads").with_settings({"spread": "2 1", "targets": "SAIFY=1"})
    assert listed(project).keys() == {("error", None, "spread"), ("error", None, "targets")}


def test_a_branch_from_a_node_to_itself_is_named_as_such():
    project = project_of(
        branches="id,kind,from,to,failure_rate,repair_h\nL,line,S,A,1,4\nX,line,A,A,1,4",
        loads="id,node,customers,average_mw\nP,A,1,1",
        sources="id,node\nG,S",
    )
    assert list(listed(project)) == [("warning", "X", "to")]
