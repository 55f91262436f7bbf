"""The comparison of five alternatives and the sensitivity study, beside one solution of the indices."""

import time
from functools import partial

import solvers
from model.editing.alternatives import add_alternative
from model.editing.draft import Draft
from tests.benchmarks.networks import feeders
from tests.builders import project_of


def _automate(draft, first):
    devices = [one for one in draft.branches.values() if one.kind in ("switch", "breaker")]
    for device in devices[first::5]:
        draft.update(device.key, remote=True)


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
