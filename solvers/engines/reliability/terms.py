"""The faults' classes joined with their effects: all that is needed to evaluate the indices at any α-level."""

from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints, dense_labels, divide, expand_ranges, sums_by
from solvers.engines.contingency.effects import Effects
from solvers.engines.contingency.stages import over_stages
from solvers.engines.reliability.classes import Classes
from solvers.engines.reliability.exposure import Exposure
from solvers.engines.reliability.groups import Groups
from solvers.engines.reliability.ratios import MeanDuration
from solvers.engines.uncertainty.inputs import Box


class Reach:
    """What depends on the effects and the customers alone, and so outlasts edits of rates and times.

    With `optional`, that part of each chance of interruption may or may not be there. It gets rows of its own,
    whose rates count from zero.
    """

    def __init__(
        self, effects: Effects, groups: Groups, customers: Floats, optional: Floats | None = None
    ) -> None:
        self.effects, self.groups = effects, groups
        sure = effects.interrupted if optional is None else effects.interrupted - optional
        rows = np.flatnonzero(sure > 0)
        extra = np.flatnonzero(optional > 0) if optional is not None else rows[:0]
        self.is_optional = np.append(np.zeros(len(rows), dtype=np.int64), np.ones(len(extra), dtype=np.int64))
        self.chance = np.append(sure[rows], effects.interrupted[extra] - sure[extra])
        rows = np.append(rows, extra)
        order = np.argsort(effects.site[rows], kind="stable")
        rows, self.chance, self.is_optional = rows[order], self.chance[order], self.is_optional[order]
        site, self.start, self.stop = effects.site[rows], effects.start[rows], effects.stop[rows]
        self.first = np.searchsorted(site, np.arange(2 * effects.site_count + 1))
        shares = effects.out[:, rows] / effects.interrupted[rows]
        self.mix, examples = dense_labels(*(np.unique(stage, return_inverse=True)[1] for stage in shares[1:]))
        self.mix_shares = shares[:, examples]

        row, group, reached = groups.split(self.start, self.stop, customers[groups.load_order])
        reached *= self.chance[row]
        entry, examples = dense_labels(site[row], group, self.is_optional[row])
        self.entry_first = np.searchsorted(site[row[examples]], np.arange(2 * effects.site_count + 1))
        self.entry_group, self.entry_is_optional = group[examples], self.is_optional[row[examples]]
        self.entry_customers = sums_by(entry, reached, len(examples))
        self.entry_shares = np.array(
            [
                divide(sums_by(entry, reached * stage[row], len(examples)), self.entry_customers)
                for stage in shares
            ]
        )


class Terms:
    """Class 2c + 1 is the optional part of class c."""

    def __init__(self, classes: Classes, reach: Reach, remote_h: float) -> None:
        self._classes, self._reach, self._remote_h, self.effects = classes, reach, remote_h, reach.effects
        stream, row = self._of_streams(reach.first)
        fault_class = 2 * classes.of_stream[stream] + reach.is_optional[row]
        kind, examples = dense_labels(fault_class, reach.mix[row])
        mix = reach.mix[row[examples]]
        self.kind_class, self.kind_shares = fault_class[examples], reach.mix_shares[:, mix]
        weight = classes.weight[stream] * reach.chance[row]
        self.sustained = Exposure(
            reach.groups, kind, len(examples), reach.start[row], reach.stop[row], weight
        )

    def _of_classes(self, levels: Floats) -> tuple[Box, Floats]:
        """The rates, and the earliest and the latest ends of the stages."""
        whole, is_optional = np.divmod(np.arange(2 * len(self._classes)), 2)
        low, high = self._classes.rate(levels).take(whole)
        return Box(low * (1 - is_optional), high), self._classes.stage_ends(levels, self._remote_h)[
            ..., whole
        ]

    def kinds(self, levels: Floats) -> tuple[Box, Floats, Box]:
        """For each kind: its rate, the earliest and the latest ends of its stages, and its mean duration."""
        rate, ends = self._of_classes(levels)
        ends = ends[..., self.kind_class]
        return rate.take(self.kind_class), ends, Box(*(over_stages(self.kind_shares, side) for side in ends))

    def mean_duration(self, levels: Floats) -> Box:
        """CAIDI, by group."""
        rate, (shortest, longest) = self._of_classes(levels)
        return Box(self._caidi.extreme(rate, shortest, -1), self._caidi.extreme(rate, longest, 1))

    def _of_streams(self, first: Ints) -> tuple[Ints, Ints]:
        return expand_ranges(first[self._classes.site], first[self._classes.site + 1])

    @cached_property
    def momentary(self) -> Exposure:
        """Its kinds are the classes."""
        classes, effects = self._classes, self._reach.effects
        stream, row = effects.rows_of(classes.site)
        weight = classes.weight[stream] * effects.momentary[row]
        return Exposure(
            self._reach.groups,
            classes.of_stream[stream],
            len(classes),
            effects.start[row],
            effects.stop[row],
            weight,
        )

    @cached_property
    def _caidi(self) -> MeanDuration:
        classes, reach = self._classes, self._reach
        stream, entry = self._of_streams(reach.entry_first)
        return MeanDuration(
            reach.entry_group[entry],
            len(reach.groups),
            2 * classes.of_stream[stream] + reach.entry_is_optional[entry],
            classes.weight[stream] * reach.entry_customers[entry],
            reach.entry_shares[:, entry],
        )
