"""Inference systems from data, with a rule for each cluster.

Clusters are by subtractive clustering (Chiu 1994) or fuzzy c-means, of points that are rows scaled to the unit cube.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.tables.inference.system import (
    GAUSSIAN,
    LINEAR,
    MAMDANI,
    SUGENO,
    TWO_SIDED_GAUSSIAN,
    Condition,
    Premise,
    Rule,
    System,
    Term,
    Variable,
)
from solvers.engines.inference import anfis

# Chiu's values: how much further a centre takes potential away, and when a candidate is taken or dropped.
_SQUASH, _ACCEPT, _REJECT = 1.25, 0.5, 0.15
_ROWS_AT_ONCE = 256
_MOST_ROUNDS, _SETTLED = 1000, 1e-9
_MOST_RULES = 30


def squared_distances(first: Floats, second: Floats) -> Floats:
    """The squared distance from each of the first points (rows) to each of the second (columns)."""
    return np.asarray(((first[:, None] - second[None]) ** 2).sum(axis=2))


def subtractive_centres(points: Floats, radius: float, most: int) -> Floats:
    """The points that have the most neighbours within the radius and lie apart from each other."""
    blocks = np.split(points, range(_ROWS_AT_ONCE, len(points), _ROWS_AT_ONCE))
    potential = np.concatenate(
        [np.exp(-4 / radius**2 * squared_distances(block, points)).sum(axis=1) for block in blocks]
    )
    first = potential.max()
    chosen: list[int] = []
    while len(chosen) < most and (share := potential.max() / first) > _REJECT:
        best = int(potential.argmax())
        distances = squared_distances(points[[best]], points)[0]
        if share > _ACCEPT or np.sqrt(distances[chosen].min()) / radius + share >= 1:
            chosen.append(best)
            potential -= potential[best] * np.exp(-4 / (_SQUASH * radius) ** 2 * distances)
        else:
            potential[best] = 0
    return points[chosen]


def c_means(points: Floats, centres: Floats, fuzzifier: float = 2) -> tuple[Floats, Floats]:
    """Fuzzy c-means from these first centres: the final ones, and the memberships as (clusters, points)."""
    for _ in range(_MOST_ROUNDS):
        weights = memberships(points, centres, fuzzifier) ** fuzzifier
        before, centres = centres, weights @ points / weights.sum(axis=1, keepdims=True)
        if np.abs(centres - before).max() < _SETTLED:
            break
    return centres, memberships(points, centres, fuzzifier)


def memberships(points: Floats, centres: Floats, fuzzifier: float = 2) -> Floats:
    """How much each point belongs to each cluster, as (clusters, points). A point's shares add up to 1."""
    # A point that lies on a centre belongs to it alone.
    distances = np.maximum(squared_distances(centres, points), 1e-30)
    closeness = (distances.min(axis=0) / distances) ** (1 / (fuzzifier - 1))
    return np.asarray(closeness / closeness.sum(axis=0))


class Learner:
    """Learns inference systems from rows of data.

    `rows` have a column for each variable, the output last. The variables' ranges scale them.
    """

    def __init__(self, variables: Sequence[Variable], rows: Floats, radius: float) -> None:
        self._variables = variables
        self._low, self._span = np.array([(one.low, one.high - one.low) for one in variables]).T
        self._points = (rows - self._low) / self._span
        # At least two rows for each number that least squares must find.
        most = int(np.clip(len(rows) // (2 * len(variables)), 1, _MOST_RULES))
        centres = subtractive_centres(self._points, radius, most)
        self._centres = centres[centres[:, -1].argsort()]
        sigmas = np.full_like(centres[:, :-1], max(radius / np.sqrt(8), anfis.LEAST_SIGMA))
        self._sugeno = anfis.fitted(self._centres[:, :-1], sigmas, self._points[:, :-1], self._points[:, -1])

    def by_subtractive_clustering(self, name: str) -> System:
        return self._from_sugeno(name, self._sugeno)

    def by_anfis(self, name: str, epochs: int, keep_alive: Callable[[], None] = lambda: None) -> System:
        inputs, outputs = self._points[:, :-1], self._points[:, -1]
        return self._from_sugeno(name, anfis.tuned(self._sugeno, inputs, outputs, epochs, keep_alive))

    def by_c_means(self, name: str) -> System:
        """Each cluster is projected on each variable. A side's σ is the weighted spread of the rows on it."""
        centres, memberships = c_means(self._points, self._centres)
        away = self._points - centres[:, None]
        sigmas = []
        for is_on_side in (away <= 0, away >= 0):
            weights = memberships[:, :, None] ** 2 * is_on_side
            spread = np.sqrt((weights * away**2).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300))
            sigmas.append(np.maximum(spread, anfis.LEAST_SIGMA) * self._span)
        peaks = self._low + centres * self._span
        parameters = np.stack([peaks, sigmas[0], peaks, sigmas[1]]).transpose(2, 1, 0)
        return self._system(name, MAMDANI, [_terms(TWO_SIDED_GAUSSIAN, rows) for rows in parameters])

    def _from_sugeno(self, name: str, scaled: anfis.Sugeno) -> System:
        low, span = self._low[:-1], self._span[:-1]
        sets = np.stack([low + scaled.centres * span, scaled.sigmas * span]).transpose(2, 1, 0)
        factors = scaled.functions[:, :-1] / span * self._span[-1]
        constants = self._low[-1] + scaled.functions[:, -1] * self._span[-1] - factors @ low
        functions = _terms(LINEAR, np.column_stack([factors, constants]))
        return self._system(name, SUGENO, [*(_terms(GAUSSIAN, rows) for rows in sets), functions])

    def _system(self, name: str, kind: str, terms: list[tuple[Term, ...]]) -> System:
        *inputs, output = (replace(one, terms=own) for one, own in zip(self._variables, terms, strict=True))
        rules = tuple(
            Rule(Premise(tuple(Condition(one.name, term.name) for one in inputs)), term.name)
            for term in output.terms
        )
        return System(name, tuple(inputs), output, rules, kind, "product" if kind == SUGENO else "min")


def _terms(shape: str, parameters: Floats) -> tuple[Term, ...]:
    return tuple(
        Term(f"cluster {number}", shape, tuple(float(f"{value:.8g}") for value in row))
        for number, row in enumerate(parameters, 1)
    )
