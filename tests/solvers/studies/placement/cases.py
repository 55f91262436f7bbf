"""Networks for the placement study, and an exhaustive search that shares no code with it."""

import random
from itertools import combinations

import solvers
from tests.builders import project_of

DAMAGE = [
    {"sector": sector, "duration_min": minutes, "cost_per_kw": cost}
    for sector, costs in (("homes", (0.5, 5, 16)), ("shops", (9, 31, 83)))
    for minutes, cost in zip((60, 240, 480), costs, strict=True)
]


def bare_feeder(sections, *, seed=1, branching=0.0, ties=1, fused_laterals=False):
    """One breaker and no switch. `branching` is the share of the sections that start a spur."""
    rng, nodes, loads = random.Random(seed), ["N0"], []
    branches = [{"id": "F", "kind": "breaker", "from": "S", "to": "N0"}]

    def add_line(name, start, end):
        length = round(rng.uniform(0.05, 1), 2)
        branches.append(
            {"id": name, "kind": "line", "from": start, "to": end, "type": "line", "length_km": length}
        )

    for number in range(1, sections + 1):
        tap = f"N{number}"
        add_line(f"L{number}", rng.choice(nodes) if rng.random() < branching else nodes[-1], tap)
        nodes.append(tap)
        if fused_laterals:
            branches.append({"id": f"FU{number}", "kind": "fuse", "from": tap, "to": f"A{number}"})
            add_line(f"LAT{number}", f"A{number}", tap := f"B{number}")
        loads.append(
            {"id": f"LP{number}", "node": tap, "customers": rng.randint(1, 200), "average_mw": rng.random()}
        )
    for number, node in enumerate([nodes[-1], *rng.sample(nodes[1:], ties)][:ties]):
        branches.append({"id": f"TIE{number}", "kind": "switch", "from": node, "to": "ALT", "state": "open"})
    return {
        "types": [
            {"type": "line", "failure_rate_per_km": "0.065 ±20%", "repair_h": "4 5 8", "switching_h": 1}
        ],
        "sources": [{"id": "GRID", "node": "S"}, {"id": "BACKUP", "node": "ALT"}],
        "branches": branches,
        "loads": loads,
    }


def changed(tables, places, device):
    branches = {row["id"]: dict(row) for row in tables["branches"]}
    for name, end in places:
        if end is None:
            branches[name]["remote"] = "yes"
            continue
        new = f"new {name} {end}"
        branches[new] = {"id": new, "kind": device.split()[-1], "from": branches[name][end], "to": new}
        branches[new]["remote"] = "yes" if "remote" in device else "no"
        branches[name][end] = new
    return {**tables, "branches": list(branches.values())}


def objective_of(system, settings):
    index = system[settings.get("objective", "SAIDI")]
    alpha = settings.get("worst_case_alpha")
    return index["expected"] if alpha is None else index["high"][round(float(alpha) * 10)]


def solved(tables, settings, study="placement"):
    return solvers.run(project_of(**tables), study, settings=settings).to_json()


def value_of(tables, settings):
    shared = {name: text for name, text in settings.items() if name in ("spread", "remote_h")}
    figures = solvers.run(project_of(**tables), settings=shared).figures
    value = next(one.value for one in figures if one.quantity.name == settings.get("objective", "SAIDI"))
    alpha = settings.get("worst_case_alpha")
    return value.expected if alpha is None else value.cut(alpha)[1]


def exhaustive(tables, settings):
    """The least value with at most 0, 1 … `count` devices."""
    device = settings.get("device", "switch")
    if device == "remote control":
        places = [
            (row["id"], None)
            for row in tables["branches"]
            if row["kind"] in ("switch", "breaker", "recloser") or row.get("state") == "open"
        ]
    else:
        lines = [row["id"] for row in tables["branches"] if row["kind"] in ("line", "cable")]
        places = [(name, end) for name in lines for end in ("from", "to")]
    least = [value_of(tables, settings)]
    for count in range(1, int(settings["count"]) + 1):
        values = [value_of(changed(tables, plan, device), settings) for plan in combinations(places, count)]
        least.append(min([least[-1], *values]))
    return least


def random_feeders(seed, lines=5):
    """Mostly lines, on two feeders of one busbar, with ties anywhere and devices that fail or are unsure."""
    rng = random.Random(seed)

    def outage(share):
        data = {
            "failure_rate": rng.choice(["0.1", "0.3", "0.05 0.1 0.9", round(rng.uniform(0.01, 1), 2)]),
            "repair_h": rng.choice(["0.5", "4", "2 3 30", "9"]),
            "switching_h": rng.choice(["0.25", "1", "0.5 1 2"]),
        }
        return data if rng.random() < share else {}

    nodes = ["A", "B"]
    branches = [
        {"id": f"F{node}", "kind": "breaker", "from": "S", "to": node, **outage(0.2)} for node in nodes
    ]
    kinds = ["line"] * lines + rng.sample(["switch", "fuse", "recloser", "transformer"], rng.randint(0, 3))
    rng.shuffle(kinds)
    for number, kind in enumerate(kinds):
        ends = rng.sample([rng.choice(nodes[-3:]), f"N{number}"], 2)
        nodes.append(f"N{number}")
        data = {"success": rng.choice([1, 0.7]), **outage(1 if kind in ("line", "transformer") else 0.5)}
        branches.append({"id": f"B{number}", "kind": kind, "from": ends[0], "to": ends[1], **data})
    for number in range(rng.randint(0, 3)):
        near, far = rng.sample(nodes, 2)
        tie = {"id": f"T{number}", "kind": "switch", "state": "open", "success": rng.choice([1, 0.8, 0.5])}
        branches.append({**tie, "from": near, "to": far if rng.random() < 0.35 else "ALT"})
    loads = [
        {
            "id": f"L{node}",
            "node": node,
            "customers": rng.randint(1, 300),
            "average_mw": rng.choice(["1", "0.2 0.3 2", "3 ±10%"]),
            "peak_mw": rng.choice([1, 4]),
            "sector": rng.choice(["homes", "shops"]),
        }
        for node in rng.sample(nodes, len(nodes) - 2)
    ]
    sources = [{"id": "GRID", "node": "S", **outage(0.3)}, {"id": "BACKUP", "node": "ALT"}]
    return {"branches": branches, "loads": loads, "sources": sources, "damage_functions": DAMAGE}
