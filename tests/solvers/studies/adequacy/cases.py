"""What the adequacy tests share."""

import solvers
from model.formats import load
from tests.builders import CASES, project_of

STRESSED = load(CASES / "adequacy" / "rts79-stressed")
TWO_TRANSFORMERS = load(CASES / "adequacy" / "two-transformers")


def solved(project, **settings):
    return solvers.run(project, "adequacy", settings=settings).to_json()


def nominal(results):
    return {name: value["nominal"] for name, value in results.items() if value and name != "cut_sets"}


def corners(value):
    return value["low"][0], value["nominal"], value["high"][0]


def cut_set_names(results):
    """An active failure is marked with a star."""
    return {
        frozenset(name + "*" * (name in one.get("active", ())) for name in one["elements"])
        for one in results["cut_sets"]
    }


def parallel_lines(*lines, peak_mw=50, **tables):
    """Each line is its cells beyond the wiring."""
    branches = [
        {"id": f"L{number}", "kind": "line", "from": "A", "to": "B", **line}
        for number, line in enumerate(lines, 1)
    ]
    return project_of(
        sources="id,node\nS,A", branches=branches, loads=f"id,node,peak_mw\nP,B,{peak_mw}", **tables
    )
