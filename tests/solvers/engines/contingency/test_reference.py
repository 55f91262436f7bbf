"""The brute force itself, against values worked by hand."""

import tomllib

import pytest

from tests.builders import CASES
from tests.solvers import reference
from tests.solvers.comparing import rows_of

PHYSICS = tomllib.loads((CASES / "physics" / "cases.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "name",
    [name for name, case in PHYSICS.items() if "expect" in case and "--study" not in case.get("args", ())],
)
def test_physics_cases(name):
    case = PHYSICS[name]
    folder = CASES / "physics" / case.get("input", name)
    tables = {path.stem: rows_of(path.read_text(encoding="utf-8")) for path in folder.glob("*.csv")}
    found = reference.indices(tables, **dict(word.split("=") for word in case.get("args", [])[1::2]))
    for path, value in case["expect"].items():
        section, *element, index, _ = path.split("/")
        assert found[section, "".join(element), index] == pytest.approx(
            value, rel=case.get("tolerance", 1e-6)
        )


TWO_UNITS = """id,kind,from,to,state,success,rating_mw,failure_rate,repair_h
    A1,breaker,HV,a
    T1,transformer,a,b,,,,1,11
    A2,breaker,b,LV
    T2,transformer,HV,LV,,,6
    F,breaker,LV,far"""


@pytest.mark.parametrize(
    ("priorities", "ties", "expected"),
    [
        # 6 MW are left for 4 + 4.
        ((0, 0), "", [[0.25, 2.75], [0.25, 2.75]]),
        ((1, 0), "", [[0, 0], [0.5, 5.5]]),
        # After an hour the tie takes half of the excess, four times in five.
        ((0, 0), "X,switch,far,ALT,open,0.8,1", [[0.25, 0.25 + 10 * (0.25 - 0.8 * 0.125)]] * 2),
        # The second tie is tried only if the first has worked.
        (
            (1, 0),
            "X,switch,far,ALT,open,0.5,9\nY,switch,far,ALT,open,0.8,1",
            [[0, 0], [0.5, 0.5 + 10 * (0.5 - 0.8 * 0.25 - 0.8 * 0.5 * 0.25)]],
        ),
    ],
)
def test_shedding_and_transfer(priorities, ties, expected):
    tables = {
        "branches": rows_of(f"{TWO_UNITS}\n{ties}"),
        "loads": rows_of("id,node,average_mw,priority\nP,LV,4,{}\nQ,far,4,{}".format(*priorities)),
        "sources": rows_of("id,node\nG,HV\nH,ALT"),
    }
    assert list(reference.load_points(tables).values()) == [pytest.approx(pair) for pair in expected]
