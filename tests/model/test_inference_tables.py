"""Inference systems in a project's tables: storage, checks and edits."""

import pytest

from model.editing import inference as edits
from model.editing.draft import Draft, EditRefused
from model.formats.ffn import decode_project, encode_project
from model.formats.sheets import project_from_sheets, sheets_of
from model.project import Project
from model.tables.inference.reading import SystemRows, read_system, stray_rows, system_problems
from model.tables.inference.system import SET_SHAPES, Premise
from tests.solvers.inference_cases import grid_system


def draft_with(*systems):
    draft = Draft(Project())
    for system in systems:
        edits.write_system(draft, system)
    return draft, SystemRows.of(draft, systems[0].name)


def stored(draft, name="storm"):
    return read_system(draft.project().network, name)


@pytest.mark.parametrize("shape", SET_SHAPES)
def test_systems_come_back_from_files_as_they_were_written(shape):
    systems = grid_system(shape), edits.starter_system("other", "sugeno")
    project = draft_with(edits.starter_system("storm"), *systems)[0].project()
    for read in (
        decode_project(encode_project(project).decode(), "test"),
        project_from_sheets(list(sheets_of(project)), "test", []),
    ):
        assert tuple(read_system(read.network, system.name) for system in systems) == systems


def test_premises_are_read_as_people_write_them():
    assert (
        str(Premise.parse("IF  wind speed IS very high OR rain is NOT low"))
        == "wind speed is very high or rain is not low"
    )
    for text, cause in (("a is b and c is d or e is f", "split it"), ("wind high", "no condition")):
        with pytest.raises(ValueError, match=cause):
            Premise.parse(text)


def test_every_problem_is_listed_with_its_place():
    draft, rows = draft_with(grid_system())
    for row, field, text in (
        (rows.variables[0], "high", "-1"),
        (rows.terms[5], "parameters", "3 2 1"),
        (rows.terms[6], "parameters", "1 2"),
        (rows.terms[7], "shape", "linear"),
        (rows.terms[14], "parameters", "40 50 60"),
        (rows.rules[0], "premise", "wnd is low and rain is lo"),
        (rows.rules[1], "conclusion", "none"),
        (rows.rules[2], "weight", "2"),
        (rows.rules[3], "system", "strom"),
    ):
        draft.put(row.with_text(field, text))
    network = draft.project().network
    found = list(map(str, [*system_problems(network, "storm"), *stray_rows(network)]))
    causes = (
        "at most 1",
        "end above",
        "out of order",
        "takes 3, not 2",
        "takes: triangle",
        "outside",
        "mean “wind”",
        "mean “low”",
        "no known output term",
        "mean “storm”",
    )
    for problem, cause in zip(found, causes, strict=True):
        assert cause in problem


def test_renames_carry_over_to_the_rules():
    draft, rows = draft_with(grid_system())
    edits.set_cell(draft, rows.variables[0].key, "name", "gust")
    edits.set_cell(draft, rows.terms[0].key, "name", "calm")
    edits.set_cell(draft, rows.terms[10].key, "name", "none")
    rule = stored(draft).rules[0]
    assert (str(rule.premise), rule.conclusion) == ("gust is calm and rain is very low", "none")
    for name in ("rain", "wind and rain"):
        with pytest.raises(EditRefused):
            edits.set_cell(draft_with(grid_system())[0], rows.variables[0].key, "name", name)


def test_removing_a_term_or_an_input_leaves_a_sound_system():
    draft, rows = draft_with(grid_system())
    edits.remove_part(draft, rows.terms[0].key)
    edits.remove_part(draft, rows.variables[1].key)
    system = stored(draft)
    assert len(system.rules) == 20
    assert str(system.rules[0].premise) == "wind is low"


def test_linear_terms_follow_the_kind_and_the_inputs():
    draft, rows = draft_with(grid_system())
    edits.set_cell(draft, rows.head.key, "kind", "sugeno")
    edits.set_cell(draft, rows.terms[11].key, "shape", "linear")
    assert draft[rows.terms[11].key].parameters == (0, 0, 10)
    edits.set_cell(draft, rows.terms[11].key, "parameters", "1 2 3")
    edits.add_input(draft, "storm")
    edits.remove_part(draft, rows.variables[0].key)
    assert stored(draft).output.terms[1].parameters == (2, 0, 3)
