import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.builders import ROOT

OWN = ("main", "gui", "model", "solvers", "resources")


def normalised(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_packages():
    for path in [ROOT / "main.py", *(path for name in OWN for path in (ROOT / name).rglob("*.py"))]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_what_the_program_imports_is_installed_without_the_dev_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = set(map(normalised, project["dependencies"] + project["optional-dependencies"]["opendss"]))
    providers = packages_distributions()
    foreign = set(imported_packages()) - set(OWN) - sys.stdlib_module_names
    assert "numpy" in foreign
    assert [name for name in foreign if not declared & set(map(normalised, providers[name]))] == []
