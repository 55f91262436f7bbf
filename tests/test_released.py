"""What release 0.1.0 gave and saved: its JSON for every example and study, and a project in each format."""

import json
import lzma

import pytest

import model
import solvers
from model.network.fields import fields_of
from tests.builders import CASES

RELEASED = {
    (path.name.removesuffix(".json.xz"), study): run
    for path in sorted((CASES / "released").glob("*.json.xz"))
    for study, run in json.loads(lzma.decompress(path.read_bytes())).items()
}


def differences(released, found, path=""):
    """Later releases may add keys and warnings. All else must be as it was."""
    if isinstance(released, dict) and isinstance(found, dict):
        for key in released.keys() - {"warnings"}:
            if key in found:
                yield from differences(released[key], found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(released, list) and isinstance(found, list) and len(released) == len(found):
        for place, pair in enumerate(zip(released, found, strict=True)):
            yield from differences(*pair, f"{path}/{place}")
    elif isinstance(released, float) and isinstance(found, float | int):
        if abs(found - released) > 1e-7 * abs(released) + 1e-13:
            yield f"{path} is {found}, not {released}"
    elif found != released:
        yield f"{path} is {str(found)[:60]}, not {str(released)[:60]}"


@pytest.mark.parametrize(("example", "study"), RELEASED)
def test_results_are_those_of_the_release(example, study):
    run = RELEASED[example, study]
    found = solvers.run(model.load(f"example:{example}"), study, settings=run["settings"]).to_json()
    assert list(differences(run["json"], found))[:10] == []


@pytest.mark.parametrize("suffix", [".ffn", ".xlsx", ""])
def test_a_project_saved_by_the_release_opens_whole(suffix):
    saved = json.loads((CASES / "formats" / "version-1-every-table.ffn").read_text(encoding="utf-8"))
    project = model.load(CASES / "formats" / f"version-1-every-table{suffix}")
    assert project.settings == saved["settings"]
    for table in saved.keys() - {"format", "version", "settings"}:
        for cells, record in zip(saved[table], project.network.tables[table].values(), strict=True):
            texts = {field.column: record.text(name) for name, field in fields_of(type(record)).items()}
            assert {column: texts[column] for column in cells} == cells
