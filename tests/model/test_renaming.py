"""A new name reaches all that uses the old one: the results stay as they were."""

import pytest

import model
import solvers
from model.editing.chains import add_cold_standby, add_three_state_component
from model.editing.draft import Draft, EditRefused
from model.editing.event_trees import copy_tree
from model.editing.renaming import set_cell
from model.project import Project


def renamed(project, table, field, before, after):
    draft = Draft(project)
    key = next(row.key for row in draft.tables[table].values() if row.text(field) == before)
    set_cell(draft, key, field, after)
    return draft.project()


def values(project, study):
    return [figure.value.nominal for figure in solvers.run(project, study).figures]


@pytest.mark.parametrize("table", ["tree_events", "inference_variables"])
def test_an_event_and_its_input_keep_one_name_in_all_trees_that_share_the_rules(table):
    copy_tree(draft := Draft(model.load("example:transformer-protection")), "Fault on TR1")
    project = renamed(draft.project(), table, "name", "RTS", "Trip signal")
    assert [row.name for row in project.network.tables["tree_events"].values()].count("Trip signal") == 2
    assert values(project, "event-tree") == values(draft.project(), "event-tree")


@pytest.mark.parametrize(
    ("add", "study", "table", "field", "before"),
    [
        (add_three_state_component, "markov", "chain_states", "name", "switching"),
        (add_three_state_component, "markov", "chain_rates", "id", "repair"),
        (add_cold_standby, "performability", "net_places", "name", "Running"),
        (add_cold_standby, "performability", "chain_rates", "id", "start"),
    ],
)
def test_states_places_and_rates(add, study, table, field, before):
    add(draft := Draft(Project()))
    project = draft.project()
    assert values(renamed(project, table, field, before, "Other"), study) == pytest.approx(
        values(project, study)
    )


def test_a_name_that_would_break_a_formula_is_refused():
    add_cold_standby(draft := Draft(Project()))
    with pytest.raises(EditRefused, match="cannot stand in a formula"):
        renamed(draft.project(), "chain_rates", "id", "start", "cold start")


def test_settings_follow():
    project = model.load("example:markov-feeder").with_settings({"watch": "LP1; S2:repair; S21"})
    assert renamed(project, "branches", "id", "S2", "Main").settings["watch"] == "LP1; Main:repair; S21"
