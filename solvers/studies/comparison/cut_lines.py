"""The parts of a line that an alternative has cut, as for a switch. They are still that one line."""

from itertools import pairwise

import networkx as nx
import numpy as np

from model.network import Network
from model.network.elements import CONDUCTORS, Branch
from model.network.inheritance import RECIPROCALS, value_in_force

_SHARED_OUT = ("length_km", "failure_rate", "temporary_rate", "adverse_rate", "planned_rate")
_KEPT = ("failure_rate_per_km", "temporary_rate_per_km", "planned_h", *RECIPROCALS, *RECIPROCALS.values())


def parts_of_cut_lines(base: Network, variant: Network) -> dict[str, tuple[str, float]]:
    """For each part that still has its line's data: that line of the base, and the part's share of it."""
    added = nx.Graph()
    for name, branch in variant.branches.items():
        if name not in base.branches:
            added.add_edge(*branch.nodes, branch=branch)
    parts: dict[str, tuple[str, float]] = {}
    for name, line in base.branches.items() if added else ():
        rest = variant.branches.get(name, line)
        if rest.nodes == line.nodes or line.kind not in CONDUCTORS:
            continue
        sized = next((field for field in _SHARED_OUT if _nominal(base, line, field)), "")
        course = [one for one in _course(added, rest, line) if one.kind in CONDUCTORS] if sized else []
        shares = [_nominal(variant, one, sized) / _nominal(base, line, sized) for one in course]
        alike = {
            part.id: (name, share)
            for part, share in zip(course, shares, strict=True)
            if _has_data_of(variant, part, base, line, share)
        }
        # The part that bears the line's id stands for the line in any case, so it must be among them.
        if name in alike and len(course) > 1 and np.isclose(sum(shares), 1, rtol=1e-9):
            parts |= alike
    return parts


def _course(added: nx.Graph, rest: Branch, line: Branch) -> list[Branch]:
    """The branches that now lead from one end of the line to the other, through what is left of it."""
    course = [rest]
    for start, end in zip(rest.nodes, line.nodes, strict=True):
        try:
            path = nx.shortest_path(added, start, end) if start != end else []
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return []
        course += [added.edges[step]["branch"] for step in pairwise(path)]
    return course


def _nominal(network: Network, branch: Branch, field: str) -> float:
    value = value_in_force(network, branch, field)
    return value.nominal if value else 0


def _has_data_of(variant: Network, part: Branch, base: Network, line: Branch, share: float) -> bool:
    def matches(field: str, factor: float) -> bool:
        own, whole = value_in_force(variant, part, field), value_in_force(base, line, field)
        if own is None or whole is None:
            return own is whole
        return np.allclose(own.corners, np.multiply(whole.corners, factor), rtol=1e-9, atol=0)

    return all(matches(field, share) for field in _SHARED_OUT) and all(matches(field, 1) for field in _KEPT)
