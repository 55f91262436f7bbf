"""Meshed networks: the load shed in a pool of states, each weighted by its probability at each instant.

States of few events are all there, with their exact probabilities. The others are drawn once, from a mixture
over the instants and the ends of the data, and weighted by importance. So one set of power flows serves every
instant and every α-level, and the curves are smooth and stay within [0, 1].
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from model.arrays import Floats, Mask, divide
from model.progress import Progress
from solvers.engines.power_flow.evaluator import StateEvaluator, with_system
from solvers.engines.power_flow.events import states_where
from solvers.engines.uncertainty.statistics import weighted_standard_errors
from solvers.studies.storm.cut_sets import cut_set_bounds
from solvers.studies.storm.events import HIGH, LOW, Events
from solvers.studies.storm.risk import Insight, Risk
from solvers.studies.storm.settings import StormSettings
from solvers.studies.storm.states import Links, States, drawn_states, listed_states, tails

# Keep logarithms finite.
_LEAST, _MOST = 1e-18, 1 - 1e-12
# Where the states beyond the order are less likely than this at all times, none are drawn.
_NEGLIGIBLE = 1e-13
# The factor on the odds of every event, for the tilted samples.
_TILT = 2.5
_NUMBERS_AT_ONCE, _MOST_MIXED_INSTANTS = 2_000_000, 100


class Meshed:
    def __init__(
        self, evaluator: StateEvaluator, events: Events, settings: StormSettings, progress: Progress
    ) -> None:
        self._events, self._links = events, Links(events.causes, len(evaluator.events.elements))
        self._order = self._links.listed_order(settings.order)
        self._cut_order = min(self._order, settings.order)
        self._listed, factors = listed_states(self._links, self._order)
        self._count = len(factors)
        drawn, log_density = self._draw(settings)
        states = States(*(np.vstack(parts) for parts in zip(self._listed, drawn, strict=True)))
        self._under_way = csr_array(states.events).astype(float)
        self._log_factors = np.concatenate([np.log(factors), -log_density])
        self._shed = _shed(evaluator, states.elements_out(self._links), settings.storm_load_share, progress)
        self._fails = (self._shed > 0).astype(float)
        self._has_cause = np.asarray(states.events[:, self._links.element_count :].any(axis=1))

    @cached_property
    def nominal(self) -> Risk:
        return self._risk(-1, LOW)

    def risks(self, level: int) -> tuple[Risk, Risk]:
        """With all the data at its low end, and at its high end."""
        return self._risk(level, LOW), self._risk(level, HIGH)

    def insight(self, added_h: Floats) -> Insight:
        """`added_h` is (instants, events): the expected time that the storm adds to each, around each instant."""
        down, first = _kept_inside(self._events.nominal.down), self._links.element_count
        fails, joint, loss = self._fails[:, 0], np.zeros(down.shape), np.zeros(len(down))
        errors = np.zeros((len(down), self._fails.shape[1]))
        for part, weights in self._weights(down):
            joint[part], loss[part] = (self._under_way.T @ (weights * fails[:, None])).T, fails @ weights
            errors[part] = weighted_standard_errors(weights[self._count :].T, self._fails[self._count :])
        # Causes have no parents, so leaving them out is the same as observing that none is under way.
        no_causes = np.where(np.arange(down.shape[1]) < first, down, _LEAST)
        without = np.concatenate(
            [fails @ weights for _, weights in self._weights(no_causes, self._has_cause)]
        )
        spared, spared_error = self._spared(down, added_h)
        is_sampled = len(fails) > self._count
        return Insight(
            spared,
            np.clip(divide(joint[:, first:], loss[:, None]), 0, 1),
            np.clip(without, 0, 1),
            cut_set_bounds(self._listed, fails[: self._count] > 0, self._links, down, self._cut_order),
            errors if is_sampled else None,
            spared_error if is_sampled else None,
            self._order,
        )

    def _spared(self, down: Floats, added_h: Floats) -> tuple[Floats, Floats]:
        """With its standard error. The shed's covariance with an event, over its variance, is what it adds."""
        shed, stakes = self._shed[:, 0], added_h / (down * (1 - down))
        is_under_way = self._under_way[self._count :].toarray()
        spared, by_sample = np.zeros(down.shape[1]), np.zeros(is_under_way.shape)
        for part, weights in self._weights(down):
            centred = weights * (shed[:, None] - shed @ weights)
            spared += ((self._under_way.T @ centred).T * stakes[part]).sum(axis=0)
            drawn = centred[self._count :]
            by_sample += is_under_way * (drawn @ stakes[part]) - drawn @ (stakes * down)[part]
        scatter = by_sample - by_sample.sum(axis=0) / max(len(by_sample), 1)
        return spared, np.sqrt((scatter**2).sum(axis=0))

    def _risk(self, level: int, end: int) -> Risk:
        course = self._events.course(level, end)
        down, failure = _kept_inside(course.down), course.failure_at_instants
        risk = Risk(*np.zeros((3, len(down), self._fails.shape[1])))
        for part, weights in self._weights(down):
            risk.probability[part] = probability = np.clip(weights.T @ self._fails, 0, 1)
            risk.lost_mw[part] = weights.T @ self._shed
            # The sum over the events of λ (1 − q) ∂P/∂q, in which each derivative is a covariance.
            flows = (weights * (self._under_way @ (failure[part] / down[part]).T)).T
            risk.frequency[part] = np.maximum(
                flows @ self._fails - flows.sum(axis=1)[:, None] * probability, 0
            )
        return risk

    def _weights(self, down: Floats, barred: Mask | None = None) -> Iterator[tuple[slice, Floats]]:
        """The probability that each state stands for, as (states, instants), a few instants at a time."""
        beyond, count = tails(down, self._order)[0, :, -1], self._count
        step = max(_NUMBERS_AT_ONCE // len(self._log_factors), 1)
        for first in range(0, len(down), step):
            part = slice(first, first + step)
            logs = _log_chances(self._under_way, down[part]) + self._log_factors[:, None]
            if barred is not None:
                logs[barred] = -1e9
            if len(logs) > count:
                logs[count:] -= logs[count:].max(axis=0)
            weights = np.exp(logs, out=logs)
            weights[count:] *= beyond[part] / np.maximum(weights[count:].sum(axis=0), 1)
            yield part, weights

    def _draw(self, settings: StormSettings) -> tuple[States, Floats]:
        """The states beyond the order, and the logarithm of the density that they were drawn from."""
        courses = [self._events.nominal, self._events.course(0, LOW), self._events.course(0, HIGH)]
        stride = len(courses[0].down) // _MOST_MIXED_INSTANTS + 1
        rows = [course.down[::-stride] for course in courses]
        # Losses are rare in calm weather, and so are causes in any. Some samples are tilted toward both.
        tilted, first = _TILT * rows[0] / (1 + (_TILT - 1) * rows[0]), self._links.element_count
        with_causes = rows[0].copy()
        with_causes[:, first:] = np.maximum(rows[0][:, first:], 1 / (len(self._events.causes) + 1))
        down = _kept_inside(np.vstack([*rows, tilted, with_causes]))
        if tails(down, self._order)[0, :, -1].max() < _NEGLIGIBLE:
            return States(*(part[:0] for part in self._listed)), np.zeros(0)
        rng = np.random.default_rng(settings.seed)
        states, shares = drawn_states(self._links, down, self._order, settings.storm_samples, rng)
        under_way, density = csr_array(states.events).astype(float), np.full(settings.storm_samples, -np.inf)
        for row in np.flatnonzero(shares):
            density = np.logaddexp(density, _log_chances(under_way, down[[row]])[:, 0] + np.log(shares[row]))
        return states, density


def _kept_inside(down: Floats) -> Floats:
    return np.clip(down, _LEAST, _MOST)


def _log_chances(under_way: csr_array, down: Floats) -> Floats:
    up = np.log1p(-down)
    return np.asarray(under_way @ (np.log(down) - up).T + up.sum(axis=1))


def _shed(evaluator: StateEvaluator, out: Mask, load_share: float, progress: Progress) -> Floats:
    """(states, targets), in MW. The evaluator numbers an element's outage with twice its own number."""
    elements = states_where(out)
    outages, outage_of_state = evaluator.distinct(np.where(elements < 0, elements, 2 * elements))
    return with_system(evaluator.shed_by_load(outages, load_share, progress))[outage_of_state]
