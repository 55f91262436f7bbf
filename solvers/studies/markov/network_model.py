"""A network's solved chain: its states by name, what they mean on the drawing, and its curves over time."""

from functools import cached_property

import numpy as np

from model.arrays import Floats
from model.fuzzy import FuzzyArray
from model.network.elements import Key
from model.numbers import HOURS_PER_YEAR, show_number
from solvers.engines.markov.quantities import AVAILABILITY, PROBABILITY, RELIABILITY, state_vertex
from solvers.engines.uncertainty.bands import BAND_LEVELS, HOURS, YEARS, Course, round_horizon, time_grid
from solvers.engines.uncertainty.inputs import NOMINAL, Box
from solvers.framework.diagram import Diagram, Link
from solvers.framework.result import Explanation, Mark
from solvers.studies.markov.cycles import Cycles, follow
from solvers.studies.markov.star import Star
from solvers.studies.markov.state_effects import FaultEffects

NORMAL = "normal"
MOST_DRAWN_FAULTS = 24
_LEVELS = np.append(BAND_LEVELS, NOMINAL)


def fault_names(keys: list[Key]) -> list[str]:
    """An element's id. Where two tables share one, the later says which it is."""
    names: dict[str, None] = {}
    for key in keys:
        name = key.id
        while name in names:
            name += f" ({key.table.removesuffix('s')})"
        names[name] = None
    return list(names)


def state_names(faults: list[str]) -> list[str]:
    return [NORMAL, *(f"{fault}:{stage}" for fault in faults for stage in ("switching", "repair"))]


