"""The wiring of plain tables: what is joined to what, where the loops are, and what trips."""

from collections import defaultdict
from typing import NamedTuple

RECLOSING = ("breaker", "recloser")
PROTECTIVE = (*RECLOSING, "fuse")
DEVICES = (*PROTECTIVE, "switch")


def is_open(branch):
    return branch.get("state") == "open"


def is_device(branch):
    return branch["kind"] in DEVICES


def is_remote(branch):
    return branch.get("remote") == "yes" and (is_device(branch) or is_open(branch))


def ends_of(branch):
    return frozenset((branch["from"], branch["to"]))


class Out(NamedTuple):
    """What is out of service, by id. A node that is out takes its branches, sources and loads with it."""

    nodes: frozenset = frozenset()
    branches: frozenset = frozenset()
    sources: frozenset = frozenset()

    def __or__(self, other):
        return Out(*(mine | theirs for mine, theirs in zip(self, other, strict=True)))


class Wiring:
    """A network in its normal state."""

    def __init__(self, tables):
        self.branches = {branch["id"]: branch for branch in tables["branches"]}
        self.row = {name: row for row, name in enumerate(self.branches)}
        self.sources, self.loads = tables["sources"], tables["loads"]
        self.ties = [branch for branch in tables["branches"] if is_open(branch)]
        self.at = defaultdict(list)
        for branch in tables["branches"]:
            self.at[branch["from"]].append((branch, branch["to"]))
            self.at[branch["to"]].append((branch, branch["from"]))
        self._supplied = {}
        self.live = self.supplied(Out())

        # Each live branch that is on no loop → the nodes that hang below it.
        self.below, self.loop_branches = {}, set()
        for name, branch in self.branches.items():
            if not is_open(branch) and branch["from"] in self.live:
                if cut_off := self.live - self.supplied(Out(branches=frozenset([name]))):
                    self.below[name] = cut_off
                else:
                    self.loop_branches.add(name)
        self.loop_sources = {
            source["id"]
            for source in self.sources
            if source["node"] in self.supplied(Out(sources=frozenset([source["id"]])))
        }
        self.loop_nodes = {end for name in self.loop_branches for end in ends_of(self.branches[name])}
        self.loop_nodes |= {source["node"] for source in self.sources if source["id"] in self.loop_sources}

    def flood(self, starts, stops=lambda branch: False, out=Out()):  # noqa: B008
        """The nodes reached through closed branches in service, other than those that `stops` names."""
        reached = set(starts) - out.nodes
        waiting = list(reached)
        while waiting:
            for branch, node in self.at[waiting.pop()]:
                if node in reached or node in out.nodes or branch["id"] in out.branches:
                    continue
                if not is_open(branch) and not stops(branch):
                    reached.add(node)
                    waiting.append(node)
        return frozenset(reached)

    def supply_points(self, out):
        return {source["node"] for source in self.sources if source["id"] not in out.sources} - out.nodes

    def supplied(self, out):
        """The nodes that closed branches join to a source."""
        if out not in self._supplied:
            self._supplied[out] = self.flood(self.supply_points(out), out=out)
        return self._supplied[out]

    def zone(self, ends):
        return Out(self.flood(ends, is_device))

    def on_a_loop(self, out):
        return bool(
            out.nodes & self.loop_nodes
            or out.branches & self.loop_branches
            or out.sources & self.loop_sources
        )

    def trip(self, ends, acts):
        """The nodes that stay joined to a fault, and the branches that trip, if those named by `acts` can."""
        area = Out(self.flood(ends, acts))
        supplied = self.supplied(area)
        tripped = {
            branch["id"]
            for node in area.nodes
            for branch, other in self.at[node]
            if other in supplied and not is_open(branch)
        }
        return area, [self.branches[name] for name in sorted(tripped)]

    def clearings(self, ends, failed=(), working=()):
        """Each way in which the protection may act: (the area of the fault, what trips, its chance)."""
        area, tripped = self.trip(ends, lambda one: one["kind"] in PROTECTIVE and one["id"] not in failed)
        unsure = next(
            (one for one in tripped if one.get("success", 1) != 1 and one["id"] not in working), None
        )
        if unsure is None:
            yield area, tripped, 1
            return
        works, fails = (failed, (*working, unsure["id"])), ((*failed, unsure["id"]), working)
        for outcome, chance in ((works, unsure["success"]), (fails, 1 - unsure["success"])):
            if chance:
                yield from ((*found, chance * rest) for *found, rest in self.clearings(ends, *outcome))
