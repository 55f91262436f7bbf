"""Chains by the textbook: a dense generator matrix, solved with plain linear algebra."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from model.formats.records import TextTable, build_project
from model.formats.sheets import known_headings, plain_name
from tests.solvers import reference
from tests.solvers.networks import equipment
from tests.solvers.reference.faults import Year


def project_of_rows(**tables):
    """Each table is a list of dictionaries by column. There need be no network among them."""
    texts = []
    for name, rows in tables.items():
        columns = {
            known_headings(name)[plain_name(column)]: [str(row.get(column, "")) for row in rows]
            for column in set().union(*rows)
        }
        texts.append(TextTable(name, name, columns, range(1, len(rows) + 1)))
    return build_project(texts, {})


def generator(count, arcs):
    matrix = np.zeros((count, count))
    for source, target, rate in arcs:
        matrix[source, target] += rate
    return matrix - np.diag(matrix.sum(axis=1))


def steady_state(matrix):
    equations = matrix.T.copy()
    equations[0] = 1
    return np.linalg.solve(equations, np.eye(len(matrix))[0])


def exact_steady_state(count, arcs):
    """Gaussian elimination in rational numbers."""
    rows = [[Fraction(0)] * (count + 1) for _ in range(count)]
    for source, target, rate in arcs:
        rows[target][source] += Fraction(rate)
        rows[source][source] -= Fraction(rate)
    rows[0] = [Fraction(1)] * (count + 1)
    for column in range(count):
        pivot = next(row for row in range(column, count) if rows[row][column])
        rows[column], rows[pivot] = rows[pivot], rows[column]
        lead = rows[column] = [value / rows[column][column] for value in rows[column]]
        rows = [
            row if row is lead else [a - row[column] * b for a, b in zip(row, lead, strict=True)]
            for row in rows
        ]
    return [float(row[-1]) for row in rows]


def failing(tables):
    return [row for table in ("branches", "sources", "nodes") for row in tables[table] if "repair_h" in row]


def is_live(row, live_nodes):
    return any(row.get(end) in live_nodes for end in ("from", "to", "node", "id"))


def without_dead_faults(tables):
    """What carries no voltage does not fail."""
    live = reference.Wiring(tables).live
    for row in failing(tables):
        if not is_live(row, live):
            del row["failure_rate"], row["repair_h"], row["switching_h"]
    return tables


class Cycle(NamedTuple):
    """`out` is [stage, load]. An overlap has a `Side` for each outage, and any other cycle only one."""

    kind: str
    sides: tuple
    out: np.ndarray
    momentary: np.ndarray


class Side(NamedTuple):
    """The share `weight` of one of a row's rates. The row is read anew each time, so a test may change it."""

    row: dict
    field: str
    weight: float
    timed_by: list

    @property
    def name(self):
        return (self.row.get("id") or self.row["name"]) + " (planned)" * (self.field == "planned_rate")

    def rate(self):
        return self.weight * self.row[self.field] / 8760

    def ends(self, from_fault, remote_h):
        if self.field == "planned_rate":
            return [self.row["planned_h"]] * 3
        switching, repair = (
            max(row.get("switching_h", 1) for row in self.timed_by),
            self.row.get("repair_h", np.inf),
        )
        switching, last = (min(switching, repair), repair) if from_fault else (switching, switching + repair)
        return [min(remote_h, switching), switching, last]


