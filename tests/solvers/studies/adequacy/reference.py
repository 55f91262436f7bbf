"""Slow and plain versions of the adequacy study, which share no code with it."""

import random
from itertools import product

import numpy as np
from scipy.optimize import linprog

from model.network.elements import DEVICES


class FlowProblem:
    """One state as an unreduced linear program. Columns: sheds, flows, outputs, angles, a spare one."""

    def __init__(self, network, out, share=1.0):
        gone = {key.id for key in out if key.table == "nodes"}
        branches = [
            branch
            for branch in network.branches.values()
            if branch.state == "closed" and branch.key not in out and gone.isdisjoint(branch.nodes)
        ]
        supplies = [
            supply
            for supply in (*network.generators.values(), *network.sources.values())
            if supply.key not in out and supply.node not in gone
        ]
        self.loads = list(network.loads.values())
        self.demand = np.array([load.peak_mw * share for load in self.loads])
        names = dict.fromkeys(node for element in network.wired() for node in element.nodes)
        row = {name: index for index, name in enumerate(names)}
        angles = len(self.loads) + len(branches) + len(supplies)
        self.matrix = np.zeros((len(row) + len(branches), angles + len(row) + 1))
        self.right = np.zeros(len(self.matrix))
        self.bounds = [(0, demand) for demand in self.demand]
        for column, load in enumerate(self.loads):
            self.matrix[row[load.node], column] = 1
            self.right[row[load.node]] += self.demand[column]
        is_dc = any(branch.reactance_pu for branch in network.branches.values())
        for law, branch in enumerate(branches, len(row)):
            column, ends = len(self.bounds), [row[node] for node in branch.nodes]
            self.matrix[ends, column] = -1, 1
            if is_dc and (branch.reactance_pu is not None or branch.kind in DEVICES):
                self.matrix[law, [column, angles + ends[0], angles + ends[1]]] = (
                    branch.reactance_pu or 0,
                    -1,
                    1,
                )
            self.bounds.append(
                (None, None) if branch.rating_mw is None else (-branch.rating_mw, branch.rating_mw)
            )
        for supply in supplies:
            self.matrix[row[supply.node], len(self.bounds)] = 1
            self.bounds.append((0, getattr(supply, "capacity_mw", None)))
        self.bounds += [(None, None)] * (len(row) + 1)
        self.limits = []

    def row(self, of_sheds, of_spare=0):
        return np.concatenate([of_sheds, np.zeros(len(self.bounds) - len(of_sheds) - 1), [of_spare]])

    def least(self, costs, further=()):
        limits = [*self.limits, *further]
        rows, ends = zip(*limits, strict=True) if limits else (None, None)
        solution = linprog(costs, rows, ends, self.matrix, self.right, self.bounds)
        assert solution.success
        return solution.fun

    def total(self):
        return self.least(self.row(np.ones(len(self.loads))))

    def by_load(self):
        """Each stage becomes a constraint. A load is settled once it cannot go below the greatest share."""
        priority, each = np.array([load.priority or 0 for load in self.loads]), np.eye(len(self.loads))
        for group in (priority == priority, *(priority == level for level in sorted(set(priority))[::-1])):
            self.limits.append((self.row(group), self.least(self.row(group)) + 1e-8))
        shed, waiting = np.zeros(len(each)), set(np.flatnonzero(self.demand))
        while waiting:
            below_spare = [(self.row(each[load], -self.demand[load]), 0) for load in waiting]
            greatest = self.least(self.row(0 * shed, 1), below_spare)
            self.limits += [(self.row(each[load]), greatest * self.demand[load] + 1e-8) for load in waiting]
            for load in sorted(waiting):
                if self.least(self.row(each[load])) > greatest * self.demand[load] - 1e-5:
                    shed[load] = greatest * self.demand[load]
                    waiting.remove(load)
        return shed


def full_chain(elements, normal_h, adverse_h, repairs_in_adverse=True):
    """States as (modes, is adverse), their probabilities, and the rates between them per year.

    An element is (normal rate, adverse rate, repair hours, active share, switching hours).
    Its mode is 0 in service, 1 out, and 2 out with its breakers open.
    """
    states = list(product(product(*(range(3 if element[3] else 2) for element in elements)), (0, 1)))
    number = {state: index for index, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for (modes, adverse), here in number.items():
        rates[here, number[modes, 1 - adverse]] = 8760 / (adverse_h if adverse else normal_h)
        for place, (*failure, repair_h, active, switching_h) in enumerate(elements):
            repair = 8760 / repair_h * (repairs_in_adverse or not adverse)
            moves = (
                {1: failure[adverse] * (1 - active), 2: failure[adverse] * active},
                {0: repair},
                {0: repair, 1: 8760 / switching_h - 8760 / repair_h},
            )
            for mode, rate in moves[modes[place]].items():
                if rate:
                    rates[here, number[(*modes[:place], mode, *modes[place + 1 :]), adverse]] = rate
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    return states, np.linalg.solve(balance, np.eye(len(states))[0]), rates


def random_mesh(seed):
    """Tables of a small mesh with series chains, twins, islands, priorities and both kinds of supply."""
    rng = random.Random(seed)
    nodes = [f"N{number}" for number in range(rng.randint(2, 6))]
    is_dc = rng.random() < 0.7

    def outage():
        return {"failure_rate": round(rng.uniform(0.5, 8), 2), "repair_h": rng.choice([5, 20, 100])}

    pairs = [(node, rng.choice(nodes[:place])) for place, node in enumerate(nodes) if place]
    pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(0, 3))]
    branches = []
    for ends in pairs:
        kind = rng.choice(["line", "line", "line", "breaker"])
        data = {"kind": kind, "from": ends[0], "to": ends[1], "rating_mw": rng.choice(["", 20, 35, 60, 90])}
        if is_dc and kind == "line" and rng.random() < 0.9:
            data["reactance_pu"] = round(rng.uniform(0.02, 0.3), 3)
        for _ in range(rng.choice([1, 1, 1, 2])):
            state = "open" if rng.random() < 0.05 else "closed"
            branches.append({"id": f"B{len(branches)}", **data, "state": state, **outage()})
    return {
        "branches": branches,
        "generators": [
            {
                "id": f"G{number}",
                "node": rng.choice(nodes),
                "capacity_mw": rng.choice([30, 30, 80]),
                **outage(),
            }
            for number in range(rng.randint(1, 4))
        ],
        "sources": [{"id": "S", "node": nodes[0], **outage()}] * (rng.random() < 0.4),
        "loads": [
            {
                "id": f"P{number}",
                "node": rng.choice(nodes),
                "peak_mw": rng.choice([0, 8, 15, 25, 40]) if number else 20,
                "priority": rng.choice([0, 0, 0, 1, 2]),
            }
            for number in range(rng.randint(1, 4))
        ],
        "nodes": [{"id": node, **outage()} for node in nodes if rng.random() < 0.2],
    }
