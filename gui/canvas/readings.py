"""A result as the diagram shows it: a colour from the scale, the value, and its range."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from gui.canvas.lettering import Reading
from model.arrays import Floats, Ints
from model.network.elements import Key
from solvers.framework.result import Overlay

Side = Literal["low", "nominal", "high"]

# ColorBrewer's YlOrRd by Cynthia Brewer: sequential, and safe for the colour-blind.
_RAMP = np.array([(255, 237, 160), (254, 178, 76), (252, 78, 42), (189, 0, 38), (128, 0, 38)])
# ColorBrewer's RdBu, from better to worse.
_DIVERGING = np.array([(33, 102, 172), (146, 197, 222), (247, 247, 247), (244, 165, 130), (178, 24, 43)])
SHADES = 49


@cache
def shade(step: int, *, diverging: bool = False) -> str:
    stops = np.linspace(0, SHADES - 1, len(_RAMP))
    return "#" + "".join(
        f"{round(np.interp(step, stops, channel)):02x}" for channel in (_DIVERGING if diverging else _RAMP).T
    )


@dataclass(frozen=True)
class Scale:
    """It spans the supports, so that the α slider and low / high move colours along a scale that stays put."""

    low: float
    high: float
    is_capped: bool = False
    # Dark always means bad.
    is_reversed: bool = False
    is_diverging: bool = False

    @staticmethod
    def of(overlay: Overlay) -> Scale:
        values = overlay.values
        known = np.isfinite(values.nominal)
        if not known.any():
            return Scale(0, 1)
        nominal, low, high = values.nominal[known], values.low[known, 0], values.high[known, 0]
        if overlay.is_difference:
            reach = float(f"{np.abs([low, high]).max():.2g}") or 1
            return Scale(-reach, reach, is_reversed=overlay.quantity.is_availability, is_diverging=True)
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

    def colour(self, step: int) -> str:
        return shade(step, diverging=self.is_diverging)

    def steps(self, values: Floats) -> Ints:
        share = np.clip(np.nan_to_num((values - self.low) / (self.high - self.low or 1)), 0, 1)
        return np.rint((1 - share if self.is_reversed else share) * (SHADES - 1)).astype(np.int64)


class _Shown:
    def __init__(
        self, overlay: Overlay, side: Side, alpha: float, is_stale: bool, scale: Scale | None
    ) -> None:
        self.quantity = overlay.quantity
        self.rows = dict(zip(overlay.ids, range(len(overlay.ids)), strict=True))
        self.low, self.high = overlay.values.cut(alpha)
        self.values = {"low": self.low, "nominal": overlay.values.nominal, "high": self.high}[side]
        scale = scale or Scale.of(overlay)
        steps = np.where(is_stale | np.isnan(self.values), -1, scale.steps(self.values))
        self.colours = [scale.colour(step) if step >= 0 else "rule" for step in steps.tolist()]


class Readings:
    """Numbers are formatted only for the elements whose labels come into view."""

    def __init__(
        self,
        overlays: Iterable[Overlay] = (),
        side: Side = "nominal",
        alpha: float = 0,
        *,
        is_stale: bool = False,
        scale: Scale | None = None,
    ) -> None:
        self._shown = {one.element_table: _Shown(one, side, alpha, is_stale, scale) for one in overlays}
        self.tables = set(self._shown)
        self._unlabelled: set[str] = set()

    def add_colours(self, overlay: Overlay, scale: Scale | None) -> None:
        """Nominal values without labels. A thin wire in the palest shades could not be seen, and is grey."""
        shown = self._shown[overlay.element_table] = _Shown(overlay, "nominal", 0, False, scale)
        pale = {shade(step) for step in range(round(SHADES / 10))}
        shown.colours = ["muted" if colour in pale else colour for colour in shown.colours]
        self.tables.add(overlay.element_table)
        self._unlabelled.add(overlay.element_table)

    def colour(self, key: Key) -> str | None:
        shown = self._shown.get(key.table)
        return shown.colours[shown.rows[key.id]] if shown and key.id in shown.rows else None

    def get(self, key: Key) -> Reading | None:
        shown = self._shown.get(key.table)
        if not shown or key.table in self._unlabelled or (row := shown.rows.get(key.id)) is None:
            return None
        span = shown.quantity.show_range(float(shown.low[row]), float(shown.high[row]))
        return Reading(shown.quantity.show(float(shown.values[row])), span)
