"""The protection chain of an element, read from the drawing as the paths of an event tree."""

from dataclasses import dataclass
from functools import cache

from model.network import Network
from model.network.elements import Key
from model.network.problems import name_list
from model.tables.event_trees.reach import Reach
from model.tables.event_trees.structure import MOST_EVENTS, Step, Steps

# These stand among the ids of devices, none of which can hold a line break.
DETECTOR, RELAY = "\nDetector", "\nRelay"
MOST_BUILT_PATHS = 64
_MOST_FAILURES = 8


@dataclass(frozen=True)
class Chain:
    """The steps name devices by id, besides DETECTOR and RELAY."""

    paths: list[tuple[Steps, str]]
    # How many failures in a row it follows, if it had to stop before the sources.
    failures_followed: int | None

    @property
    def events(self) -> list[str]:
        """Each comes after all that lead to it, as far as one order allows."""
        depth: dict[str, int] = {}
        for steps, _ in self.paths:
            for place, step in enumerate(steps):
                depth[step.event] = max(depth.get(step.event, 0), place)
        return sorted(depth, key=depth.__getitem__)


class _TooLarge(Exception):
    pass


def protection_chain(network: Network, fault: Key) -> Chain | None:
    """The deepest chain that is small enough to read. None if even the first devices are too many."""
    tracer, chain = _Tracer(network, fault), None
    for failures in range(_MOST_FAILURES + 1):
        try:
            chain = tracer.trace(failures)
        except _TooLarge:
            break
        if chain.failures_followed is None:
            break
    return chain


class _Tracer:
    def __init__(self, network: Network, fault: Key) -> None:
        self._reach = Reach(network, fault)
        self._feeding = cache(self._reach.feeding_devices)
        # A device never clears its own fault.
        self._faulted = frozenset([fault.id] if fault.table == "branches" else ())
        first = self._feeding(frozenset(), self._faulted)
        self._relayed = frozenset(name for name in first if network.branches[name].kind != "fuse")
        self._order = {name: place for place, name in enumerate(first)}
        self._paths: list[tuple[Steps, str]] = []
        self._is_cut_short = False

    def trace(self, failures: int) -> Chain:
        self._paths, self._is_cut_short = [], False
        self._follow((), failures)
        chain = Chain(self._paths, failures if self._is_cut_short else None)
        if len(chain.events) > MOST_EVENTS:
            raise _TooLarge
        return chain

    def _follow(self, steps: Steps, failures_left: int) -> None:
        if len(self._paths) >= MOST_BUILT_PATHS or len(steps) > MOST_EVENTS:
            raise _TooLarge
        event = self._next_event(steps)
        if event and failures_left >= 0:
            self._follow((*steps, Step(event, True)), failures_left)
            self._follow((*steps, Step(event, False)), failures_left - 1)
        elif event:
            self._is_cut_short = True
            self._paths.append((steps, "Not followed further"))
        else:
            self._paths.append((steps, self._outcome(steps)))

    def _next_event(self, steps: Steps) -> str:
        lacks_trip_signal = any(step.event in (DETECTOR, RELAY) and not step.works for step in steps)
        if self._relayed and len(steps) < 2 and not lacks_trip_signal:
            return (DETECTOR, RELAY)[len(steps)]
        failed = self._faulted.union(_devices(steps, works=False), self._relayed if lacks_trip_signal else ())
        feeding = self._feeding(frozenset(_devices(steps, works=True)), failed)
        return min(feeding, key=lambda name: self._order.setdefault(name, len(self._order)), default="")

    def _outcome(self, steps: Steps) -> str:
        opened = _devices(steps, works=True)
        tripped = [key.id for key in self._reach.blackout(opened).tripped]
        return f"Trips {name_list(tripped, 3)}" if tripped else f"Cleared by {name_list(sorted(opened), 4)}"


def _devices(steps: Steps, *, works: bool) -> list[str]:
    return [step.event for step in steps if step.works == works and step.event not in (DETECTOR, RELAY)]
