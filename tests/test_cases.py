"""Groups of cases with known answers, run through the command line. A group is a folder with a cases.toml.

That file has a table for each case:

    input      a path within the group, by default the case's name
    args       further arguments of `run`
    expect     "path/in/the/JSON" = a value, or [least, most]. "path/#" is the number of entries
    same_as    another input that must give the same values at the paths of `compare`
    tolerance  relative, by default 1e-6
    warns      a pattern that some warning must match
    quiet      a pattern that no warning may match
    or_says    the case also holds if a warning or an error matches this pattern
    why        where the right value comes from
"""

import json
import re
import tomllib

import pytest

import main
from tests.builders import CASES


def all_cases():
    for path in sorted(CASES.glob("*/cases.toml")):
        for name, case in tomllib.loads(path.read_text(encoding="utf-8")).items():
            label = f"{path.parent.name}/{name}"
            yield pytest.param(path.parent, {"input": name} | case, id=label)


def run(capsys, source, args):
    """The JSON, or None if the input is refused, and the warnings and errors."""
    status = main.main(["run", str(source), *args, "--json"])
    printed = capsys.readouterr()
    # A pattern must not match the name of the case's folder.
    lines = printed.err.replace(str(source), "").splitlines()
    messages = [line for line in lines if line.startswith(("warning", "error"))]
    return None if status else json.loads(printed.out), messages


def value_at(document, path):
    for key in path.split("/"):
        document = len(document) if key == "#" else document[key]
    return document


@pytest.mark.parametrize(("group", "case"), list(all_cases()))
def test_case(group, case, capsys):
    args = case.get("args", [])
    document, messages = run(capsys, group / case["input"], args)

    def says(key):
        return key in case and any(re.search(case[key], message, re.IGNORECASE) for message in messages)

    if says("or_says"):
        return
    assert document is not None, messages
    wanted = case.get("expect", {})
    if "same_as" in case:
        twin, refusal = run(capsys, group / case["same_as"], args)
        assert twin is not None, refusal
        wanted = wanted | {path: value_at(twin, path) for path in case["compare"]}
    for path, value in wanted.items():
        if isinstance(value, list):
            assert value[0] <= value_at(document, path) <= value[1], path
        else:
            assert value_at(document, path) == pytest.approx(value, rel=case.get("tolerance", 1e-6), abs=0), (
                path
            )
    assert "warns" not in case or says("warns"), messages
    assert not says("quiet"), messages
