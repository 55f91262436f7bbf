"""Edits of event trees, and trees built from the drawing."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model.editing import event_trees as edits
from model.editing.data import rename
from model.editing.draft import Change, Draft, EditRefused
from model.editing.event_trees import adopt_safety_rules, write_consequence_rules
from model.formats.ffn import decode_project, encode_project
from model.network.elements import Key, Node
from model.network.zones import zones_of
from model.project import Project
from model.tables.event_trees.checks import problems_of_tree
from model.tables.event_trees.rows import TreeRows
from solvers.studies.event_tree.from_drawing import build_from_drawing
from tests.builders import project_of, random_tables
from tests.solvers.tree_cases import STUDY, example, first_tree, tree_project

PAPER = "Fault on TR1"


def edited(project, operation):
    draft = Draft(project)
    operation(draft)
    return draft.project()


def built(project, name, table="branches"):
    return edited(project, lambda draft: build_from_drawing(draft, project.network, Key(table, name)))


def losses(project):
    return [
        (path["steps"], path["loads_lost"]) for path in STUDY.run(project).to_json()["trees"][-1]["paths"]
    ]


def test_a_fused_lateral_needs_no_relay_and_is_backed_by_the_breaker():
    assert losses(built(example("four-loads"), "LB")) == [
        ("FULB works", ["B"]),
        ("FULB fails; F1 works", ["A", "B", "C", "D"]),
        ("FULB fails; F1 fails", ["A", "B", "C", "D"]),
    ]
    tree = first_tree(built(example("four-loads"), "LB"))
    assert [path["consequence"] for path in tree["paths"]] == pytest.approx([4 / 14, 1, 1])


def test_in_a_closed_loop_both_sides_must_open():
    found = losses(built(example(), "TR1"))
    assert found[0] == ("Detector works; Relay works; CB1 works; CB2 works", [])
    assert found[1] == ("Detector works; Relay works; CB1 works; CB2 fails; CB4 works", ["Load"])
    assert found[-2] == ("Detector fails; CB5 works", ["Load"])


def test_a_device_never_clears_its_own_fault():
    assert losses(built(example("four-loads"), "FULB"))[0][0] == "Detector works; Relay works; F1 works"


def test_the_tree_follows_the_drawing():
    project = built(example(), "TR1")
    changed = edited(
        project,
        lambda draft: draft.put(
            draft[rename(draft, Key("branches", "CB1"), "Q1")].with_text("success", "0.5")
        ),
    )
    path = STUDY.run(changed).to_json()["trees"][-1]["paths"][0]
    assert path["occurrence"]["nominal"] == pytest.approx(0.999 * 0.995 * 0.5 * 0.99)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_radial_chains_lose_the_loads_below_the_device_that_opens(seed):
    project = project_of(**random_tables(seed))
    zones, branches, loads = (
        zones_of(project.network),
        list(project.network.branches),
        list(project.network.loads),
    )
    node = project.network.loads["L0"].node
    project = edited(project, lambda draft: draft.put(draft.nodes.get(node) or Node(node)))
    chain, zone = [], zones.guard[zones.of_node[zones.topology.node_number[node]]]
    while zones.parent[zone] >= 0:
        chain.append(zone)
        zone = zones.guard[zones.parent[zone]]
    below = {f"{branches[zones.device[one]]} works": one for one in chain}
    found = losses(built(project, node, "nodes"))
    for steps, lost in found:
        first, last = zones.loads_below(below.get(steps.split("; ")[-1], zone))
        assert set(lost) == {loads[load] for load in zones.load_order[first:last]}
    assert below.keys() <= {steps.split("; ")[-1] for steps, _ in found}


def test_a_dense_mesh_is_followed_as_far_as_a_readable_tree_allows():
    pairs = [(a, b) for a in range(6) for b in range(a)]
    project = project_of(
        sources=[{"id": f"G{n}", "node": f"N{n}"} for n in range(1, 6)],
        loads="id,node\nL,N3",
        nodes="id\nN0",
        branches=[{"id": f"B{a}{b}", "kind": "breaker", "from": f"N{a}", "to": f"N{b}"} for a, b in pairs],
    )
    project = built(project, "N0", "nodes")
    rows = TreeRows.of(project.network, "Fault on N0")
    assert len(rows.paths) <= 64
    assert "Backups are followed after up to" in rows.head.description
    assert sum(path["probability"]["nominal"] for path in first_tree(project)["paths"]) == pytest.approx(1)


def test_what_cannot_start_a_tree_is_refused():
    dead = project_of(sources="id,node\nG,A", branches="id,kind,from,to\nL,line,B,C", loads="id,node\nP,A")
    for name, table, cause in (("L", "branches", "no source reaches"), ("P", "loads", "has no faults")):
        with pytest.raises(EditRefused, match=cause):
            built(dead, name, table)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_any_edits_leave_a_whole_tree_that_can_be_saved_and_undone(seed):
    rng, project = random.Random(seed), edited(Project(), edits.add_tree)
    for number in range(15):
        draft, rows = Draft(project), TreeRows.of(project.network, "Tree")
        path = rng.choice(rows.paths).steps
        steps, action = path[: rng.randint(0, len(path))], rng.random()
        if action < 0.65 or not steps:
            edits.add_fork(draft, "Tree", steps, rng.choice(["", *edits.free_events(rows, steps)]))
        elif action < 0.75:
            edits.remove_branch(draft, "Tree", steps)
        elif action < 0.85:
            edits.remove_event(draft, "Tree", steps[-1].event)
        else:
            edits.set_cell(draft, rows.event(steps[-1].event).key, "name", f"Name {number}")
        before, project = project, draft.project()
        assert problems_of_tree(project.network, "Tree") == []
        assert encode_project(Change.between(before, project).applied(project, undo=True)) == encode_project(
            before
        )
    assert decode_project(encode_project(project).decode(), "test") == project


def test_renamed_events_and_words_give_the_same_result():
    def rename_both(draft):
        edits.set_cell(draft, TreeRows.of(draft, PAPER).event("RTS").key, "name", "Relay")
        edits.set_cell(draft, Key("probability_words", "1"), "word", "remote")

    project = edited(example(), rename_both)
    assert TreeRows.of(project.network, PAPER).event("FD").failure == "remote"
    assert first_tree(project)["risk"] == first_tree(example())["risk"]


def test_rules_written_from_a_tree_give_its_levels_back():
    project = tree_project(
        {"A": 1, "B": 0.75}, {"A+ B+": ("", 0), "A+ B-": ("", "moderate"), "A-": ("", 0.8)}
    )

    def to_rules(draft):
        write_consequence_rules(draft, project.network, "T")
        adopt_safety_rules(draft, project.network, "T")
        for path in TreeRows.of(draft, "T").paths:
            draft.update(path.key, consequence=None)

    paths = first_tree(edited(project, to_rules))["paths"]
    assert [path["consequence"] for path in paths] == pytest.approx([1 / 12, 0.5, 0.75])
