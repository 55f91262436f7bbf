"""The network as the layout sees it: a core of busbars, with radial trees hanging from them."""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from model.network import Network
from model.network.elements import Branch, Pendant


@dataclass(eq=False)
class Vertex:
    name: str
    parent: "Vertex | None" = None
    inlet: Branch | None = None
    depth: int = 0
    # Which connected drawing it belongs to.
    island: int = -1
    children: list["Vertex"] = field(default_factory=list)
    pendants: list[Pendant] = field(default_factory=list)
    # Ties and loop branches that end here.
    crossings: list[Branch] = field(default_factory=list)
    is_core: bool = False


def grow_forest(network: Network) -> list[Vertex]:
    """Every node, parents before children, breadth first from the sources."""
    vertices: dict[str, Vertex] = {}
    branches_at: dict[str, list[Branch]] = defaultdict(list)
    for element in network.wired():
        for name in element.nodes:
            vertex = vertices.get(name) or vertices.setdefault(name, Vertex(name))
            if isinstance(element, Branch):
                branches_at[name].append(element)
            else:
                vertex.pendants.append(element)
    vertices.update({name: Vertex(name) for name in network.nodes if name not in vertices})

    parts = _closed_parts(vertices, branches_at)
    # A standby source or a dead part is drawn at the end of the tie that leads to it.
    stands_alone = {id(part): {"loads", "sources"} <= _pendant_tables(part) for part in parts}
    part_of = {vertex.name: part for part in parts for vertex in part}
    parts.sort(key=lambda part: (not stands_alone[id(part)], "sources" not in _pendant_tables(part)))

    order: list[Vertex] = []
    for island, part in enumerate(parts):
        if part[0].island >= 0:
            continue
        roots = [vertex for vertex in part if "sources" in _pendant_tables([vertex])]
        queue = deque(roots or _standby_roots(part, branches_at))
        for root in queue:
            root.island = island
        ties: deque[tuple[Vertex, Branch, Vertex]] = deque()
        while queue or ties:
            if not queue:
                vertex, tie, other = ties.popleft()
                if other.island < 0 and not stands_alone[id(part_of[other.name])]:
                    queue.append(_adopt(vertex, tie, other))
                continue
            order.append(vertex := queue.popleft())
            for branch in branches_at[vertex.name]:
                other = vertices[branch.to_node if branch.from_node == vertex.name else branch.from_node]
                if branch.state == "open":
                    ties.append((vertex, branch, other))
                elif other.island < 0:
                    queue.append(_adopt(vertex, branch, other))

    in_forest = {vertex.inlet.id for vertex in order if vertex.inlet}
    for vertex in reversed(order):
        vertex.crossings = [branch for branch in branches_at[vertex.name] if branch.id not in in_forest]
        # The last one leaves straight down, and so should be the one that leads farthest to the left.
        vertex.crossings.sort(key=lambda branch: -sum(vertices[end].island for end in branch.nodes))
        vertex.is_core = (
            vertex.parent is None
            or any(child.is_core for child in vertex.children)
            or sum(pendant.table != "loads" for pendant in vertex.pendants) > 1
            or any(branch.state == "closed" for branch in vertex.crossings)
            or sum(child.inlet is not None and child.inlet.kind == "breaker" for child in vertex.children) > 2
            or (vertex.depth < 8 and len(vertex.children) == 2 and _all_breakers(vertex.children))
        )
    return order


def _all_breakers(children: list[Vertex]) -> bool:
    return all(child.inlet is not None and child.inlet.kind == "breaker" for child in children)


def _adopt(parent: Vertex, branch: Branch, child: Vertex) -> Vertex:
    child.parent, child.inlet, child.depth, child.island = parent, branch, parent.depth + 1, parent.island
    parent.children.append(child)
    return child


def _pendant_tables(part: list[Vertex]) -> set[str]:
    return {pendant.table for vertex in part for pendant in vertex.pendants}


def _standby_roots(part: list[Vertex], branches_at: dict[str, list[Branch]]) -> list[Vertex]:
    """Without a source, start from an end that carries nothing; a mesh starts from its busiest node."""
    ends = [vertex for vertex in part if len(branches_at[vertex.name]) <= 1 and not vertex.pendants]
    return [ends[0] if ends else max(part, key=lambda vertex: len(branches_at[vertex.name]))]


def _closed_parts(vertices: dict[str, Vertex], branches_at: dict[str, list[Branch]]) -> list[list[Vertex]]:
    seen: set[str] = set()
    parts = []
    for name, first in vertices.items():
        if name not in seen:
            seen.add(name)
            parts.append(part := [first])
            for vertex in part:
                for branch in branches_at[vertex.name]:
                    for other in branch.nodes if branch.state == "closed" else ():
                        if other not in seen:
                            seen.add(other)
                            part.append(vertices[other])
    return parts
