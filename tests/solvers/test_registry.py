"""What holds for every study and every example."""

import pytest

import model
import solvers
from model.network.fields import fields_of
from model.network.problems import errors_in
from model.project import About, Project
from solvers.framework.registry import STUDIES, preferred_study


def test_a_setting_has_one_meaning_in_all_studies():
    """They share one set of names in the project file."""
    first = dict(fields_of(About))
    for study in STUDIES.values():
        for name, field in fields_of(study.settings_type).items():
            other = first.setdefault(name, field)
            assert (field.unit, field.codec.choices) == (other.unit, other.codec.choices), name


@pytest.mark.parametrize("study", STUDIES)
def test_an_empty_project_gets_a_message(study):
    with pytest.raises(model.InputError):
        solvers.run(Project(), study)


@pytest.mark.parametrize("name", model.examples())
def test_examples_are_sound_and_say_where_they_come_from(name):
    project = model.load(f"example:{name}")
    assert project.about.title and project.about.description
    assert errors_in(preferred_study(project).problems(project)) == []


def test_unknown_names_are_refused():
    project = model.load("example:four-loads")
    with pytest.raises(model.InputError, match="no study"):
        solvers.run(project, "indexes")
    with pytest.raises(model.InputError, match="no setting"):
        solvers.run(project, settings={"sprad": "1"})
