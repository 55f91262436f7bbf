"""Chances over ranges of loads, and how several such lists are laid over each other."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges

# In fixed point, a chance that is added and taken away again leaves exactly nothing.
_UNIT = 2.0**60

Span = tuple[int, int, float]


class Ranges(NamedTuple):
    """For `owner[i]`, the loads `start[i]` … `stop[i]` − 1 have `chance[i]`. Chances that overlap add."""

    owner: Ints
    start: Ints
    stop: Ints
    chance: Floats

    @staticmethod
    def of(owner: int, spans: Sequence[Span]) -> "Ranges":
        spans = _merged(spans)
        start, stop = np.array([span[:2] for span in spans], dtype=np.int64).reshape(-1, 2).T
        return Ranges(
            np.full(len(spans), owner), start, stop, np.array([span[2] for span in spans], dtype=float)
        )

    @staticmethod
    def joined(parts: Iterable["Ranges"]) -> "Ranges":
        return Ranges(*map(np.concatenate, zip(Ranges.of(0, []), *parts, strict=True)))

    def where(self, keep: Ints | Mask) -> "Ranges":
        return Ranges(self.owner[keep], self.start[keep], self.stop[keep], self.chance[keep])

    def handed_out(self, owners: Ints, new_owners: Ints, factors: Floats | None = None) -> "Ranges":
        """A copy of the ranges of `owners[i]` for `new_owners[i]`, with their chances times `factors[i]`."""
        order = np.argsort(self.owner, kind="stable")
        taker, row = expand_ranges(*(np.searchsorted(self.owner[order], owners + step) for step in (0, 1)))
        taken = self.where(order[row])
        return Ranges(
            new_owners[taker],
            taken.start,
            taken.stop,
            taken.chance * (1 if factors is None else factors[taker]),
        )


def _merged(spans: Sequence[Span]) -> list[Span]:
    """Neighbours of one chance become one span. Otherwise each fault of a ring would have one per lateral."""
    merged: list[Span] = []
    for start, stop, chance in spans:
        if merged and merged[-1][1:] == (start, chance):
            merged[-1] = (merged[-1][0], stop, chance)
        else:
            merged.append((start, stop, chance))
    return merged


def overlaid(layers: Sequence[Ranges], load_count: int) -> tuple[Ints, Ints, Ints, Floats]:
    """(owner, start, stop, each layer's chances), sorted, with no overlap and no range that has no chance."""
    keys = [layer.owner * (load_count + 1) + edge for layer in layers for edge in (layer.start, layer.stop)]
    edges, places = np.unique(np.concatenate(keys), return_inverse=True)
    steps = np.zeros((len(layers), len(edges)), dtype=np.int64)
    places_of = np.split(places, np.cumsum([len(key) for key in keys])[:-1])
    for layer, step, starts, stops in zip(layers, steps, places_of[::2], places_of[1::2], strict=True):
        units = np.rint(layer.chance * _UNIT).astype(np.int64)
        np.add.at(step, starts, units)
        np.subtract.at(step, stops, units)
    changes = np.flatnonzero(steps.any(axis=0))
    chances, edges = np.cumsum(steps[:, changes], axis=1), edges[changes]
    kept = np.flatnonzero(chances.any(axis=0))
    owner, start = np.divmod(edges[kept], load_count + 1)
    return owner, start, edges[kept + 1] % (load_count + 1), np.clip(chances[:, kept] / _UNIT, 0, 1)
