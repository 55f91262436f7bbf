"""What the result carries for the window and the report: solved trees, and a path as marks on the diagram."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from model.arrays import Mask
from model.fuzzy import FuzzyArray
from model.network import Network
from model.network.elements import Key
from model.numbers import count_of, show_number
from model.tables.event_trees.tree import Tree
from solvers.engines.inference.consequences import Consequences
from solvers.engines.inference.safety import GeneralSafety
from solvers.framework.result import Explanation, Mark


@dataclass(frozen=True, eq=False)
class SolvedTree:
    """One tree's figures. The result's `details` holds one for each tree, by name."""

    tree: Tree
    consequences: Consequences
    safety: GeneralSafety
    # The places of the paths that have each outcome.
    outcomes: dict[str, list[int]]
    # A row per path. The occurrence is the probability given the fault.
    probability: FuzzyArray
    occurrence: FuzzyArray
    risk: FuzzyArray
    lost_mw: FuzzyArray
    # A row per outcome.
    outcome_probability: FuzzyArray
    outcome_risk: FuzzyArray
    # One row.
    fault: FuzzyArray
    total_risk: FuzzyArray
    mean_lost_mw: FuzzyArray

    @property
    def ranks(self) -> list[int | None]:
        """1 for the highest expected risk. Equal risks share a rank."""
        risks = self.risk.expected
        return [int((risks > risk * (1 + 1e-9)).sum()) + 1 if np.isfinite(risk) else None for risk in risks]


@dataclass(frozen=True, eq=False)
class PathExplanation(Explanation):
    """Says which path it is, so that the tree's editor can follow a click in the results."""

    tree: str = ""
    path: int = 0


def explain_path(network: Network, solved: SolvedTree, path: int) -> Explanation:
    tree, blackouts = solved.tree, solved.consequences.blackouts
    fault = [tree.rows.fault] if tree.rows.fault else []
    opened, failed = (_branches(tree.devices(path, works=works)) for works in (True, False))
    marks = [
        Mark("Fault", "error", fault),
        Mark("Opens", "valid", opened),
        Mark("Fails to open", "warning", failed),
    ]
    if blackouts:
        blackout, named = blackouts[path], {*fault, *opened, *failed}
        dark = [*_keys(network, "branches", blackout.branches), *blackout.tripped]
        lost = _keys(network, "loads", blackout.loads)
        power = f", {show_number(megawatts)} MW" if (megawatts := solved.lost_mw.nominal[path]) > 0 else ""
        marks += [
            Mark("Without voltage", "muted", [key for key in dark if key not in named]),
            Mark(f"Lost: {count_of(len(lost), 'load point')}{power}", "accent", lost),
        ]
    return PathExplanation(f"{tree.name}, path {path + 1}", tuple(marks), tree=tree.name, path=path)


def _branches(names: Iterable[str]) -> list[Key]:
    return [Key("branches", name) for name in names]


def _keys(network: Network, table: str, mask: Mask) -> list[Key]:
    return [Key(table, name) for name in compress(network.tables[table], mask.tolist())]