class NetworkModel:
    def __init__(self, star: Star, values: dict[str, FuzzyArray]) -> None:
        self.star, self.values, self.keys = star, values, star.effects.keys
        self.faults, self.loads = fault_names(self.keys), list(star.network.loads)
        self.states = state_names(self.faults)
        start = star.settings.start_state
        self.start = self.states.index(start) if start in self.states else 0

    def explain_state(self, state: int) -> Explanation:
        if not state:
            supplied = [Key("loads", name) for name in self.loads]
            return Explanation("Normal state", (Mark("Supplied", "valid", supplied),))
        effects, fault = self.star.effects, (state - 1) // 2
        chances = (effects.interrupted if state % 2 else effects.waiting).low[0]
        by_chance: dict[float, list[Key]] = {}
        for row in range(*effects.first[effects.site[fault] :][:2]):
            loads = effects.load_order[effects.start[row] : effects.stop[row]].tolist()
            by_chance.setdefault(chances[row], []).extend(Key("loads", self.loads[load]) for load in loads)
        sure, spared = by_chance.pop(1, []), by_chance.pop(0, [])
        ends = dict.fromkeys(show_number(end(by_chance, default=0)) for end in (min, max))
        marks = (
            Mark("Faulted", "accent", [self.keys[fault]]),
            Mark("Interrupted", "error", sure),
            Mark(
                f"Interrupted with a chance of {' – '.join(ends)}",
                "warning",
                [key for keys in by_chance.values() for key in keys],
            ),
            Mark("Supplied again", "valid", [] if state % 2 else spared),
        )
        return Explanation(f"State {self.states[state]}", marks)

    def likeliest_faults(self, key: Key | None = None) -> list[int]:
        """Those that weigh most on a load point or on all. A chosen element leads."""
        weights = self.values["states"].nominal
        if key and key.table == "loads" and key.id in self.loads:
            weights = weights * self._outage_weights(self.star.effects, self.loads.index(key.id)).low[0]
        by_fault = weights[1::2] + weights[2::2]
        if key in self.keys:
            by_fault[self.keys.index(key)] = np.inf
        faults: list[int] = np.argsort(-by_fault, kind="stable")[:MOST_DRAWN_FAULTS].tolist()
        return faults

    def diagram(self, faults: list[int]) -> Diagram:
        cycles, probabilities = self.star.cycles_at(np.array([NOMINAL])), self.values["states"]
        first, second = cycles.stays(cycles.switching.low[0], cycles.repair.low[0])
        states, links = [0], []
        for fault in sorted(faults):
            states += [2 * fault + 1, 2 * fault + 2]
            switching, repair = len(states) - 2, len(states) - 1
            links += [
                Link(0, switching, f"{show_number(cycles.rate.low[0, fault] * HOURS_PER_YEAR)} /yr"),
                Link(switching, repair, f"{show_number(first[fault])} h"),
                Link(repair, 0, f"{show_number(second[fault])} h"),
            ]
        vertices = [
            state_vertex(
                self.states[state],
                probabilities,
                state,
                "warning" if state % 2 else "error" if state else "valid",
            )
            for state in states
        ]
        caption = (
            "Each state gives its probability. Arrows give the nominal failure rate and mean stays. "
            f"Repair starts {self.star.settings.repair_starts}"
        )
        caption += (
            "." if cycles.repair_from_fault else ", whereas the indices study counts it from the fault."
        )
        if len(faults) < len(self.faults):
            caption += f" These are the {len(faults)} weightiest of {len(self.faults):,} faults."
        return Diagram(
            "State diagram",
            vertices,
            links,
            caption,
            is_star=True,
            explain=lambda vertex: self.explain_state(states[vertex]),
        )

    @cached_property
    def courses(self) -> list[Course]:
        """Of what the user watches; otherwise of the worst load point and of one element."""
        courses = self.courses_of_state(0)
        for name in self.star.settings.watched:
            if name in self.loads:
                courses += self.courses_of(Key("loads", name))
            elif name in self.faults:
                courses += self.courses_of(self.keys[self.faults.index(name)])
            elif name in self.states[1:]:
                courses += self.courses_of_state(self.states.index(name))
        if not self.star.settings.watched and self.faults:
            worst = self.loads[int(self.values["unavailability"].nominal.argmax())]
            fault = (self.start - 1) // 2 if self.start else self.likeliest_faults()[0]
            courses += [*self.courses_of(Key("loads", worst)), *self.courses_of(self.keys[fault])]
        return courses

    def courses_of(self, key: Key) -> list[Course]:
        if key.table == "loads" and key.id in self.loads:
            load = self.loads.index(key.id)
            down = self._follow(self._outage_weights(self._effects, load))
            up = [1 - values for values in down]
            return [
                *self._reliability(key.id, self.values["rate"], load),
                Course.around(key.id, AVAILABILITY, HOURS, self._horizon_h, up, "inner"),
            ]
        if key not in self.keys:
            return []
        fault = self.keys.index(key)
        return [
            *self._reliability(self.faults[fault], self.values["element rate"], fault),
            *(course for step in (1, 2) for course in self.courses_of_state(2 * fault + step)),
        ]

    def courses_of_state(self, state: int) -> list[Course]:
        weights = np.zeros((1, len(self.states)))
        weights[0, state] = 1
        tried = self._follow(Box(weights, weights))
        return [Course.around(self.states[state], PROBABILITY, HOURS, self._horizon_h, tried, "inner")]

    @cached_property
    def _effects(self) -> FaultEffects:
        return self.star.effects_at(_LEVELS)

    @cached_property
    def _cycles(self) -> Cycles:
        return self.star.cycles_at(_LEVELS)

    @cached_property
    def _horizon_h(self) -> float:
        hours = np.add(*self._cycles.stays(self._cycles.switching.low[-1], self._cycles.repair.low[-1]))
        relevant = hours[(self.start - 1) // 2] if self.start else hours.max(initial=0)
        return self.star.settings.transient_h or round_horizon(4 * float(relevant) or 1)

    def _outage_weights(self, effects: FaultEffects, load: int) -> Box:
        """The chance that the load point is without supply in each state."""
        place = int(np.flatnonzero(effects.load_order == load)[0])
        rows = np.flatnonzero((effects.start <= place) & (place < effects.stop))
        by_site = np.zeros((2, len(effects.interrupted.low), len(effects.first), 2))
        sites = np.searchsorted(effects.first, rows, side="right") - 1
        by_site[:, :, sites] = np.stack([effects.interrupted.take(rows), effects.waiting.take(rows)], axis=3)
        by_state = by_site[:, :, effects.site].reshape(2, by_site.shape[1], -1)
        return Box(*np.insert(by_state, 0, 0, axis=2))

    def _follow(self, weights: Box) -> list[Floats]:
        """At the corners that favour the weighted states or the others, and at those with all values at one end."""
        cycles, tried = self._cycles, []
        for level, alpha in enumerate(_LEVELS):
            rows = np.array([side[min(level, len(side) - 1)] for side in weights])
            in_switching, in_repair = rows[1, 1::2] > 0, rows[1, 2::2] > 0
            favouring = np.array([in_switching | in_repair, in_switching, in_repair])
            corners = [favouring, ~favouring, np.ones_like(favouring), np.zeros_like(favouring)]
            found = []
            for corner in corners if self.star.is_fuzzy and alpha != NOMINAL else corners[:1]:
                rate, switching, repair = (
                    np.where(is_high, box.high[level], box.low[level])
                    for is_high, box in zip(
                        corner, (cycles.rate, cycles.switching, cycles.repair), strict=True
                    )
                )
                found.append(follow(rate, cycles.stays(switching, repair), self.start, rows, self._horizon_h))
            tried.append(np.vstack(found))
        return tried

    def _reliability(self, subject: str, rates: FuzzyArray, row: int) -> list[Course]:
        rate = rates[row]
        low, high = rate.cuts(BAND_LEVELS)
        horizon = self.star.settings.mission_years or round_horizon(3 / (rate.nominal or high[0] or 1))
        ends = [*np.column_stack([low, high]), np.array([rate.nominal])]
        tried = [np.exp(-np.outer(pair, time_grid(horizon))) for pair in ends]
        return [Course.around(subject, RELIABILITY, YEARS, horizon, tried, "exact")]
