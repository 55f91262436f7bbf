"""Imported coordinates make a readable map."""

import math

import pytest

from model.layout.automatic import drawn
from model.layout.geographic import Map
from model.network.elements import Key
from tests.builders import project_of


def mapped(nodes):
    branches = "id,kind,from,to\nT,transformer,A,B\nL1,line,B,C\nL2,line,C,B\nL3,line,A,D"
    return Map(drawn(project_of(branches=branches, sources="id,node\nG,A", nodes=nodes)).network)


@pytest.mark.parametrize(("east", "north", "ratio"), [(10, 60, 0.5), (500_000, 6_600_000, 1)])
def test_only_degrees_of_longitude_shrink(east, north, ratio):
    nodes = mapped(f"id,x,y\nA,{east},{north}\nC,{east + 0.01},{north}\nD,{east},{north + 0.01}").nodes
    across, up = (math.dist(nodes["A"].position, nodes[name].position) for name in "CD")
    assert across / up == pytest.approx(ratio)


def test_nothing_hides_behind_another():
    network = mapped("id,x,y\nA,0,0\nB,0,0\nC,100,0\nD,0,100")
    assert math.dist(network.nodes["A"].position, network.nodes["B"].position) > 30
    assert network[Key("branches", "L1")].bends == ()
    assert [
        abs(y - network.nodes["C"].position[1]) for _, y in network[Key("branches", "L2")].bends
    ] == pytest.approx([30, 30])
