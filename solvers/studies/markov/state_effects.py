"""Who is without power in each state, at any probabilities of success."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, dense_labels, expand_ranges, row_sums_by, sums_by
from solvers.engines.contingency.effects import EffectPatterns
from solvers.engines.contingency.stages import STAGES
from solvers.studies.markov.cycles import Cycles
from solvers.studies.markov.states import PERMANENT, States


class Terms(NamedTuple):
    """Term i: `stream[i]` reaches the places `start[i]` … `stop[i]` − 1. A stream's terms do not overlap."""

    stream: Ints
    start: Ints
    stop: Ints
    places: int


class Point(NamedTuple):
    """The effects at one point of the probabilities. The places are the loads, in depth-first order."""

    terms: Terms
    # As (stages, terms), and by term. Both are chances for one fault, whether or not it gets to that stage.
    out: Floats
    momentary: Floats
    # The chance that a fault gets to each stage, as (stages, streams) and as (stages, cycles).
    reached: Floats
    reached_by_cycle: Floats
    # Terms that differ only in their rates are *alike*: each term's number among those, and one term for each.
    alike: tuple[Ints, Ints]

    def by_load(self, streams: Cycles) -> tuple["Point", Cycles]:
        """The same for each load, in far fewer terms: each is a stream of its own, of all that are alike."""
        (label, examples), (stream, start, stop, places) = self.alike, self.terms
        merged, own = streams.take(stream[examples]), np.arange(len(examples))
        merged.rate[:] = row_sums_by(label, streams.rate.take(stream, axis=1), len(examples))
        point = self._replace(
            terms=Terms(own, start[examples], stop[examples], places),
            out=self.out.take(examples, axis=1),
            momentary=self.momentary[examples],
            reached=self.reached.take(stream[examples], axis=1),
            alike=(own, own),
        )
        return point, merged


class StateEffects:
    """The effects by *stream*: the faults at one site with the same times. Their rates add, even in extremes."""

    def __init__(self, states: States) -> None:
        self._states, self._model, cycle = states, states.model, states.cycle_of_fault
        site = self._model.faults.site
        self._stream, examples = dense_labels(
            site, states.time_class[cycle], states.is_coupled[cycle].astype(int)
        )
        self._site, self._cycle = site[examples], cycle[examples]
        self._terms: dict[EffectPatterns, tuple[Terms, Ints, tuple[Ints, Ints]]] = {}

    def _terms_of(self, effects: EffectPatterns) -> tuple[Terms, Ints, tuple[Ints, Ints]]:
        """With their patterns, and those that are alike."""
        if effects not in self._terms:
            states, cycle, (stream, row) = self._states, self._cycle, effects.rows_of(self._site)
            terms = Terms(stream, effects.start[row], effects.stop[row], self._model.grid.load_count)
            # How far a fault gets depends on its site, unless it is permanent or has no state.
            by_site = (states.kind[cycle] != PERMANENT) & np.isin(cycle, states.cycle)
            flags = (flag[cycle].astype(int) for flag in (states.is_coupled, states.has_remote))
            course, _ = dense_labels(
                states.time_class[cycle], states.kind[cycle], self._site * by_site, *flags
            )
            pattern = effects.pattern[row]
            self._terms[effects] = (
                terms,
                pattern,
                dense_labels(terms.start, terms.stop, pattern, course[stream]),
            )
        return self._terms[effects]

    def streams(self, cycles: Cycles) -> Cycles:
        rates = cycles.rate[:, self._states.cycle_of_fault] * self._states.weight_of_fault
        own = cycles.take(self._cycle)
        own.rate[:] = row_sums_by(self._stream, rates, len(self._cycle))
        return own

    def at(self, success: Floats) -> Point:
        model, states = self._model, self._states
        ((_, effects),) = model.patterns(success[None])
        (terms, pattern, alike), chances = self._terms_of(effects), effects.chances(success[None])
        out = chances.out[:, 0].take(pattern, axis=1)

        # A temporary fault is over as soon as everybody is back, and an overlap takes only some modes.
        reached, count = np.ones((len(STAGES), len(self._site))), model.sites.count
        is_temporary, is_overlap = self._site // count == 1, self._site >= 2 * count
        reached[:, is_temporary] = 0
        own = np.flatnonzero(is_temporary[terms.stream])
        for greatest, stage in zip(reached, out, strict=True):
            np.maximum.at(greatest, terms.stream[own], stage[own])
        reached[:, is_overlap] = model.overlaps.mode_chances(success)[self._site[is_overlap] - 2 * count]
        by_fault = reached.take(self._stream, axis=1) * states.weight_of_fault
        by_cycle = row_sums_by(states.cycle_of_fault, by_fault, len(states.row))
        return Point(terms, out, chances.momentary[0, pattern], reached, by_cycle, alike)

    def on_load(self, point: Point, place: int) -> Floats:
        """The chance that one load is without power in each state, as (stages, cycles)."""
        terms, states = point.terms, self._states
        own = np.flatnonzero((terms.start <= place) & (place < terms.stop))
        out = row_sums_by(terms.stream[own], point.out[:, own], len(self._site))[:, self._stream]
        out = row_sums_by(states.cycle_of_fault, out * states.weight_of_fault, len(states.row))
        return _given(out, point.reached_by_cycle)

    def of_state(self, point: Point, stage: int, cycle: int) -> Floats:
        """The chance that each load is without power in one state."""
        terms, faults = point.terms, np.flatnonzero(self._states.cycle_of_fault == cycle)
        fault, term = expand_ranges(
            *(np.searchsorted(terms.stream, self._stream[faults] + step) for step in (0, 1))
        )
        chances = point.out[stage, term] * self._states.weight_of_fault[faults[fault]]
        own, place = expand_ranges(terms.start[term], terms.stop[term])
        return _given(sums_by(place, chances[own], terms.places), point.reached_by_cycle[stage, cycle])


def _given(out: Floats, reached: Floats) -> Floats:
    return np.asarray(np.minimum(out / np.where(reached > 0, reached, 1), 1))
