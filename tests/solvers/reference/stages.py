"""Who is without power in each stage of an outage. All results are chances, one for each load."""

from functools import cache

import numpy as np

from tests.solvers.reference.capacity import SLACK, Transport
from tests.solvers.reference.wiring import Out, ends_of, is_device, is_open, is_remote

# Which branches each stage may operate: right after the trip, by remote control, and by hand.
OPERABLE = (lambda branch: False, is_remote, lambda branch: is_device(branch) or is_open(branch))


def load_levels(tables, pickup_load):
    """(share of the year, MW of each load) for each level at which ratings are judged."""
    first, second = ("average_mw", "peak_mw") if pickup_load == "average" else ("peak_mw", "average_mw")
    demand = np.array([load.get(first, load.get(second)) for load in tables["loads"]], dtype=float)
    if pickup_load != "curve":
        return [(1, demand)]
    hours = sum(level["hours"] for level in tables["load_levels"])
    return [(level["hours"] / hours, level["share_of_peak"] * demand) for level in tables["load_levels"]]


class Stages:
    """The effects of outages on one network. Each state is solved once."""

    def __init__(self, wiring, levels):
        self.wiring, self.levels = wiring, levels
        self.state = cache(self._state)
        self.shed_anyway = [self._served(Out(), demand).shed() for _, demand in levels]

    def cut_off(self, out):
        supplied = self.wiring.supplied(out)
        return np.array([load["node"] not in supplied for load in self.wiring.loads], dtype=float)

    def active(self, ends):
        """[stage, dead or shed, load] for a fault at these nodes that the protection must clear."""
        found = np.zeros((3, 2, len(self.wiring.loads)))
        for area, tripped, chance in self.wiring.clearings(ends):
            reach = self.wiring.flood(
                ends, lambda branch, tripped=tripped: is_remote(branch) or branch in tripped
            )
            left_open = frozenset(branch["id"] for branch in tripped if not is_remote(branch))
            found[0] += chance * self.state(area, 0)
            found[1] += chance * self.state(Out(reach, left_open), 1)
        found[2] = self.state(self.wiring.zone(ends), 2)
        return found

    def passive(self, out):
        return np.array([self.state(out, stage) for stage in range(3)])

    def _state(self, out, stage):
        """[dead or shed, load] once the stage has done all that it can, over the year's load levels."""
        found = np.zeros((2, len(self.wiring.loads)))
        for (weight, demand), anyway in zip(self.levels, self.shed_anyway, strict=True):
            transport = self._served(out, demand)
            found[0] += weight * self._pick_up(transport, OPERABLE[stage])
            found[1] += weight * self._transfer(transport, OPERABLE[stage], anyway)
        return found

    def _served(self, out, demand):
        transport = Transport(self.wiring, out, demand)
        transport.serve(transport.joined)
        return transport

    def _pick_up(self, transport, operable):
        """Feeds dead blocks one by one while they fit. Returns each load's chance of staying dead."""
        wiring, out = self.wiring, transport.out
        chances, inlets = {}, []

        def energise(nodes, chance, steps):
            chances.update(dict.fromkeys(nodes, chance))
            for branch, beyond in (pair for node in nodes for pair in wiring.at[node]):
                if beyond in chances or beyond in out.nodes or branch["id"] in out.branches:
                    continue
                onward = chance * (branch.get("success", 1) if is_open(branch) else 1)
                if operable(branch) and onward:
                    inlets.append((-onward, steps + 1, wiring.row[branch["id"]], beyond, branch["id"]))

        energise(transport.supplied, 1, 0)
        while inlets:
            inlets.sort()
            against, steps, _, entry, inlet = inlets.pop(0)
            if entry in chances:
                continue
            block = wiring.flood([entry], operable, out)
            branches = [
                wiring.branches[inlet],
                *(one for one in transport.within(block) if not operable(one)),
            ]
            load = transport.load_at(block)
            if transport.most(load, branches)[0] > 1 - SLACK:
                transport.branches += branches
                transport.served = transport.served + load
                energise(block, -against, steps)
        return np.array([1 - chances.get(load["node"], 0) for load in wiring.loads])

    def _transfer(self, transport, operable, anyway):
        """Closes ties one by one for what is shed. Returns each load's expected share that stays shed."""

        def counted():
            return np.where(transport.shed() > anyway + SLACK, transport.shed(), 0)

        wiring, expected, chance = self.wiring, counted(), 1
        shedding = wiring.flood(
            load["node"] for load, share in zip(wiring.loads, expected, strict=True) if share
        )
        for tie in sorted(wiring.ties, key=lambda tie: -tie.get("success", 1)):
            ends = ends_of(tie)
            if operable(tie) and ends <= transport.supplied and ends & shedding:
                before, served = counted(), transport.served
                transport.serve(transport.shed() > 0, [tie])
                if (transport.served - served).sum() > SLACK:
                    transport.branches.append(tie)
                    chance *= tie.get("success", 1)
                    expected = expected - chance * (before - counted())
        return expected


def without_power(effect):
    """[stage, load] from [stage, dead or shed, load]. What must be shed later is shed from the fault on."""
    (dead0, shed0), (dead1, shed1), (dead2, shed2) = effect
    last = np.minimum(dead2, dead1 + shed1) + shed2
    middle = np.maximum(dead1 + shed1, last)
    return np.array([np.maximum(dead0 + shed0, middle), middle, last])
