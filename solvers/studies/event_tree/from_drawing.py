"""“Build from the drawing”: the protection chain of an element as the paths of a new event tree."""

from dataclasses import dataclass
from functools import cache, partial

from model.editing.draft import Draft, EditRefused, unused_name
from model.editing.event_trees import add_path, new_event
from model.fuzzy import Fuzzy
from model.network import Network
from model.network.elements import Key
from model.network.inheritance import value_in_force
from model.network.problems import name_list
from model.numbers import count_of, quoted
from model.tables.event_trees.records import FAULT_TABLES, TreeRow
from model.tables.event_trees.rows import element_named, tree_names
from model.tables.event_trees.structure import MOST_EVENTS, Step, Steps
from solvers.engines.contingency.protection import Protection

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
        self._protection, self._fault = Protection(network), fault
        self._feeding = cache(partial(self._protection.feeding_devices, fault))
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
        tripped = [key.id for key in self._protection.blackout(self._fault, opened).tripped]
        return f"Trips {name_list(tripped, 3)}" if tripped else f"Cleared by {name_list(sorted(opened), 4)}"


def _devices(steps: Steps, *, works: bool) -> list[str]:
    return [step.event for step in steps if step.works == works and step.event not in (DETECTOR, RELAY)]


_USUAL_SUCCESS = {DETECTOR: Fuzzy.of(0.995, 0.999, 0.9995), RELAY: Fuzzy.of(0.99, 0.995, 0.999)}
_USUAL_DEVICE_SUCCESS = Fuzzy.of(0.97, 0.99, 0.995)


def build_from_drawing(draft: Draft, network: Network, fault: Key) -> str:
    """`network` is the one that the draft started from. Returns the new tree's name."""
    _refuse_unfit(network, fault)
    chain = protection_chain(network, fault)
    if chain is None:
        raise EditRefused(
            f"too many devices feed a fault on {quoted(fault.id)} for one tree; draw it by hand"
        )
    tree = unused_name(f"Fault on {fault.id}", tree_names(draft))
    names: dict[str, str] = {}
    guessed = []
    for event in chain.events:
        names[event] = name = unused_name(
            " ".join(event.replace(";", " ").replace(",", " ").split()) or "Device", names.values()
        )
        device = network.branches.get(event)
        # A success that the drawing gives is not copied, so that the tree follows later changes of it.
        is_drawn = device and value_in_force(network, device, "success")
        success = None if is_drawn else _USUAL_SUCCESS.get(event, _USUAL_DEVICE_SUCCESS)
        draft.put(new_event(draft, tree, name).replace(success=success, device=event if device else ""))
        guessed += [name] if success else []
    for steps, outcome in chain.paths:
        add_path(draft, tree, tuple(Step(names[step.event], step.works) for step in steps), outcome)
    draft.put(TreeRow(tree, element=fault.id, description=_description(guessed, chain.failures_followed)))
    return tree


def _refuse_unfit(network: Network, fault: Key) -> None:
    if fault.table not in FAULT_TABLES:
        raise EditRefused(f"a {network[fault].noun} has no faults; select a line, a transformer or a busbar")
    if element_named(network, fault.id) != fault:
        raise EditRefused(f"another element is called {quoted(fault.id)} too; rename one of the two first")
    if not Protection(network).is_live(fault):
        raise EditRefused(
            f"no source reaches {quoted(fault.id)}, so no device has a fault to clear; connect it"
        )


def _description(guessed: list[str], failures_followed: int | None) -> str:
    sentences = ["Built from the drawing."]
    if guessed:
        sentences.append(f"The probabilities of {name_list(guessed)} are illustrative.")
    if failures_followed is not None:
        sentences.append(
            f"Backups are followed after up to {count_of(failures_followed, 'failure')}; "
            "after more, the sources are taken to trip."
        )
    return " ".join(sentences)
