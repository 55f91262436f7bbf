"""States of a meshed network: those of few events are listed, and the rest are drawn."""

from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Mask
from solvers.studies.storm.events import Cause

MOST_LISTED = 60_000
# Up to this many states are listed even beyond the order, which makes a small network exact.
_CHEAP_TO_LIST = 4096


class Links:
    """The arcs of the noisy-OR network, each from a cause to one of its members."""

    def __init__(self, causes: list[Cause], element_count: int) -> None:
        arcs = [
            (number, element, chance)
            for number, cause in enumerate(causes, element_count)
            for element, chance in cause.links.items()
        ]
        self.event, self.element = (np.array([arc[part] for arc in arcs], dtype=np.int64) for part in (0, 1))
        self.chance = np.array([arc[2] for arc in arcs], dtype=float)
        self.element_count, self.event_count = element_count, element_count + len(causes)

    def count_states(self, order: int) -> int:
        """With up to `order` events, each cause in every way in which it can strike."""
        by_size = np.array([comb(self.element_count, size) for size in range(order + 1)], dtype=object)
        for event in range(self.element_count, self.event_count):
            by_size[1:] += by_size[:-1] * 2 ** int((self.chance[self.event == event] < 1).sum())
        return int(by_size.sum())

    def listed_order(self, wanted: int) -> int:
        order = min(wanted, self.event_count)
        while order > 1 and self.count_states(order) > MOST_LISTED:
            order -= 1
        while order < self.event_count and self.count_states(order + 1) <= _CHEAP_TO_LIST:
            order += 1
        return order


class States(NamedTuple):
    # (states, events): which are under way.
    events: Mask
    # (states, links): through which a cause has taken out its member.
    struck: Mask

    def elements_out(self, links: Links) -> Mask:
        out = self.events[:, : links.element_count].copy()
        for element, is_struck in zip(links.element, self.struck.T, strict=True):
            out[:, element] |= is_struck
        return out


def listed_states(links: Links, order: int) -> tuple[States, Floats]:
    """Each comes with the probability that its causes strike just those members."""
    count = links.count_states(order)
    states = States(np.zeros((count, links.event_count), bool), np.zeros((count, len(links.event)), bool))
    factors, row = np.ones(count), 0
    arcs_of = [np.flatnonzero(links.event == event).tolist() for event in range(links.event_count)]
    ways = [[(True, chance), (False, 1 - chance)][: 1 + (chance < 1)] for chance in links.chance.tolist()]
    for size in range(order + 1):
        for events in combinations(range(links.event_count), size):
            arcs = [arc for event in events for arc in arcs_of[event]]
            for outcome in product(*(ways[arc] for arc in arcs)):
                states.events[row, events] = True
                if arcs:
                    states.struck[row, arcs] = [is_struck for is_struck, _ in outcome]
                    factors[row] = prod(chance for _, chance in outcome)
                row += 1
    return states, factors


def tails(down: Floats, order: int) -> Floats:
    """[e, row, k]: the probability that at least k of the events from e on are under way, up to k = order + 1."""
    found = np.zeros((down.shape[1] + 1, len(down), order + 2))
    found[:, :, 0] = 1
    for event in reversed(range(down.shape[1])):
        chance, later = down[:, event, None], found[event + 1]
        found[event, :, 1:] = chance * later[:, :-1] + (1 - chance) * later[:, 1:]
    return found


def drawn_states(
    links: Links, down: Floats, order: int, count: int, rng: np.random.Generator
) -> tuple[States, Floats]:
    """States of more events than the order, from a mixture of the rows of `down`.

    Also gives each row's weight in the mixture, as a factor of the plain probability of a state in that row.
    """
    tail = tails(down, order)
    beyond = np.maximum(tail[0, :, -1], 1e-300)
    # Most samples go where the listed states leave most open, but no instant is left without any.
    wanted = np.sqrt(beyond) / np.sqrt(beyond).sum() * 0.8 + 0.2 / len(beyond)
    rows = np.minimum(np.searchsorted(wanted.cumsum(), (np.arange(count) + 0.5) / count), len(beyond) - 1)
    events, missing = np.zeros((count, links.event_count), bool), np.full(count, order + 1)
    for event in range(links.event_count):
        fewer = np.maximum(missing - 1, 0)
        with_event = down[rows, event] * tail[event + 1, rows, fewer]
        events[:, event] = rng.random(count) * tail[event, rows, missing] < with_event
        missing = np.where(events[:, event], fewer, missing)
    struck = events[:, links.event] & (rng.random((count, len(links.event))) < links.chance)
    return States(events, struck), np.bincount(rows, minlength=len(beyond)) / beyond
