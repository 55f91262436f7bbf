"""Ranges of several kinds laid over each other, with the chances of each stretch kept as formulas."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, dense_labels, expand_ranges, group_sums, sums_by
from solvers.engines.contingency.chances import DistinctTerms, scrambled
from solvers.engines.contingency.ranges import Ranges

# What is left of chances that cancel, as a share of their size.
_ROUNDING = 1e-13


class Patterns:
    """Row i: for `owner[i]`, the loads `start[i]` … `stop[i]` − 1 have the chances of `pattern[i]`, one per layer.

    The rows are sorted and do not overlap. Stretches whose formulas are the same share a pattern, and there are few.
    """

    def __init__(self, layers: Sequence[Ranges], terms: DistinctTerms, load_count: int) -> None:
        self._terms, self._layer_count = terms, len(layers)
        ranges = Ranges.joined(layers)
        layer = np.repeat(np.arange(len(layers)), [len(one.owner) for one in layers])
        term = terms.of_term[ranges.term]
        # Summed modulo 2⁶⁴, random numbers in place of the chances tell which stretches have the same formula.
        marks = (
            terms.hashes[term] * scrambled(np.abs(ranges.weight)) * scrambled(~np.arange(len(layers)))[layer]
        )
        marks = np.where(ranges.weight < 0, -marks, marks)
        starts, stops = (ranges.owner * (load_count + 1) + edge for edge in (ranges.start, ranges.stop))
        keys = np.append(starts, stops)
        order = np.argsort(keys)
        keys, sums = keys[order], np.cumsum(np.append(marks, -marks)[order])
        is_last = np.append(keys[1:] != keys[:-1], True)[: len(keys)]
        keys, sums = keys[is_last], sums[is_last]
        changes = sums != np.append(np.uint64(0), sums[:-1])
        keys, sums = keys[changes], sums[changes]
        rows = np.flatnonzero(sums)
        self.owner, self.start = np.divmod(keys[rows], load_count + 1)
        self.stop = keys[rows + 1] % (load_count + 1)

        # Each formula is read off the first row that has it.
        _, examples, pattern = np.unique(sums[rows], return_index=True, return_inverse=True)
        self.pattern, self.count = np.argsort(np.argsort(examples))[pattern], len(examples)
        example_keys = keys[rows[np.sort(examples)]]
        part, own = expand_ranges(np.searchsorted(example_keys, starts), np.searchsorted(example_keys, stops))
        cell = layer[part] * self.count + own
        entry, examples = dense_labels(cell, term[part])
        self._term, self._weight = term[part[examples]], sums_by(entry, ranges.weight[part], len(examples))
        self._first = np.searchsorted(cell[examples], np.arange(len(layers) * self.count + 1))

    def chances(self, success: Floats) -> Floats:
        """From probabilities of (points, places) to (layers, points, patterns)."""
        parts = self._terms.values(success)[self._term].T * self._weight
        sums = group_sums(parts, self._first)
        sums[sums <= _ROUNDING * group_sums(np.abs(parts), self._first)] = 0
        return np.minimum(sums, 1).reshape(len(success), self._layer_count, self.count).swapaxes(0, 1)
