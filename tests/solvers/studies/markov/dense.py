"""Chains by the textbook: a dense generator matrix, solved with plain linear algebra."""

import copy
from fractions import Fraction

import numpy as np

from model.formats.records import TextTable, build_project
from model.formats.sheets import known_headings, plain_name
from tests.solvers import reference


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


def without_dead_faults(tables):
    """What carries no voltage does not fail."""
    live = reference.Wiring(tables).live
    for row in failing(tables):
        if not any(row.get(end) in live for end in ("from", "to", "node", "id")):
            del row["failure_rate"], row["repair_h"], row["switching_h"]
    return tables


def outage_chances(tables):
    """Fault → load → its chances of being interrupted and of waiting, read off the reference fault rules."""
    chances = {}
    for fault in failing(tables):
        alone = copy.deepcopy(tables)
        for row in failing(alone):
            row.update(failure_rate=int(row["id"] == fault["id"]), switching_h=0, repair_h=1)
        chances[fault["id"]] = reference.load_points(alone)
    return chances


def network_chain(tables, from_fault=False):
    """The names of the states and the generator. A stay of no time becomes a very short one."""
    names, arcs = ["normal"], []
    for fault in failing(tables):
        first, second = fault["switching_h"], fault["repair_h"]
        if from_fault:
            first, second = min(first, second), max(second - first, 1e-30)
        state = len(names)
        names += [f"{fault['id']}:switching", f"{fault['id']}:repair"]
        arcs += [
            (0, state, fault["failure_rate"] / 8760),
            (state, state + 1, 1 / first),
            (state + 1, 0, 1 / second),
        ]
    return names, generator(len(names), arcs)


def down_weights(tables, chances, load):
    return np.array([0, *(chance for fault in failing(tables) for chance in chances[fault["id"]][load])])


def network_results(tables, chances, from_fault):
    """By their place in the JSON document."""
    names, matrix = network_chain(tables, from_fault)
    shares = steady_state(matrix)
    results = {("states", name): share for name, share in zip(names, shares, strict=True)}
    totals, customers = np.zeros(3), sum(load["customers"] for load in tables["loads"])
    for load in tables["loads"]:
        weights = down_weights(tables, chances, load["id"])
        down, rate = shares @ weights, matrix[0, 1::2] @ weights[1::2] * 8760
        values = {"unavailability": down, "frequency": shares[0] * rate}
        if rate > 0:
            values |= {"duration": down * 8760 / (shares[0] * rate), "mttf": 1 / rate}
        results |= {("load_points", load["id"], name): value for name, value in values.items()}
        per_customer = load["customers"] / (customers or 1)
        totals += [
            shares[0] * rate * per_customer,
            down * 8760 * per_customer,
            down * 8760 * load["average_mw"],
        ]
    for name, total in zip(("SAIFI", "SAIDI", "ENS"), totals, strict=True):
        if customers or name == "ENS":
            results["system", name] = total
    return results
