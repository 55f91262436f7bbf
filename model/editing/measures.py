"""Measures that improve a network: a new device at a line's end, or remote control of an existing one."""

from collections.abc import Iterable
from typing import NamedTuple

from model.editing.draft import Draft, EditRefused
from model.editing.dropping import drop
from model.editing.pieces import PIECES
from model.editing.wiring import Spot
from model.layout.geometry import wire_path
from model.network import Network
from model.network.elements import Branch, Key

ENDS = ("from", "to")


class Measure(NamedTuple):
    """A new device of some `kind` at one `end` of a branch. With neither, the branch itself becomes remote."""

    branch: str
    end: str = ""
    kind: str = ""
    remote: bool = False

    @property
    def key(self) -> Key:
        return Key("branches", self.branch)

    @property
    def side(self) -> int:
        return ENDS.index(self.end)


def with_measures(network: Network, measures: Iterable[Measure]) -> Network:
    """For solving: the new devices follow the other branches, in order, and are not drawn."""
    branches = dict(network.branches)
    for measure in measures:
        host = branches[measure.branch]
        if not measure.end:
            branches[host.id] = host.replace(remote=True)
            continue
        # No name that a user gives can hold a line break.
        name, outer = f"{host.id}\n{measure.end}", host.nodes[measure.side]
        branches[host.id] = host.replace(**{f"{measure.end}_node": name})
        ends = (name, outer) if measure.side else (outer, name)
        branches[name] = Branch(
            name, kind=measure.kind, from_node=ends[0], to_node=ends[1], remote=measure.remote
        )
    changed = Network({**network.tables, "branches": branches})
    changed.inherit_columns(network)
    return changed


def apply_measures(draft: Draft, measures: Iterable[Measure]) -> list[Key]:
    """The same change to a drawn project. Returns the new and the changed devices."""
    devices = []
    for measure in measures:
        device = _insert(draft, measure) if measure.end else measure.key
        draft.update(device, remote=measure.remote)
        devices.append(device)
    return devices


def _insert(draft: Draft, measure: Measure) -> Key:
    path = wire_path(draft, draft.branches[measure.branch])
    if path[0] == path[-1]:
        raise EditRefused(f"both ends of {measure.branch} are drawn at one point; move them apart first")
    added = drop(draft, PIECES[measure.kind], Spot(path[-measure.side], measure.key))
    return next(key for key in added if key.table == "branches")
