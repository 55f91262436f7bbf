"""Each load's interruptions in a year: the sums over faults, planned outages and all pairs of them."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tests.solvers.reference.stages import Stages, load_levels, without_power
from tests.solvers.reference.wiring import RECLOSING, Out, Wiring, ends_of, is_open, is_remote

DEFAULTS = {
    "remote_h": 5 / 60,
    "momentary_min": 3,
    "pickup_load": "peak",
    "normal_weather_h": 200,
    "adverse_weather_h": 2,
}
SUMS = ("lambda", "U", "momentary", "planned_lambda", "planned_U")


class Element(NamedTuple):
    row: dict
    ends: frozenset
    # What its passive fault takes out.
    alone: Out


class Outage(NamedTuple):
    """One side of an overlap. `owner` is the row of the element or of the common cause."""

    owner: dict
    out: Out
    rate: float
    hours: float


class Year:
    """`sums` has an array over the loads for each name of SUMS."""

    def __init__(self, tables, settings):
        self.settings = DEFAULTS | settings
        self.wiring = Wiring(tables)
        self.stages = Stages(self.wiring, load_levels(tables, self.settings["pickup_load"]))
        self.sums = {name: np.zeros(len(tables["loads"])) for name in SUMS}
        self.forced, self.planned = [], []
        self.recloses = any(_rate(one.row, "temporary_rate") for one in _elements(tables))
        elements = {one.row["id"]: one for one in _elements(tables) if one.ends & self.wiring.live}
        for element in elements.values():
            self.add_permanent(element)
            self.add_temporary(element)
            self.add_planned(element)
        for cause in tables.get("common_causes", ()):
            members = [
                (elements[member["element"]], member.get("probability", 1))
                for member in tables["cause_members"]
                if member["cause"] == cause["name"] and member["element"] in elements
            ]
            self.add_common_cause(cause, members)
        self.add_overlaps()

    def interrupt(self, rate, out, switching, repair):
        """Counts a fault that leaves out[stage, load] without power."""
        switching = min(switching, repair)
        remote = min(self.settings["remote_h"], switching)
        first = out[1] if self.settings["remote_h"] * 60 <= self.settings["momentary_min"] else out[0]
        self.sums["lambda"] += rate * first
        self.sums["momentary"] += rate * (out[0] - first)
        self.sums["U"] += rate * (
            first * remote + out[1] * (switching - remote) + out[2] * (repair - switching)
        )

    def add_permanent(self, element):
        row, rate = element.row, _rate(element.row, "failure_rate")
        if "adverse_rate" in row:
            normal, adverse = self.settings["normal_weather_h"], self.settings["adverse_weather_h"]
            rate = (normal * rate + adverse * row["adverse_rate"]) / (normal + adverse)
        if not rate:
            return
        share = row.get("active_share", 1)
        effect = share * self.stages.active(element.ends)
        self.forced.append(Outage(row, self.wiring.zone(element.ends), rate * share, row["repair_h"]))
        if share < 1 and not is_open(row):
            effect += (1 - share) * self.stages.passive(element.alone)
            self.forced.append(Outage(row, element.alone, rate * (1 - share), row["repair_h"]))
        self.interrupt(rate, without_power(effect), row.get("switching_h", 1), row["repair_h"])

        # Without temporary faults in the data, nothing is taken to reclose.
        for area, tripped, chance in self.wiring.clearings(element.ends) if self.recloses else ():
            wider, schemes = self.reclosing(area)
            if _has_fuse(tripped) and schemes <= {"saving"}:
                blinks = self.stages.cut_off(wider) * (1 - self.stages.state(area, 0).sum(axis=0))
                self.sums["momentary"] += rate * share * chance * blinks

    def reclosing(self, area):
        """What the nearest breakers and reclosers around an area cut off, and how they reclose."""
        wider, reclosers = self.wiring.trip(area.nodes, lambda branch: branch["kind"] in RECLOSING)
        return wider, {branch.get("reclosing", "saving") for branch in reclosers}

    def add_temporary(self, element):
        if not (rate := _rate(element.row, "temporary_rate")):
            return
        out = np.zeros((3, len(self.wiring.loads)))
        for area, tripped, chance in self.wiring.clearings(element.ends):
            wider, schemes = self.reclosing(area)
            if schemes <= {"saving"} or not (_has_fuse(tripped) or "none" in schemes):
                self.sums["momentary"] += rate * chance * self.stages.cut_off(wider)
            else:
                lost = chance * self.stages.state(area, 0).sum(axis=0)
                out[0] += lost
                out[1] += lost if _has_fuse(tripped) or not all(map(is_remote, tripped)) else 0
        switching = element.row.get("switching_h", 1)
        self.interrupt(rate, out, switching, element.row.get("repair_h", switching))

    def add_planned(self, element):
        if rate := element.row.get("planned_rate"):
            hours, out = element.row["planned_h"], without_power(self.stages.active(element.ends))[2]
            self.sums["planned_lambda"] += rate * out
            self.sums["planned_U"] += rate * hours * out
            self.planned.append(Outage(element.row, self.wiring.zone(element.ends), rate, hours))

    def add_common_cause(self, cause, members):
        if not members:
            return
        effect = np.zeros((3, 2, len(self.wiring.loads)))
        for struck in itertools.product((False, True), repeat=len(members)):
            chance = math.prod(p if hit else 1 - p for (_, p), hit in zip(members, struck, strict=True))
            ends = frozenset().union(*(member.ends for member, _ in itertools.compress(members, struck)))
            if chance and ends:
                effect += chance * self.stages.active(ends)
                rate = cause["failure_rate"] * chance
                self.forced.append(Outage(cause, self.wiring.zone(ends), rate, cause["repair_h"]))
        switching = max(member.row.get("switching_h", 1) for member, _ in members)
        self.interrupt(cause["failure_rate"], without_power(effect), switching, cause["repair_h"])

    def add_overlaps(self):
        forced, planned = (
            [outage for outage in outages if outage.rate and self.wiring.on_a_loop(outage.out)]
            for outages in (self.forced, self.planned)
        )
        for one, other in itertools.combinations(forced, 2):
            self.overlap(one, other, one.hours + other.hours)
        for one, other in itertools.product(planned, forced):
            self.overlap(one, other, one.hours)

    def overlap(self, one, other, exposed_h):
        if one.owner is other.owner or not exposed_h:
            return
        both, *alone = (
            self.stages.state(out, 2).sum(axis=0) for out in (one.out | other.out, one.out, other.out)
        )
        extra = both - np.maximum(*alone)
        frequency = one.rate * other.rate * exposed_h / 8760 * np.where(extra > 1e-12, extra, 0)
        self.sums["lambda"] += frequency
        self.sums["U"] += frequency * one.hours * other.hours / (one.hours + other.hours)


def _elements(tables):
    for row in tables["branches"]:
        yield Element(row, ends_of(row), Out(branches=frozenset([row["id"]])))
    for row in tables["sources"]:
        yield Element(row, frozenset([row["node"]]), Out(sources=frozenset([row["id"]])))
    for row in tables.get("nodes", ()):
        yield Element(row, frozenset([row["id"]]), Out(nodes=frozenset([row["id"]])))


def _rate(row, field):
    return row.get(field, 0) + row.get(f"{field}_per_km", 0) * row.get("length_km", 0)


def _has_fuse(tripped):
    return any(branch["kind"] == "fuse" for branch in tripped)
