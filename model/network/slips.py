"""Slips of wiring that leave a network solvable but wrong: mistyped node names, and devices that lead nowhere."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from model.arrays import nearest_marked
from model.network import Network
from model.network.elements import DEVICES
from model.network.topology import topology_of

# It starts with a literal, which makes the search of a long listing several times faster.
_LEADING_ZEROS = re.compile(r"0(?<![0-9]0)0*(?=[0-9])")
_NUMBERS = re.compile(r"[0-9]+")


class Lookalike(NamedTuple):
    """Two node names that differ only in case, spacing or leading zeros. `stray` is the likelier slip."""

    stray: str
    meant: str


class DeadEnd(NamedTuple):
    branch: str
    # The end beyond which there is nothing to supply and nothing that supplies.
    node: str


def lookalikes(network: Network) -> list[Lookalike]:
    topology = topology_of(network)
    spelt = list(topology.first_mention)
    keys = _LEADING_ZEROS.sub("", "\n".join(spelt).casefold()).replace(" ", "").split("\n")
    hashes = np.fromiter(map(hash, keys), np.int64, len(keys))
    ordered = np.sort(hashes)
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for place in np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])).tolist():
        # The space of "1 23" and "12 3" is no slip.
        numbers = (digits.lstrip("0") for digits in _NUMBERS.findall(spelt[place]))
        groups[keys[place], *numbers].append(spelt[place])

    def standing(name: str) -> tuple[bool, int]:
        return bool(topology.energised[topology.numbers_of([name])[0]]), len(network.at_node(name))

    found = []
    for names in groups.values():
        meant = max(names, key=standing)
        # A branch from "a" to "A" shows that both are meant.
        at_meant = set(network.at_node(meant))
        found += [
            Lookalike(name, meant)
            for name in names
            if name != meant and at_meant.isdisjoint(network.at_node(name))
        ]
    return found


def dead_ends(network: Network) -> list[DeadEnd]:
    """Ties to a dead part that nothing else touches, and closed devices with nothing at one end."""
    topology = topology_of(network)
    ends, count = topology.branch_ends, len(topology.parent)
    generator_nodes = topology.numbers_of(generator.node for generator in network.generators.values())
    pendants = np.concatenate([topology.load_nodes, topology.source_nodes, generator_nodes])
    is_bare = np.bincount(np.concatenate([ends.ravel(), pendants]), minlength=count) == 1
    is_device = network.column("branches", "kind").where(DEVICES.__contains__)
    is_dead = is_bare[ends] & is_device[:, None]
    if not topology.energised.all():
        part = nearest_marked(topology.parent, topology.parent < 0)
        ties = ends[~topology.closed]
        contacts = np.bincount(part[np.concatenate([ties.ravel(), pendants])], minlength=count)
        is_dead[~topology.closed] = contacts[part[ties]] == 1
    # What is dead at both ends is being drawn, or belongs to an island.
    rows, sides = np.nonzero(is_dead & topology.energised[ends[:, ::-1]])
    branches = list(network.branches.values()) if len(rows) else []
    return [
        DeadEnd(branches[row].id, branches[row].nodes[side])
        for row, side in zip(rows.tolist(), sides.tolist(), strict=True)
        if not branches[row].unread
    ]
