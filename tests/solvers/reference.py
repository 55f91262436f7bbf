"""The fault rules by brute force, on plain tables of crisp numbers: a graph search per fault.

It shares no code with the solver.
"""

import itertools
import math

import networkx as nx

PROTECTIVE = ("breaker", "recloser", "fuse")
DEVICES = (*PROTECTIVE, "switch")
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


def first_breakers(tables):
    """Node → the first breaker on its way from the source. For radial networks."""
    closed = graph_of(tables, [branch for branch in tables["branches"] if not is_open(branch)])
    found = {}
    for source in tables["sources"]:
        for node, path in nx.single_source_shortest_path(closed, source["node"]).items():
            steps = [next(iter(closed[a][b].values()))["branch"] for a, b in itertools.pairwise(path)]
            found[node] = next((step["id"] for step in steps if step["kind"] == "breaker"), None)
    return found


def flood(tables, ends, stops):
    """The nodes reached from `ends` through closed branches other than those that `stops` names."""
    graph = graph_of(
        tables, [branch for branch in tables["branches"] if not is_open(branch) and not stops(branch)]
    )
    return set().union(*(nx.node_connected_component(graph, end) for end in ends))


def route_chances(tables, zone, usable):
    graph = graph_of(tables, filter(usable, tables["branches"]))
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


def clearings(tables, ends, failed=(), working=()):
    """Each way in which the protection may act: (the devices that trip, the nodes still supplied, its chance)."""
    area = flood(tables, ends, lambda branch: branch["kind"] in PROTECTIVE and branch["id"] not in failed)
    supplied = route_chances(tables, area, lambda branch: not is_open(branch))
    tripped = [
        branch
        for branch in tables["branches"]
        if not is_open(branch)
        and {branch["from"], branch["to"]} & area
        and {branch["from"], branch["to"]} & set(supplied)
    ]
    unsure = next((one for one in tripped if one.get("success", 1) != 1 and one["id"] not in working), None)
    if unsure is None:
        yield tripped, supplied, 1
        return
    works, fails = (failed, (*working, unsure["id"])), ((*failed, unsure["id"]), working)
    for outcome, chance in ((works, unsure["success"]), (fails, 1 - unsure["success"])):
        yield from (
            (*found, chance * rest) for *found, rest in (clearings(tables, ends, *outcome) if chance else ())
        )


def is_remote(branch):
    return branch.get("remote") == "yes" and (branch["kind"] in DEVICES or is_open(branch))


def remote_chances(tables, ends, tripped):
    zone = flood(tables, ends, lambda branch: is_remote(branch) or branch in tripped)
    return route_chances(
        tables, zone, lambda branch: is_remote(branch) or not (is_open(branch) or branch in tripped)
    )


def load_points(tables):
    """Load id → [λ, U]."""
    faults = [(branch, [branch["from"], branch["to"]]) for branch in tables["branches"]]
    faults += [(source, [source["node"]]) for source in tables["sources"]]
    faults += [(node, [node["id"]]) for node in tables["nodes"]]
    has_remote = any(map(is_remote, tables["branches"]))
    totals = {load["id"]: [0, 0] for load in tables["loads"]}
    for fault, ends in faults:
        if not fault.get("failure_rate"):
            continue
        repair = fault["repair_h"]
        switching = min(fault.get("switching_h", 1), repair)
        by_hand = route_chances(tables, flood(tables, ends, lambda branch: branch["kind"] in DEVICES), bool)
        for tripped, supplied, chance in clearings(tables, ends):
            by_remote = remote_chances(tables, ends, tripped) if has_remote else {}
            for load in tables["loads"]:
                if load["node"] not in supplied:
                    soon, back = by_remote.get(load["node"], 0), by_hand.get(load["node"], 0)
                    hours = soon * min(5 / 60, switching) + (back - soon) * switching + (1 - back) * repair
                    totals[load["id"]][0] += fault["failure_rate"] * chance
                    totals[load["id"]][1] += fault["failure_rate"] * chance * hours
    return totals


def indices(tables, with_feeders=True):
    """(section of the JSON, id, index) → value, with None where it is undefined."""

    def ratio(top, bottom):
        return top / bottom if bottom else None

    points, breakers, found = load_points(tables), first_breakers(tables), {}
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
        if with_feeders and breakers[load["node"]]:
            groups.setdefault(("feeders", breakers[load["node"]]), []).append(load)
    for group, loads in groups.items():
        customers = sum(load["customers"] for load in loads)
        count, hours = (
            sum(load["customers"] * points[load["id"]][part] for load in loads) for part in (0, 1)
        )
        energy = sum(load["average_mw"] * points[load["id"]][1] for load in loads)
        affected = sum(load["customers"] * -math.expm1(-points[load["id"]][0]) for load in loads)
        power = sum(load["average_mw"] for load in loads)
        values = {
            "SAIFI": ratio(count, customers),
            "SAIDI": ratio(hours, customers),
            "CAIDI": ratio(hours, count),
            "ASAI": ratio(8760 * customers - hours, 8760 * customers),
            "ASUI": ratio(hours, 8760 * customers),
            "ENS": energy,
            "CAIFI": ratio(count, affected),
            "CTAIDI": ratio(hours, affected),
            "ASIFI": ratio(sum(load["average_mw"] * points[load["id"]][0] for load in loads), power),
            "ASIDI": ratio(energy, power),
            "AENS": ratio(1000 * energy, customers),
        }
        found |= {(*group, name): value for name, value in values.items()}
    return found
