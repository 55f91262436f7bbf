"""Large networks of illustrative data, as tables."""

import random

TYPES = [
    {"type": "line", "failure_rate_per_km": "0.065 ±20%", "repair_h": "5 ±20%", "switching_h": 1},
    {"type": "transformer", "failure_rate": "0.015 ±20%", "repair_h": "200 ±20%", "switching_h": 1},
]


def feeders(count, sections, *, laterals=False, feeders_per_source=10):
    """A section is a switch, a line and a load point; with `laterals`, the load has a fuse, a line and a transformer.

    The feeders are tied in pairs at their ends.
    """
    rng, branches, loads = random.Random(1), [], []

    def add(name, kind, start, end, **more):
        if kind == "line":
            more["length_km"] = round(rng.uniform(0.05, 1), 2)
        branches.append(
            {
                "id": name,
                "kind": kind,
                "from": start,
                "to": end,
                "type": kind * (kind in ("line", "transformer")),
                **more,
            }
        )
        return end

    for feeder in range(count):
        node = f"SP{feeder // feeders_per_source}"
        for section in range(sections):
            name = f"{feeder}_{section}"
            node = add(
                f"D{name}" if section else f"F{feeder}", "switch" if section else "breaker", node, f"A{name}"
            )
            tap = node = add(f"S{name}", "line", node, f"B{name}")
            for prefix, kind in (("FU", "fuse"), ("L", "line"), ("T", "transformer")) if laterals else ():
                tap = add(prefix + name, kind, tap, f"N{prefix}{name}")
            loads.append(
                {"id": f"LP{name}", "node": tap, "customers": rng.randint(1, 200), "average_mw": 0.1}
            )
        if feeder % 2:
            add(f"TIE{feeder}", "switch", node, f"B{feeder - 1}_{sections - 1}", state="open")
    sources = [
        {"id": f"GRID{number}", "node": f"SP{number}"} for number in range(-(-count // feeders_per_source))
    ]
    return {"types": TYPES, "sources": sources, "branches": branches, "loads": loads}


def with_meshed_substations(count, sections):
    """The same feeders, each busbar fed by two transformers in parallel."""
    tables = feeders(count, sections)
    for source in tables["sources"]:
        low, source["node"] = source["node"], f"HV{source['node']}"
        for bay in (f"{low}a", f"{low}b"):
            tables["branches"] += [
                {"id": f"H{bay}", "kind": "breaker", "from": source["node"], "to": f"h{bay}"},
                {
                    "id": f"T{bay}",
                    "kind": "transformer",
                    "from": f"h{bay}",
                    "to": f"l{bay}",
                    "type": "transformer",
                },
                {"id": f"L{bay}", "kind": "breaker", "from": f"l{bay}", "to": low},
            ]
    return tables
