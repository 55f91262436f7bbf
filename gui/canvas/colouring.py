"""What the colours of the diagram mean: a result, the feeders, or the protection zones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from gui.canvas.lettering import Reading
from gui.canvas.scene import Scene
from model.arrays import Floats, Ints
from model.elements import Key
from model.network import Network
from model.zones import zones_of
from solvers.result import Overlay

Side = Literal["low", "nominal", "high"]
Grouping = Literal["", "feeder", "zone"]

# ColorBrewer's YlOrRd by Cynthia Brewer: sequential, and safe for the colour-blind.
_RAMP = np.array([(255, 237, 160), (254, 178, 76), (252, 78, 42), (189, 0, 38), (128, 0, 38)])
SHADES = 48
_CATEGORIES = 7


@cache
def shade(step: int) -> str:
    stops = np.linspace(0, SHADES - 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(step, stops, channel)):02x}" for channel in _RAMP.T)


@dataclass(frozen=True)
class Scale:
    """It spans the supports, so that the α slider and low / high move colours along a scale that stays put."""

    low: float
    high: float
    is_capped: bool = False
    # Dark always means bad.
    is_reversed: bool = False

    @staticmethod
    def of(overlay: Overlay) -> Scale:
        values = overlay.values
        known = np.isfinite(values.nominal)
        if not known.any():
            return Scale(0, 1)
        nominal, low, high = values.nominal[known], values.low[known, 0], values.high[known, 0]
        if overlay.quantity.is_availability:
            return Scale(float(low.min()), 1, is_reversed=True)
        first, third = np.percentile(nominal, [25, 75], method="lower")
        # One outlier must not wash out the differences among the rest.
        usual = nominal <= max(third + 3 * (third - first), 3 * third) if third > 0 else nominal >= 0
        bottom, top = float(low.min()), float(high[usual].max())
        if top - bottom <= 1e-9 * top:
            bottom, top = 0, 2 * top or 1
        step = 10 ** math.floor(math.log10(top - bottom) - 0.5)
        return Scale(math.floor(bottom / step) * step, math.ceil(top / step) * step, not usual.all())

    def steps(self, values: Floats) -> Ints:
        share = np.clip(np.nan_to_num((values - self.low) / (self.high - self.low or 1)), 0, 1)
        return np.rint((1 - share if self.is_reversed else share) * (SHADES - 1)).astype(np.int64)


class Readings(Mapping[Key, Reading]):
    """Numbers are formatted only for the elements that come into view."""

    def __init__(self, colouring: Colouring, overlay: Overlay) -> None:
        self._overlay, self._is_stale = overlay, colouring.is_stale
        self._rows = dict(zip(overlay.ids, range(len(overlay.ids)), strict=True))
        low, high = overlay.values.cut(colouring.alpha)
        shown = {"low": low, "nominal": overlay.values.nominal, "high": high}[colouring.side]
        self._low, self._shown, self._high = low.tolist(), shown.tolist(), high.tolist()
        self._steps = Scale.of(overlay).steps(shown).tolist()

    def __getitem__(self, key: Key) -> Reading:
        if key.table != self._overlay.element_table:
            raise KeyError(key)
        row, quantity = self._rows[key.id], self._overlay.quantity
        span = quantity.show_range(self._low[row], self._high[row])
        colour = "rule" if self._is_stale or math.isnan(self._shown[row]) else shade(self._steps[row])
        return Reading(quantity.show(self._shown[row]), span, colour)

    def __iter__(self) -> Iterator[Key]:
        return (Key(self._overlay.element_table, name) for name in self._rows)

    def __len__(self) -> int:
        return len(self._rows)


@dataclass(frozen=True)
class Colouring:
    overlay: Overlay | None = None
    side: Side = "nominal"
    alpha: float = 0
    is_stale: bool = False
    grouping: Grouping = ""

    @property
    def title(self) -> str:
        if self.overlay is None:
            return {"feeder": "Feeders", "zone": "A colour for each protective device's zone", "": ""}[
                self.grouping
            ]
        quantity, bound = self.overlay.quantity, self.overlay.values.bound
        side = "" if self.side == "nominal" else f", {self.side} at α = {self.alpha:.3g}"
        return f"{quantity.meaning}, {quantity.heading}{side}{'' if bound == 'exact' else f', {bound} bound'}"

    def show_results(self, scene: Scene) -> None:
        scene.set_readings(Readings(self, self.overlay) if self.overlay else {})

    def show_supply(self, scene: Scene, network: Network) -> None:
        """Greys what is de-energised, and colours the rest by its group."""
        scene.set_tints(network.compiled(_TINTS[self.grouping]))
        scene.set_feeder_breakers(frozenset(network.compiled(feeder_names)))


def feeder_names(network: Network) -> list[str]:
    zones, names = zones_of(network), list(network.branches)
    return [names[branch] for branch in zones.device[zones.feeder_heads].tolist()]


def _tints(network: Network, category: Ints) -> dict[Key, str]:
    """`category` is each zone's number, or −1 for plain ink."""
    zones = zones_of(network)
    topology = zones.topology
    dead, ends = -2, topology.branch_ends
    of_node = np.where(topology.energised, category[zones.of_node], dead)
    of_tie = np.where(topology.energised[ends].any(axis=1), -1, dead)
    generators = [topology.node_number[generator.node] for generator in network.generators.values()]
    # Generators alone may supply a network, as in an adequacy study.
    if not network.sources and generators:
        return {}
    tables = (
        ("nodes", topology.node_names, of_node),
        ("branches", list(network.branches), np.where(topology.closed, of_node[ends.max(axis=1)], of_tie)),
        ("loads", list(network.loads), of_node[topology.load_nodes]),
        ("generators", list(network.generators), of_node[generators]),
    )
    return {
        Key(table, names[row]): "dead" if code == dead else str(code)
        for table, names, codes in tables
        for row, code in zip(np.flatnonzero(codes != -1).tolist(), codes[codes != -1].tolist(), strict=True)
    }


def _by_supply(network: Network) -> dict[Key, str]:
    return _tints(network, np.full(len(zones_of(network)), -1))


def _by_feeder(network: Network) -> dict[Key, str]:
    return _tints(network, zones_of(network).feeder)


def _by_protection_zone(network: Network) -> dict[Key, str]:
    zones = zones_of(network)
    category = np.full(len(zones), -1)
    number = -1
    for guard in np.unique(zones.guard[zones.parent[zones.guard] >= 0]).tolist():
        # A zone must differ from the one that backs it up, which it touches.
        number += 1 + ((number + 1) % _CATEGORIES == category[zones.guard[zones.parent[guard]]])
        category[guard] = number % _CATEGORIES
    return _tints(network, category[zones.guard])


_TINTS = {"": _by_supply, "feeder": _by_feeder, "zone": _by_protection_zone}
