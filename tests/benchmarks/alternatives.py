"""The comparison of five alternatives and the sensitivity study, beside one solution of the indices.

Then both, and the calibration, on a generated utility with all its features.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import model
import solvers
from model.editing.alternatives import add_alternative
from model.editing.draft import Draft
from model.tables.recorded import RecordedIndices
from tests.benchmarks.networks import feeders
from tests.benchmarks.utility import write_utility
from tests.builders import project_of


def _automate(draft, first):
    devices = [one for one in draft.branches.values() if one.kind in ("switch", "breaker")]
    for device in devices[first::5]:
        draft.update(device.key, remote=True)


def _with_spares(draft):
    for unit in [one for one in draft.branches.values() if one.type == "main_transformer"]:
        draft.put(unit.with_text("repair_h", "10 20 40"))


def _on_a_utility():
    with tempfile.TemporaryDirectory() as folder:
        draft = Draft(model.load(write_utility(Path(folder) / "utility", 2)))
    for number, (name, own) in enumerate(solvers.run(draft.project()).to_json()["feeders"].items(), 1):
        saifi, saidi = 1.2 * own["SAIFI"]["nominal"], 0.9 * own["SAIDI"]["nominal"]
        draft.put(RecordedIndices(str(number), feeder=name, saifi=saifi, saidi=saidi))
    add_alternative(draft, "Remote control", partial(_automate, first=0))
    add_alternative(draft, "Spares", _with_spares)
    for study, settings in (("comparison", {}), ("sensitivity", {"targets": "SAIDI=4"}), ("calibration", {})):
        start = time.process_time()
        solvers.run(draft.project(), study, settings=settings)
        print(f"2 substations        {study:<12}{time.process_time() - start:>8.2f} CPU seconds", flush=True)


def main():
    settings = {"spread": "0.8,0.95,1.05,1.2"}
    for count in (1, 20, 200):
        draft = Draft(project_of(**feeders(count, 50, laterals=True)))
        for first in range(5):
            add_alternative(draft, "Remote control", partial(_automate, first=first))
        project = draft.project()
        saidi = solvers.run(project, settings=settings).figures[1].value.nominal
        for study in ("indices", "comparison", "sensitivity"):
            targets = {} if study == "comparison" else {"targets": f"SAIDI={1.05 * saidi}"}
            start = time.process_time()
            solvers.run(project, study, settings=settings | targets)
            print(f"{50 * count:>7,} load points  {study:<12}{time.process_time() - start:>8.2f} CPU seconds")
    _on_a_utility()
