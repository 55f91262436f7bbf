"""Fuse saving where the fault or the breakers are not radial."""

import pytest

from tests.solvers.comparing import rows_of, solve


@pytest.mark.parametrize(
    "faulted",
    [
        "T,switch,x,dead,open,1",
        "L,line,x,y,,1\nCB2,breaker,S,m",
        "L,line,x,y,,1\nL2,line,x,y",
    ],
    ids=["a tie", "a lateral of a loop", "parallel lines"],
)
def test_all_below_a_breaker_blink_when_it_saves_a_fuse(faulted):
    tables = {
        "branches": rows_of(f"id,kind,from,to,state,temporary_rate\nCB,breaker,S,m\nF,fuse,m,x\n{faulted}"),
        "loads": rows_of("id,node,customers,average_mw\nMAIN,m,1,1\nFUSED,x,1,1"),
        "sources": rows_of("id,node\nG,S"),
    }
    assert [load["momentary"]["nominal"] for load in solve(tables, {})["load_points"].values()] == [1, 1]
