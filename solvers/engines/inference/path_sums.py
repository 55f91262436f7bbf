"""The probabilities of a tree's paths given the fault, and exact bounds on weighted sums of them."""

from collections import Counter
from collections.abc import Mapping
from functools import reduce

import numpy as np

from model.arrays import Floats, Mask, divide
from model.fuzzy import Bound
from model.tables.event_trees.structure import Branching, Fork, Step, forks_of
from model.tables.event_trees.tree import Tree
from solvers.engines.uncertainty.inputs import Box, box_of

# A sum is tried at both ends of each event that it meets at several forks, so the work doubles with each.
MOST_SHARED_EVENTS = 10

# The cuts of each branch's probability, with the α-levels as their one axis.
Branches = Mapping[Step, Box]


def branch_cuts(tree: Tree, levels: Floats, *, adding_to_one: bool = False) -> Branches:
    """The α-cuts of the probability of each event's success and of its failure.

    With `adding_to_one`, two stated probabilities count by their shares of their sum.
    """
    cuts = {}
    for name, event in tree.events.items():
        stated = [value for value in (event.success, event.failure) if value]
        low, high = (side.T for side in box_of(stated, levels))
        first = Box(low[0], high[0])
        if event.states_both and adding_to_one:
            first = Box(_share(low[0], high[1]), 1 - _share(low[1], high[0]))
        is_independent = event.states_both and not adding_to_one
        step = Step(name, event.success is not None)
        cuts[step] = first
        cuts[step.opposite] = Box(low[1], high[1]) if is_independent else Box(1 - first.high, 1 - first.low)
    return cuts


def path_cuts(tree: Tree, levels: Floats) -> Box:
    """The α-cuts of each path's probability, given the fault.

    A path meets each event once, so the product of its branches' ends is exact.
    """
    branches, certain = branch_cuts(tree, levels), Box(np.ones(len(levels)), np.ones(len(levels)))
    paths = [reduce(Box.times, (branches[step] for step in steps), certain) for steps in tree.paths]
    return side_by_side(paths)


def side_by_side(boxes: list[Box]) -> Box:
    """One box with the columns of all these."""
    return Box(np.column_stack([box.low for box in boxes]), np.column_stack([box.high for box in boxes]))


class PathSum:
    """Σ weight × probability over some of a tree's paths, for weights that are never negative.

    The sum is linear in each event's probability p, so its bounds lie where each p is at an end of its cut.
    An event at a single fork takes the better end on the spot. One at several forks must take the same end at
    all of them, so it gets an array axis of its own, with both ends along it.
    """

    def __init__(self, tree: Tree, members: Mask | None = None, *, adding_to_one: bool = False) -> None:
        self._root = tree.root
        self._members = [True] * len(tree.paths) if members is None else members.tolist()
        self._independent = {
            name for name, event in tree.events.items() if event.states_both and not adding_to_one
        }
        met = Counter(fork.event for fork in forks_of(tree.root) if self._counts(fork))
        shared = [
            name
            for name, forks in met.most_common()
            if forks > 1 and name not in self._independent and not tree.events[name].is_crisp
        ]
        self._axes = {name: axis for axis, name in enumerate(shared[:MOST_SHARED_EVENTS])}
        self.bound: Bound = "exact" if len(shared) <= MOST_SHARED_EVENTS else "outer"

    def cuts(self, branches: Branches, weights: Box) -> Box:
        """`weights` has a row per level and a column per path."""
        low, high = (
            self._below(self._root, branches, weights, side).reshape(-1, len(weights.low)) for side in (0, 1)
        )
        return Box(low.min(axis=0), high.max(axis=0))

    def _counts(self, node: Branching) -> bool:
        return (
            any(self._members[node.paths.start : node.paths.stop])
            if isinstance(node, Fork)
            else self._members[node]
        )

    def _below(self, node: Branching, branches: Branches, weights: Box, side: int) -> Floats:
        """The lower (side 0) or the upper (side 1) bound of the sum from this node on."""
        if not self._counts(node):
            return np.zeros(len(weights.low))
        if not isinstance(node, Fork):
            return weights[side][:, node]
        works, fails = (self._below(child, branches, weights, side) for child in (node.works, node.fails))
        success, failure = branches[Step(node.event, True)], branches[Step(node.event, False)]
        if node.event in self._independent:
            return success[side] * works + failure[side] * fails
        if node.event in self._axes:
            shape = (2, *[1] * self._axes[node.event], -1)
            return np.reshape(success, shape) * works + np.reshape(failure[::-1], shape) * fails
        ends = success.low * works + failure.high * fails, success.high * works + failure.low * fails
        return np.maximum(*ends) if side else np.minimum(*ends)


def _share(part: Floats, rest: Floats) -> Floats:
    """Where both are 0, neither branch is preferred."""
    return np.nan_to_num(divide(part, part + rest), nan=0.5)
