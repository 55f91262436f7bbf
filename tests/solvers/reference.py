"""The fault rules by brute force, on plain tables of crisp numbers: a graph search per fault.

It shares no code with the solver.
"""

import itertools
import math

import networkx as nx

PROTECTIVE = ("breaker", "recloser", "fuse")
GRID = ("grid",)


def is_open(branch):
    return branch.get("state") == "open"


def graph_of(tables, branches):
    graph = nx.MultiGraph()
    graph.add_nodes_from(end for branch in tables["branches"] for end in (branch["from"], branch["to"]))
    graph.add_nodes_from(row["node"] for row in tables["loads"] + tables["sources"])
    graph.add_nodes_from(row["id"] for row in tables["nodes"])
    for branch in branches:
        graph.add_edge(branch["from"], branch["to"], key=branch["id"], branch=branch)
    return graph


def supply_paths(tables):
    """Node → the branches from it to its source, and last the source."""
    closed = graph_of(tables, [branch for branch in tables["branches"] if not is_open(branch)])
    paths = {}
    for source in tables["sources"]:
        for node, path in nx.single_source_shortest_path(closed, source["node"]).items():
            steps = [next(iter(closed[a][b].values()))["branch"] for a, b in itertools.pairwise(path)]
            paths[node] = [*reversed(steps), {"id": source["id"], "kind": "source"}]
    return paths


def clearings(chains):
    """Every set of devices that may trip, with its probability. A device acts alike for both sides."""
    chains = [chain for chain in chains if chain]
    unsure = next((chain[0] for chain in chains if chain[0].get("success", 1) != 1), None)
    if unsure is None:
        yield {chain[0]["id"] for chain in chains}, 1
        return
    works = [
        [{**device, "success": 1} if device is unsure else device for device in chain] for chain in chains
    ]
    fails = [[device for device in chain if device is not unsure] for chain in chains]
    for outcome, chance in ((works, unsure["success"]), (fails, 1 - unsure["success"])):
        yield from ((tripped, chance * rest) for tripped, rest in clearings(outcome))


def route_chances(tables, zone, faulted):
    graph = graph_of(tables, [branch for branch in tables["branches"] if branch is not faulted])
    for source in tables["sources"]:
        graph.add_edge(GRID, source["node"], branch={})
    graph.remove_nodes_from(zone)

    def cost(_a, _b, parallel):
        best = max(
            edge["branch"].get("success", 1) if is_open(edge["branch"]) else 1 for edge in parallel.values()
        )
        return -math.log(best) if best else None

    lengths = nx.single_source_dijkstra_path_length(graph, GRID, weight=cost)
    return {node: math.exp(-length) for node, length in lengths.items()}


def load_points(tables):
    """Load id → [λ, U]."""
    paths = supply_paths(tables)
    solid = graph_of(
        tables, [b for b in tables["branches"] if b["kind"] not in (*PROTECTIVE, "switch") and not is_open(b)]
    )
    faults = [(branch, [branch["from"], branch["to"]]) for branch in tables["branches"]]
    faults += [(source, [source["node"]]) for source in tables["sources"]]
    faults += [(node, [node["id"]]) for node in tables["nodes"]]
    totals = {load["id"]: [0, 0] for load in tables["loads"]}
    for fault, ends in faults:
        if not fault.get("failure_rate"):
            continue
        repair = fault["repair_h"]
        switching = min(fault.get("switching_h", 1), repair)
        chains = [
            [
                step
                for step in paths.get(end, [])
                if step["kind"] in (*PROTECTIVE, "source") and step is not fault
            ]
            for end in ends
        ]
        zone = set().union(*(nx.node_connected_component(solid, end) for end in ends))
        routes = route_chances(tables, zone, fault)
        for tripped, chance in clearings(chains):
            for load in tables["loads"]:
                if any(step["id"] in tripped for step in paths[load["node"]]):
                    back = routes.get(load["node"], 0)
                    totals[load["id"]][0] += fault["failure_rate"] * chance
                    totals[load["id"]][1] += (
                        fault["failure_rate"] * chance * (back * switching + (1 - back) * repair)
                    )
    return totals


def indices(tables):
    """(section of the JSON, id, index) → value, with None where it is undefined."""

    def ratio(top, bottom):
        return top / bottom if bottom else None

    points, paths, found = load_points(tables), supply_paths(tables), {}
    groups = {("system", ""): tables["loads"]}
    for load in tables["loads"]:
        frequency, hours = points[load["id"]]
        values = {
            "lambda": frequency,
            "U": hours,
            "r": ratio(hours, frequency),
            "ENS": hours * load["average_mw"],
        }
        found |= {("load_points", load["id"], name): value for name, value in values.items()}
        if breakers := [step["id"] for step in paths[load["node"]] if step["kind"] == "breaker"]:
            groups.setdefault(("feeders", breakers[-1]), []).append(load)
    for group, loads in groups.items():
        customers = sum(load["customers"] for load in loads)
        count, hours = (
            sum(load["customers"] * points[load["id"]][part] for load in loads) for part in (0, 1)
        )
        energy = sum(load["average_mw"] * points[load["id"]][1] for load in loads)
        values = {
            "SAIFI": ratio(count, customers),
            "SAIDI": ratio(hours, customers),
            "CAIDI": ratio(hours, count),
            "ASAI": ratio(8760 * customers - hours, 8760 * customers),
            "ASUI": ratio(hours, 8760 * customers),
            "ENS": energy,
            "AENS": ratio(1000 * energy, customers),
        }
        found |= {(*group, name): value for name, value in values.items()}
    return found
