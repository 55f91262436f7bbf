"""Every study, by name."""

from model.fields import Field, fields_of
from model.numbers import quoted
from model.problems import InputError
from model.project import About
from solvers.indices.study import INDICES
from solvers.study import Study

STUDIES = {study.name: study for study in (INDICES,)}
DEFAULT_STUDY = INDICES.name


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise InputError(f"there is no study {quoted(name)}; choose one of: {', '.join(STUDIES)}")
    return STUDIES[name]


def settings_of(*studies: Study) -> dict[str, Field]:
    """The settings that may be changed for these studies, those of the report included."""
    declared = [*(study.settings_type for study in studies), About]
    return {name: field for settings in declared for name, field in fields_of(settings).items()}
