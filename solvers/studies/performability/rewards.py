"""A state's reward from the safety of the protection and automation that lead into it.

These are steps 3 to 5 of Dumitrescu and Floricau. Their intersection of safeties is taken as the fuzzy minimum:
a state is as safe as the least safe way into it.
"""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats
from model.fuzzy import CutStack, FuzzyNumber
from model.network import Network
from solvers.engines.inference.safety import GeneralSafety, general_safety
from solvers.engines.markov.chain import Chain

_LEVELS = np.linspace(0, 1, 201)


class Safeties:
    """Each tree is solved once, however many states and designs it serves."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.trees: dict[str, GeneralSafety] = {}
        self._degrees: dict[tuple[str, ...], float] = {(): 1.0}

    def of_states(self, chain: Chain, trees: Sequence[str]) -> Floats:
        """`trees` names each transition's event tree, or is empty there. Without any, a state is fully safe."""
        routes, names = chain.routes, sorted(set(trees) - {""})
        if not names:
            return np.ones(len(chain.states))
        tree_of_transition = np.array([names.index(tree) if tree else len(names) for tree in trees])
        route, step = np.nonzero((routes.arcs >= 0) & (routes.source != chain.entry)[:, None])
        leads_in = np.zeros((len(chain.states), len(names) + 1), dtype=bool)
        leads_in[
            routes.target[route], tree_of_transition[chain.arcs.transition[routes.arcs[route, step]]]
        ] = True
        kinds, kind = np.unique(leads_in[:, :-1], axis=0, return_inverse=True)
        degrees = [self._degree(tuple(names[tree] for tree in np.flatnonzero(row))) for row in kinds]
        return np.array(degrees)[kind.ravel()]

    def _degree(self, names: tuple[str, ...]) -> float:
        if names not in self._degrees:
            for name in set(names) - self.trees.keys():
                self.trees[name] = general_safety(self._network, name)
            least = fuzzy_minimum([self.trees[name].value for name in names])
            self._degrees[names] = float(np.clip(least.centroid(), *least.cut(0)))
        return self._degrees[names]


def fuzzy_minimum(values: Sequence[FuzzyNumber]) -> CutStack:
    low, high = np.min([value.cuts(_LEVELS) for value in values], axis=0)
    return CutStack(_LEVELS, low, high, min(value.nominal for value in values))
