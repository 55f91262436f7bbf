"""A path as marks on the diagram."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

from model.arrays import Mask
from model.network import Network
from model.network.elements import Key
from model.numbers import count_of, show_number
from solvers.framework.result import Explanation, Mark
from solvers.studies.event_tree.evaluate import SolvedTree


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
