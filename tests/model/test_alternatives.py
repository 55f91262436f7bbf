"""Alternatives follow the base, pass through every format, and report what no longer fits."""

import pytest

import model
import solvers
from model.editing.alternatives import add_alternative, stored
from model.editing.changes import changes_of
from model.editing.data import rename, set_text
from model.editing.draft import Draft, EditRefused
from model.editing.variants import as_chosen
from model.editing.wiring import delete
from model.layout.automatic import drawn
from model.network.elements import Branch, Key
from model.network.problems import errors_in
from tests.builders import project_of

TABLES = {
    "sources": "id,node\nG,A",
    "types": "type,failure_rate,repair_h\noverhead,0.2,4\nburied,0.05,20",
    "branches": "id,kind,from,to,type\nCB,breaker,A,B,\nL1,line,B,C,overhead\nSW,switch,C,D,\nL2,line,D,E,overhead",
    "loads": "id,node,customers,average_mw\nP,C,10,1\nQ,E,30,2",
}
L1, L2, TIE = (Key("branches", name) for name in ("L1", "L2", "SW1"))


def shown(project, name="Tie"):
    return as_chosen(project.with_settings({"alternative": name}))


def edited(project, operation):
    draft = Draft(project)
    operation(draft)
    return stored(project, draft)


def messages(project, name="Tie"):
    return [problem.message for problem in errors_in(solvers.check(shown(project, name)))]


@pytest.fixture
def project():
    def build(draft):
        draft.put(Branch("SW1", kind="switch", from_node="A", to_node="E", state="open"))
        set_text(draft, L2, "type", "buried")

    return edited(drawn(project_of(**TABLES)), lambda draft: add_alternative(draft, "Tie", build))


@pytest.mark.parametrize("target", ["saved.ffn", "saved.xlsx", "saved/"])
def test_the_whole_project_is_saved_whichever_is_on_show(project, target, tmp_path):
    project = edited(shown(project), lambda draft: set_text(draft, L1, "repair_h", "1.5 2 3"))
    model.save(shown(project), f"{tmp_path}/{target}")
    loaded = model.load(f"{tmp_path}/{target}")
    assert loaded == project and TIE not in loaded.network
    assert shown(loaded).network[L1].text("repair_h") == "1.5 2 3"


def test_later_edits_of_the_base_reach_the_alternative(project):
    def edit(draft):
        set_text(draft, L2, "switching_h", "2")
        for key, name in ((L2, "Far"), (Key("nodes", "E"), "End"), (Key("types", "buried"), "XLPE")):
            rename(draft, key, name)

    project = edited(project, edit)
    branches = shown(project).network.branches
    assert (branches["Far"].type, branches["Far"].text("switching_h"), branches["SW1"].to_node) == (
        "XLPE",
        "2",
        "End",
    )
    assert messages(project) == []


def test_a_rename_in_an_alternative_is_one_of_the_element(project):
    project = edited(shown(project), lambda draft: (rename(draft, L2, "Far"), rename(draft, TIE, "NOP")))
    assert project.network.branches["Far"].type == "overhead" and "NOP" not in project.network.branches
    assert {change.element for change in changes_of(project.network)} == {"Far", "NOP"}


def test_new_rows_of_the_base_keep_clear_of_the_alternatives_ids(project):
    assert Draft(project).fresh_id("branches", "SW") == "SW2"
    with pytest.raises(EditRefused, match="taken"):
        rename(Draft(project), L1, "SW1")


def test_setting_a_value_back_leaves_no_change(project):
    project = edited(shown(project), lambda draft: set_text(draft, L2, "type", "overhead"))
    assert {change.element for change in changes_of(project.network)} == {"SW1"}


def test_what_no_longer_fits_is_listed_and_kept(project):
    project = edited(project, lambda draft: delete(draft, [L2, Key("loads", "Q")]))
    assert [
        "“L2” is changed, but the base has none" in messages(project)[0],
        "node “E”" in messages(project)[1],
    ] == [True, True]
    # The third says that the switch which led to L2 now leads nowhere.
    assert [problem.severity for problem in solvers.check(project)] == ["warning"] * 3
    project = edited(shown(project), lambda draft: set_text(draft, L1, "repair_h", "3"))
    assert len(messages(project)) == 2


def test_a_connection_that_the_base_has_moved_since_is_listed(project):
    load = Key("loads", "P")
    project = edited(shown(project), lambda draft: set_text(draft, load, "node", "D"))
    project = edited(project, lambda draft: set_text(draft, load, "node", "B"))
    assert "in the base it is “B” by now" in messages(project)[0]
    assert messages(edited(shown(project), lambda draft: set_text(draft, load, "node", "E"))) == []


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("set,branch,L1,repair_h,3", "did you mean “branches”"),
        ("set,branches,L1,repair,3", "did you mean “repair_h”"),
        ("set,branches,L1,repair_h,soon", "is not a number"),
        ("set,branches,L1,kind,rope", "is not one of"),
        ("set,branches,L1,to,", "cannot be empty"),
        ("move,branches,L1,,", "is not one of"),
        ("add,branches,X,kind,line", "lacks from, to"),
        ("add,nodes,C,,", "the base has one too"),
        ("remove,branches,L1,repair_h,", "whole row"),
        ("remove,types,overhead,,", "unknown type"),
    ],
)
def test_bad_rows_get_a_message(row, complaint):
    changes = f"alternative,action,table,element,field,value\nTie,{row}"
    project = project_of(**TABLES, alternatives="id\nTie", alternative_changes=changes)
    assert any(complaint in message for message in messages(project))
    assert drawn(shown(drawn(project))).network.nodes


def test_one_that_is_added_while_another_is_on_show_builds_on_it(project):
    def add(draft):
        assert add_alternative(draft, "tie", lambda one: set_text(one, TIE, "remote", "yes")) == "tie (2)"

    project = edited(shown(project), add)
    assert TIE not in project.network and not shown(project).network[TIE].remote
    assert shown(project, "tie (2)").network[TIE].remote
