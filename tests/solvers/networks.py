"""Seeded networks in the shapes that strain the fault rules, and the data of each feature to lay over them.

All figures are illustrative. Loads and ratings are not round, so that no fit is decided by rounding. Rates are
high, so that the solver leaves out no overlap for being rare.
"""

import random

from tests.builders import random_tables
from tests.solvers.reference import Wiring, is_open
from tests.solvers.reference.wiring import RECLOSING, is_device


class Sketch:
    """Tables in the making."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.tables = {"branches": [], "loads": [], "sources": [], "nodes": []}

    def outage(self, share=1):
        if self.rng.random() > share:
            return {}
        return {
            "failure_rate": self.rng.uniform(0.5, 2),
            "repair_h": self.rng.choice([0.5, 4, 30, self.rng.uniform(1, 200)]),
            "switching_h": self.rng.choice([0.25, 1, 1, 2]),
        }

    def branch(self, kind, start, end=None, **data):
        """Adds a branch, and returns its far node."""
        name = f"{kind[:2].upper()}{len(self.tables['branches'])}"
        end = end or name.lower()
        ends = self.rng.sample([start, end], 2)
        data = self.outage(0.15 if is_device({"kind": kind}) else 1) | data
        self.tables["branches"].append({"id": name, "kind": kind, "from": ends[0], "to": ends[1], **data})
        return end

    def chain(self, start, kinds, end=None):
        for kind in kinds[:-1]:
            start = self.branch(kind, start)
        return self.branch(kinds[-1], start, end)

    def tie(self, start, end):
        self.branch(self.rng.choice(["switch", "switch", "breaker"]), start, end, state="open")

    def source(self, node):
        self.tables["sources"].append(
            {"id": f"G{len(self.tables['sources'])}", "node": node, **self.outage(0.3)}
        )
        return node

    def busbar(self, node):
        if data := self.outage(0.4):
            self.tables["nodes"].append({"id": node, **data})
        return node

    def load(self, node):
        data = {"customers": self.rng.choice([1, 10, 200]), "average_mw": self.rng.uniform(0.2, 2)}
        self.tables["loads"].append({"id": f"P{len(self.tables['loads'])}", "node": node, **data})

    def feeder(self, bus, sections):
        """Adds a breaker and switched sections with laterals, and returns the far node of each section."""
        nodes = []
        for number in range(sections):
            device = self.rng.choice(["switch"] * 5 + ["recloser"]) if number else "breaker"
            nodes.append(self.chain(nodes[-1] if nodes else bus, [device, "line"]))
            lateral = self.rng.choice([None, None, ["fuse", "line"], ["switch", "cable"], ["line"]])
            if not number or self.rng.random() < 0.85:
                self.load(self.chain(nodes[-1], lateral) if lateral else nodes[-1])
        return nodes

    def finished(self):
        self.rng.shuffle(self.tables["branches"])
        return self.tables


def with_high_rates(tables):
    for row in _failing(tables):
        row["failure_rate"] += 0.5
    return tables


def tangle(seed, size=12, loops=0.5):
    """The networks of `random_tables`, with loads and rates as the other shapes have them."""
    tables, rng = with_high_rates(random_tables(seed, size, loops=loops)), random.Random(seed)
    for load in tables["loads"]:
        load["average_mw"] *= rng.uniform(0.8, 1.2)
    return tables


def tree(seed, size=12):
    return tangle(seed, size, loops=0)


def substations(seed, size=2):
    """One or two substations of up to three transformers, whose feeders of up to `size` sections are tied."""
    sketch = Sketch(seed)
    rng, nodes = sketch.rng, []
    for number in range(rng.randint(1, 2)):
        high = sketch.busbar(sketch.source(f"HV{number}"))
        if rng.random() < 0.2:
            high = sketch.chain(high, rng.choice([["line"], ["breaker", "line"]]))
        buses = [sketch.busbar(f"MV{number}{half}") for half in "ab"[: rng.randint(1, 2)]]
        if len(buses) == 2:
            sketch.branch(rng.choice(["breaker", "switch"]), *buses)
        for bay in range(rng.choice([1, 2, 2, 2, 3])):
            kinds = [rng.choice(["breaker"] * 4 + ["switch"]), "transformer", "breaker"]
            sketch.chain(high, kinds, buses[bay % len(buses)])
        for _ in range(rng.randint(1, 2)):
            nodes += sketch.feeder(rng.choice(buses), rng.randint(1, size))
        if rng.random() < 0.3:
            sketch.load(buses[0])
    for _ in range(rng.randint(0, 3)):
        sketch.tie(*rng.sample([*nodes, "MV0a"], 2))
    if rng.random() < 0.4:
        sketch.tie(rng.choice(nodes), sketch.chain(sketch.source("ALT"), ["breaker", "line"]))
    return sketch.finished()


def ring(seed, size=10):
    """A closed ring of `size` unsure breakers, all alike or mixed, from one source or between two."""
    sketch = Sketch(seed)
    rng, alike = sketch.rng, seed % 3 > 0
    data = {"success": rng.uniform(0.6, 0.98)} | ({"remote": "yes"} if seed % 3 == 2 else {})
    node = sketch.source("A")
    last = sketch.source("B") if rng.random() < 0.3 else node
    for number in range(size - 1):
        kind = "breaker"
        if not alike:
            kind = rng.choice(["breaker"] * 5 + ["recloser", "switch"])
            data = {"success": rng.choice([1, 0.9, rng.uniform(0.5, 1)]), "remote": rng.choice(["yes", "no"])}
        node = sketch.branch("line", sketch.branch(kind, node, **data))
        if not number or rng.random() < 0.7:
            sketch.load(sketch.chain(node, ["fuse", "line"]) if rng.random() < 0.2 else node)
    sketch.branch("breaker", node, last, **data)
    if rng.random() < 0.3:
        sketch.tie(rng.choice(sketch.tables["loads"])["node"], sketch.source("ALT"))
    return sketch.finished()


def tied_feeders(seed, size=6):
    """Feeders of up to `size` sections, tied at their ends, within themselves, or through a dead part."""
    sketch = Sketch(seed)
    rng = sketch.rng
    buses = [sketch.source(name) for name in "AB"[: rng.randint(1, 2)]]
    feeders = [
        sketch.feeder(buses[n % len(buses)], rng.randint(2, size)) for n in range(rng.choice([2, 2, 3]))
    ]
    sketch.tie(feeders[0][-1], feeders[1][-1])
    for number in range(rng.choice([0, 0, 1, 2, 3])):
        one, other = rng.sample(feeders, 2)
        way = rng.choice(["across", "within", "dead"])
        if way == "dead":
            sketch.tie(rng.choice(one), f"dead{number}")
            sketch.tie(sketch.chain(f"dead{number}", ["line", "switch", "line"]), rng.choice(other))
        else:
            sketch.tie(*(rng.sample(one, 2) if way == "within" else (rng.choice(one), rng.choice(other))))
    return sketch.finished()


def parallel_cables(seed, size=3):
    """A feeder whose sections are cables side by side, most with no device between them."""
    sketch = Sketch(seed)
    rng, nodes = sketch.rng, [sketch.source("A")]
    for number in range(rng.randint(1, size)):
        start = sketch.branch(rng.choice(["switch", "breaker"]), nodes[-1])
        kinds = rng.choice(
            [["cable"], ["cable"], ["switch", "cable", "switch"], ["breaker", "cable", "breaker"]]
        )
        nodes.append(sketch.busbar(f"N{number}"))
        for _ in range(rng.choice([1, 2, 2, 3])):
            sketch.chain(start, kinds, nodes[-1])
        sketch.load(nodes[-1])
    if rng.random() < 0.7:
        sketch.tie(rng.choice(nodes[1:]), sketch.feeder(rng.choice(["A", sketch.source("B")]), 2)[-1])
    return sketch.finished()


def equipment(tables):
    return [*tables["branches"], *tables["sources"], *tables["nodes"]]


def _some(rng, rows, share):
    return [row for row in rows if rng.random() < share]


def _failing(tables):
    return [row for row in equipment(tables) if "failure_rate" in row]


def _unsure(rng, tables, _):
    for branch in _some(rng, tables["branches"], 0.4):
        if is_device(branch):
            branch.setdefault("success", rng.choice([0.9, 0.9, rng.uniform(0.3, 1)]))


def _remote(rng, tables, _):
    for branch in _some(rng, tables["branches"], rng.choice([0.3, 0.6, 1])):
        if is_device(branch) or is_open(branch):
            branch.setdefault("remote", "yes")


def _momentary(rng, tables, settings):
    _remote(rng, tables, settings)
    settings["remote_h"] = 0.04


def _temporary(rng, tables, _):
    for row in _some(rng, equipment(tables), 0.5):
        row["temporary_rate"] = rng.uniform(0.5, 3)
    for branch in tables["branches"]:
        if branch["kind"] in RECLOSING:
            branch["reclosing"] = rng.choice(["saving", "blowing", "none"])


def _ratings(rng, tables, settings):
    """Most branches can carry their normal load and a part of the rest. A few are overloaded as they stand."""
    for load in _some(rng, tables["loads"], 0.8):
        load["peak_mw"] = load["average_mw"] * rng.uniform(1.1, 1.8)
    wiring = Wiring(tables)

    def peak(nodes):
        return sum(
            load.get("peak_mw", load["average_mw"]) for load in tables["loads"] if load["node"] in nodes
        )

    for branch in _some(rng, tables["branches"], rng.choice([0.3, 0.7])) + _some(rng, wiring.ties, 0.6):
        if branch["id"] in wiring.loop_branches:
            rating = (peak(wiring.flood([branch["from"]])) + 0.1) * rng.uniform(0.35, 1.05)
        else:
            normal = peak(wiring.below.get(branch["id"], ()))
            rating = normal * rng.choice([0.3, 1, 1, 1.2]) + peak(wiring.live) * rng.uniform(0.01, 0.4)
        branch["rating_mw"] = rating
    if rng.random() < 0.2:
        settings.setdefault("pickup_load", "average")


def _priorities(rng, tables, _):
    for load in _some(rng, tables["loads"], 0.6):
        load["priority"] = rng.randint(0, 2)


def _curve(rng, tables, settings):
    shares = (1, rng.uniform(0.6, 0.9), rng.uniform(0.2, 0.6))[: rng.randint(2, 3)]
    tables["load_levels"] = [{"hours": rng.randint(500, 2900), "share_of_peak": share} for share in shares]
    settings["pickup_load"] = "curve"


def _passive(rng, tables, _):
    for row in _some(rng, _failing(tables), 0.5):
        row["active_share"] = rng.choice([0, rng.uniform(0.2, 0.8), rng.uniform(0.2, 0.8)])


def _causes(rng, tables, _):
    tables["common_causes"], tables["cause_members"] = [], []
    rows = equipment(tables)
    for number in range(rng.randint(1, 2)):
        name = f"Cause{number}"
        data = {"failure_rate": rng.uniform(1, 2), "repair_h": rng.uniform(1.5, 40)}
        tables["common_causes"].append({"name": name, **data})
        for row in rng.sample(rows, min(len(rows), rng.randint(2, 3))):
            chance = rng.choice([1, rng.uniform(0.3, 0.7)])
            tables["cause_members"].append({"cause": name, "element": row["id"], "probability": chance})


def _weather(rng, tables, _):
    for row in _some(rng, _failing(tables), 0.5):
        row["adverse_rate"] = rng.uniform(5, 100)


def _planned(rng, tables, _):
    for row in _some(rng, equipment(tables), 0.3):
        row |= {"planned_rate": rng.uniform(0.5, 2), "planned_h": rng.uniform(2, 24)}


SHAPES = {shape.__name__: shape for shape in (tree, tangle, substations, ring, tied_feeders, parallel_cables)}
FEATURES = {
    feature.__name__[1:]: feature
    for feature in (
        *(_unsure, _remote, _momentary, _temporary, _ratings, _priorities),
        *(_curve, _passive, _causes, _weather, _planned),
    )
}


def example(shape, seed, features=(), **size):
    """The tables of one network with the named features, and the settings to solve it with."""
    tables, settings = SHAPES[shape](seed, **size), {}
    for name in features:
        FEATURES[name](random.Random(f"{name} {seed}"), tables, settings)
    return tables, settings
