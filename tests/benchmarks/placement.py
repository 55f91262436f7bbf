"""Ten devices on feeders of 1,000 sections. The target for switches is 10 s."""

import time

import solvers
from tests.builders import project_of
from tests.solvers.studies.placement.cases import bare_feeder

CASES = {
    "switches, no tie": ({"ties": 0}, {}),
    "switches, a tie at the end": ({}, {}),
    "switches, fused laterals and a tie": ({"fused_laterals": True}, {}),
    "switches, spurs and no tie": ({"branching": 0.1, "ties": 0}, {}),
    "switches, spurs and five ties": ({"branching": 0.1, "ties": 5}, {}),
    "switches, a bushy tree and twenty ties": ({"branching": 0.6, "ties": 20}, {}),
    "reclosers, spurs and five ties": ({"branching": 0.1, "ties": 5}, {"device": "recloser"}),
    "remote switches, spurs and five ties": ({"branching": 0.1, "ties": 5}, {"device": "remote switch"}),
}


def main():
    for name, (shape, settings) in CASES.items():
        project = project_of(**bare_feeder(1000, **shape))
        start = time.process_time()
        found = solvers.run(project, "placement", settings={"count": "10", **settings}).to_json()
        seconds, saved = time.process_time() - start, 1 - found["value"] / found["curve"][0]["value"]
        print(f"{name:<42}{seconds:6.1f} CPU s   {found['method']:<10} SAIDI −{saved:.1%}", flush=True)
