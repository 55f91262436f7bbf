"""The ways to look at a network: its own schematic, the map, or one feeder at a time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from model.arrays import Mask
from model.layout.automatic import drawn, is_drawn
from model.layout.fishbone import as_fishbone
from model.layout.folding import FoldedFeeder, real_key
from model.layout.geographic import Map, has_map, is_mostly_mapped
from model.layout.rows import rows_of
from model.network import Network
from model.network.elements import Key, Node
from model.network.zones import feeder_names
from model.project import Project

# The automatic schematic cannot be read on one page from so many branches on, or so many in a single feeder.
_MANY_BRANCHES, _MANY_IN_ONE_FEEDER = 2000, 150
# From so many on it takes seconds, and is laid out only if it is asked for.
_HUGE = 30_000
PAGE_ASPECT = 1.6


class View(NamedTuple):
    """What to show. It is no part of the project's data, so changing it is no edit."""

    # Schematic, geographic or feeder.
    name: str = "schematic"
    # These stand out and fill the page. The feeder view shows the first of them.
    feeders: tuple[str, ...] = ()
    # In the feeder view: the first branches of the laterals that are unfolded.
    opened: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Diagram:
    """A view of a network, ready to be drawn."""

    # The rows on show. Unless there is a map, they have their places.
    network: Network
    view: View = View()  # noqa: RUF009
    map: Map | None = None
    folded: FoldedFeeder | None = None
    # By `Rows`: those that stand out, if not all do.
    focus: Mask | None = None

    def stand_in(self, key: Key) -> Key | None:
        """The row that shows one of the project's: itself, or the fold that holds it."""
        return self.folded.stand_in(key) if self.folded else key if key in self.network else None


def has_schematic(network: Network) -> bool:
    """False for a huge network until it is laid out."""
    return len(network.branches) < _HUGE / 2 or _has_places(network)


def possible_views(network: Network) -> list[str]:
    """The best for an overview comes first."""
    possible = {
        "geographic": has_map(network),
        "schematic": has_schematic(network),
        "feeder": bool(network.compiled(feeder_names)),
    }
    return [name for name, is_possible in possible.items() if is_possible] or ["schematic"]


def diagram_of(network: Network, view: View, aspect: float = PAGE_ASPECT) -> Diagram:
    """Where the view cannot be had, as a map without coordinates, another takes its place.

    The feeder view is laid out for a page of this width to its height.
    """
    possible, names = possible_views(network), network.compiled(feeder_names)
    name = next(one for one in (view.name, "schematic", *possible) if one in possible)
    view = view._replace(name=name, feeders=tuple(one for one in view.feeders if one in names))
    if name == "feeder":
        view = view._replace(feeders=view.feeders[:1] or (names[0],))
        folded = FoldedFeeder(network, names.index(view.feeders[0]), view.opened)
        return Diagram(as_fishbone(folded.network, aspect), view, folded=folded)
    focus = _in_feeders(network, [names.index(one) for one in view.feeders]) if view.feeders else None
    return Diagram(network, view, Map(network) if name == "geographic" else None, focus=focus)


def _in_feeders(network: Network, feeders: list[int]) -> Mask:
    """With their ties, and the substations that supply them."""
    rows = rows_of(network)
    zones, by_node = rows.zones, rows.of_table("nodes")
    is_chosen = np.isin(rows.feeder, feeders)
    is_supply = (rows.feeder < 0) & np.isin(zones.root, zones.root[zones.feeder_heads[feeders]])[
        zones.of_node[rows.node]
    ]
    touches = rows.branches_where(np.asarray(is_chosen[by_node][rows.topology.branch_ends].any(axis=1)))
    return np.asarray(np.where(rows.is_open, touches, is_chosen | is_supply))


def view_showing(network: Network, view: View, key: Key) -> View:
    """The view, changed as little as it takes to show an element."""
    rows = rows_of(network)
    row = rows.number(key)
    if row < 0 or view.name != "feeder":
        return view
    names, feeder = network.compiled(feeder_names), int(rows.feeder[row])
    if view.feeders and FoldedFeeder(network, names.index(view.feeders[0]), view.opened).stand_in(key) == key:
        return view
    if feeder < 0:
        return View(possible_views(network)[0])
    view = view._replace(feeders=(names[feeder],))
    while (shown := FoldedFeeder(network, feeder, view.opened).stand_in(key)) and shown != key:
        view = view._replace(opened=view.opened | {real_key(shown).id})
    return view


def viewable(project: Project) -> Project:
    """The project with a drawing. One that came without any also gets the view that suits it."""
    network = project.network
    if is_drawn(network):
        return project
    if not any(node.position for node in network.nodes.values()) and "view" not in project.settings:
        project = project.with_settings({"view": _first_view(network)})
    if len(network.branches) < _HUGE or project.about.view == "schematic" or _has_places(network):
        return drawn(project)
    if missing := [name for name in rows_of(network).ids["nodes"] if name not in network.nodes]:
        nodes = {**network.nodes, **{name: Node(name) for name in missing}}
        project = replace(project, network=Network({**network.tables, "nodes": nodes}))
    return project


def _has_places(network: Network) -> bool:
    return bool(next(iter(network.nodes.values()), Node()).position)


def _first_view(network: Network) -> str:
    if is_mostly_mapped(network):
        return "geographic"
    if len(network.branches) < _MANY_IN_ONE_FEEDER:
        return ""
    feeders = network.compiled(feeder_names)
    is_radial = len(rows_of(network).topology.loop_branches) <= len(feeders)
    is_long = len(feeders) == 1 or len(network.branches) >= _MANY_BRANCHES
    return "feeder" if feeders and is_radial and is_long else ""