class Chain(Year):
    """A network's chain, with the effects that the reference fault rules give."""

    def __init__(self, tables, from_fault=False, **settings):
        self.tables, self.from_fault, self.cycles, self.counted = tables, from_fault, [], None
        super().__init__(tables, settings)

    def side(self, row, field, rate):
        members = [
            one["element"] for one in self.tables.get("cause_members", ()) if one["cause"] == row.get("name")
        ]
        live = [
            one for one in equipment(self.tables) if one["id"] in members and is_live(one, self.wiring.live)
        ]
        return Side(row, field, rate / row[field], live or [row])

    def interrupt(self, rate, out, *_):
        super().interrupt(rate, out, 1, 1)
        is_quick = self.settings["remote_h"] * 60 <= self.settings["momentary_min"]
        self.counted = rate, out[[int(is_quick), 1, 2]]

    def record(self, kind, row, field, add, *arguments):
        self.counted, self.sums["momentary"] = None, 0 * self.sums["momentary"]
        add(*arguments)
        if self.counted:
            rate, out = self.counted
            self.cycles.append(
                Cycle(kind, (self.side(row, field, rate),), out, self.sums["momentary"] / rate)
            )

    def add_permanent(self, element):
        self.record("permanent", element.row, "failure_rate", super().add_permanent, element)

    def add_temporary(self, element):
        self.record("temporary", element.row, "temporary_rate", super().add_temporary, element)

    def add_common_cause(self, cause, members):
        self.record("permanent", cause, "failure_rate", super().add_common_cause, cause, members)

    def overlap(self, one, other, exposed_h):
        self.sums["lambda"] = 0 * self.sums["lambda"]
        super().overlap(one, other, 8760)
        if (added := self.sums["lambda"] / (one.rate * other.rate)).any():
            field = "planned_rate" if any(one is planned for planned in self.planned) else "failure_rate"
            sides = self.side(one.owner, field, one.rate), self.side(other.owner, "failure_rate", other.rate)
            self.cycles.append(Cycle("overlap", sides, np.array([added] * 3), 0 * added))

    def course(self, cycle):
        """Its rate per hour, and for each state its name, the chance of getting there, and its stay."""
        ends = [side.ends(self.from_fault, self.settings["remote_h"]) for side in cycle.sides]
        rate, name = math.prod(side.rate() for side in cycle.sides), cycle.sides[0].name
        if cycle.kind == "overlap":
            (*_, first), (*_, second) = ends
            rate *= first if cycle.sides[0].field == "planned_rate" else first + second
            name = " + ".join(side.name for side in cycle.sides)
            return rate, [(2, f"{name}:overlap", 1, first * second / (first + second))]
        remote, switching, repair = ends[0]
        remote *= (cycle.out[1] < cycle.out[0] - 1e-13).any()
        if cycle.kind == "temporary":
            chances = np.where(cycle.out > 1e-14, cycle.out, 0).max(axis=1)
            states = [("temporary remote", chances[0], remote), ("temporary", chances[1], switching - remote)]
        else:
            states = [
                ("remote", 1, remote),
                ("switching", 1, switching - remote),
                ("repair", 1, repair - switching),
            ]
        return rate, [(stage, f"{name}:{ending}", *rest) for stage, (ending, *rest) in enumerate(states)]

    def matrix(self):
        """The states' names, the generator, and each state's chances that the loads are out. None lasts no time."""
        names, arcs, down = ["normal"], [], [np.zeros(len(self.tables["loads"]))]
        for cycle in self.cycles:
            rate, states = self.course(cycle)
            last, before = 0, 1
            for stage, name, chance, stay in states:
                if chance and stay > 0:
                    arcs += [
                        (last, len(names), rate * chance / before),
                        (last, 0, rate * (1 - chance / before)),
                    ]
                    last, before, rate = len(names), chance, 1 / stay
                    names.append(name)
                    down.append(cycle.out[stage] / chance)
            arcs.append((last, 0, rate))
        return names, generator(len(names), [arc for arc in arcs if arc[0] != arc[1]]), np.array(down)

    def results(self):
        """By their place in the JSON document."""
        (names, matrix, down), loads = self.matrix(), self.tables["loads"]
        shares, results = steady_state(matrix), {}
        for cycle in self.cycles:
            if cycle.kind == "permanent":
                results |= {
                    ("states", f"{cycle.sides[0].name}:{stage}"): 0 for stage in ("switching", "repair")
                }
        for name, share in zip(names, shares, strict=True):
            results["states", name] = results.get(("states", name), 0) + share
        rates, blinks = np.zeros((2, len(loads)))
        for cycle in self.cycles:
            rate = 8760 * self.course(cycle)[0]
            rates, blinks = rates + rate * cycle.out[0], blinks + rate * cycle.momentary
        for load, rate, share in zip(loads, rates, shares @ down, strict=True):
            values = {"unavailability": share, "frequency": shares[0] * rate}
            if rate > 1e-13:
                values |= {"duration": share * 8760 / (shares[0] * rate), "mttf": 1 / rate}
            results |= {("load_points", load["id"], name): value for name, value in values.items()}
        customers, hours = np.array([load["customers"] for load in loads]), shares @ down * 8760
        results["system", "ENS"] = hours @ [load["average_mw"] for load in loads]
        by_load = {"SAIFI": shares[0] * rates, "SAIDI": hours, "MAIFI": shares[0] * blinks}
        for name, values in by_load.items():
            if customers.any() and (name != "MAIFI" or blinks.max() > 1e-13):
                results["system", name] = values @ customers / customers.sum()
        return results
