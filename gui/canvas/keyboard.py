"""Finding one's way on the canvas without a mouse."""

import math
from collections.abc import Sequence

from gui.canvas.scene import Scene
from gui.canvas.shapes import Shape
from model.editing.pieces import Piece
from model.layout.geometry import between, grown, shifted
from model.network.elements import Key
from model.network.fields import DRAWING_LIMIT, Point

_LONGEST_LATERAL = 6


def _middle(shape: Shape) -> Point:
    return (
        shifted(shape.path[0], between(*shape.path), 0.5) if shape.key.table == "nodes" else shape.pose.centre
    )


def neighbour_toward(scene: Scene, selection: Sequence[Key], fallback: Point, direction: Point) -> Key | None:
    """The nearest element or busbar in a direction from the selection."""
    shown = [key for key in selection if key in scene.shapes]
    start = _middle(scene.shapes[shown[-1]]) if shown else fallback
    # The search widens until nothing farther out could be nearer, so a large drawing is not read whole.
    for reach in (400, 3000, 25_000, 4 * DRAWING_LIMIT):
        candidates = []
        for shape in scene.shapes_in(grown((*start, *start), reach)):
            if shape.key.table != "nodes" or getattr(shape.record, "busbar", False):
                dx, dy = between(start, _middle(shape))
                ahead, aside = (
                    dx * direction[0] + dy * direction[1],
                    abs(dx * direction[1] - dy * direction[0]),
                )
                if ahead > 0 or not shown:
                    candidates.append((math.hypot(ahead, 3 * aside), shape.key))
        if candidates and min(candidates)[0] <= reach:
            return min(candidates)[1]
    return None


def next_spot(scene: Scene, selection: Sequence[Key], piece: Piece) -> Point | None:
    """Where the selection can be continued: its last line's far end, or for a lateral, the tap it hangs on."""
    shapes = [scene.shapes[key] for key in selection if key in scene.shapes and key.table != "notes"]
    if not shapes or piece.joins == "loose":
        return None
    branches = [shape for shape in shapes if shape.key.table == "branches"]
    if not branches and shapes[-1].key.table == "loads":
        return _tap_of(scene, shapes[-1])
    if not branches:
        return _middle(shapes[-1]) if shapes[-1].key.table == "nodes" else shapes[-1].path[0]
    ends_in_load = any(shape.key.table == "loads" for shape in shapes)
    return branches[0].path[0] if ends_in_load or piece.joins == "supply" else branches[-1].path[-1]


def _tap_of(scene: Scene, load: Shape) -> Point:
    """Where a load point's own fused lateral starts; or without one, its node."""
    network, element, node = scene.network, load.key, load.record.nodes[0]
    for _ in range(_LONGEST_LATERAL):
        others = [key for key in network.at_node(node) if key != element]
        if len(others) != 1 or others[0].table != "branches":
            break
        branch = network.branches[(element := others[0]).id]
        side = int(branch.from_node == node)
        if branch.kind == "fuse":
            return scene.shapes[element].path[-side]
        node = branch.nodes[side]
    return load.path[0]
