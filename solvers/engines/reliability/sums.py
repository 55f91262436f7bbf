"""The faults' classes joined with their effects: all that is needed to sum up the indices at any α-level."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, dense_labels, divide, expand_ranges, group_sums, sums_by
from solvers.engines.contingency.chances import scrambled
from solvers.engines.contingency.effects import EffectPatterns
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.stages import over_stages
from solvers.engines.reliability.classes import Classes
from solvers.engines.reliability.exposure import Exposure
from solvers.engines.reliability.groups import Groups
from solvers.engines.reliability.ratios import MeanDuration, greatest_mean_duration
from solvers.engines.uncertainty.inputs import Box, Outages

_MOST_CELLS_PER_PART = 30


class Reach:
    """The customers that each site reaches in each group. It outlasts edits of rates and times.

    Each such *entry* has a *mix*: the shares in which its customers have the patterns.
    """

    def __init__(self, effects: EffectPatterns, groups: Groups, customers: Floats) -> None:
        row, group, reached = groups.split(effects.start, effects.stop, customers[groups.load_order])
        entry, examples = dense_labels(effects.site[row], group)
        self.site, self.group = effects.site[row[examples]], group[examples]
        self.customers = sums_by(entry, reached, len(examples))
        pattern, share = effects.pattern[row], reached / self.customers[entry]
        marks = np.zeros(len(examples), dtype=np.uint64)
        np.add.at(marks, entry, scrambled(pattern) * scrambled(share))
        _, examples, self.mix = np.unique(marks, return_index=True, return_inverse=True)
        parts = np.flatnonzero(examples[self.mix[entry]] == entry)
        parts = parts[np.argsort(self.mix[entry[parts]], kind="stable")]
        self._pattern, self._share = pattern[parts], share[parts]
        self._first = np.searchsorted(self.mix[entry[parts]], np.arange(len(examples) + 1))
        self._matrix: Floats | None = None
        if (count := int(effects.pattern.max(initial=0)) + 1) * len(examples) < _MOST_CELLS_PER_PART * len(
            parts
        ):
            cell = self._pattern * len(examples) + self.mix[entry[parts]]
            self._matrix = sums_by(cell, self._share, count * len(examples)).reshape(count, -1)

    def mixed(self, out: Floats) -> Floats:
        """From (stages, points, patterns) to (stages, points, mixes)."""
        if self._matrix is not None:
            return out[..., : len(self._matrix)] @ self._matrix
        return np.array(
            [group_sums(stage.take(self._pattern, axis=1) * self._share, self._first) for stage in out]
        )


class Ratio(NamedTuple):
    """What one end of r or CAIDI is sought over. `sign` is 1 for the high end and −1 for the low one.

    `rate` and `ends` are by class and `out` by pattern. With `fewest`, each chance of an interruption may also
    fall to that, on its own.
    """

    sign: int
    rate: Box
    ends: Floats
    out: Floats
    fewest: Floats | None = None


class Sums:
    """The terms of the sums over all faults, for one set of effect patterns."""

    def __init__(
        self, model: FaultModel, classes: Classes, effects: EffectPatterns, groups: Groups, customers: Floats
    ) -> None:
        self._model, self._classes, self.effects = model, classes, effects
        self._groups, self._customers = groups, customers
        stream, row = effects.rows_of(classes.site)
        kind, examples = dense_labels(classes.of_stream[stream], effects.pattern[row])
        self.kind_class, self.kind_pattern = (
            classes.of_stream[stream[examples]],
            effects.pattern[row[examples]],
        )
        self.exposure = Exposure(
            groups, kind, len(examples), effects.start[row], effects.stop[row], classes.weight[stream]
        )
        self._mean_duration: MeanDuration | None = None

    @cached_property
    def planned(self) -> tuple[Exposure, Outages, Ints]:
        """The exposure to planned outages, and the data and the pattern of each of its kinds."""
        model, effects = self._model, self.effects
        outage, row = effects.rows_of(model.sites.plain_of_row[model.planned])
        data = model.planned_outages.take(model.planned[outage])
        codes = (data.columns[name].codes for name in ("failure_rate", "repair_h"))
        kind, examples = dense_labels(*codes, effects.pattern[row])
        exposure = Exposure(
            self._groups, kind, len(examples), effects.start[row], effects.stop[row], np.ones(len(row))
        )
        return exposure, data.take(examples), effects.pattern[row[examples]]

    def r(self, ratio: Ratio) -> Floats:
        """One end of each load's mean outage duration, by stretch of the exposure."""
        out, (low, high) = ratio.out[..., self.kind_pattern], ratio.rate.take(self.kind_class)
        hours = np.nan_to_num(divide(over_stages(out, ratio.ends[..., self.kind_class]), out[0]))
        fewest = out[0] if ratio.fewest is None else ratio.fewest[:, self.kind_pattern]
        return ratio.sign * self.exposure.greatest_means(Box(low * fewest, high * out[0]), ratio.sign * hours)

    def caidi(self, ratio: Ratio) -> Floats:
        """One end, by group."""
        reach, (group, fault_class, mix, customers) = self._reach, self._entries
        if not self._model.has_fuzzy_success:
            if self._mean_duration is None:
                out = reach.mixed(ratio.out)[:, 0, mix]
                some = np.flatnonzero(out[0] > 0)
                self._mean_duration = MeanDuration(
                    group[some],
                    len(self._groups),
                    fault_class[some],
                    (customers * out[0])[some],
                    out[:, some] / out[0, some],
                )
            return self._mean_duration.extreme(ratio.rate, ratio.ends, ratio.sign)
        rate, ends = ratio.rate.take(fault_class), ratio.ends.take(fault_class, axis=2)
        first = np.searchsorted(group, np.arange(len(self._groups) + 1))

        def part(out: Floats, own_rate: Box) -> tuple[Box, Floats, Floats]:
            chances = reach.mixed(out).take(mix, axis=2)
            return own_rate, over_stages(chances, ends) * (ratio.sign * customers), chances[0] * customers

        parts = [part(ratio.out, rate)]
        if ratio.fewest is not None:
            sure = ratio.out * np.nan_to_num(divide(ratio.fewest, ratio.out[0]))
            parts = [part(sure, rate), part(ratio.out - sure, Box(0 * rate.low, rate.high))]
        return ratio.sign * greatest_mean_duration(parts, first)

    @cached_property
    def _reach(self) -> Reach:
        effects, customers = self.effects, self._customers
        return self._model.network.kept(
            "reach", (effects, customers), lambda: Reach(effects, self._groups, customers)
        )

    @cached_property
    def _entries(self) -> tuple[Ints, Ints, Ints, Floats]:
        """(group, class, mix, customers × weight), sorted by group. Streams that agree in the first three are one."""
        classes, reach = self._classes, self._reach
        stream, entry = expand_ranges(*(np.searchsorted(reach.site, classes.site + step) for step in (0, 1)))
        columns = reach.group[entry], classes.of_stream[stream], reach.mix[entry]
        label, examples = dense_labels(*columns)
        group, fault_class, mix = (column[examples] for column in columns)
        return (
            group,
            fault_class,
            mix,
            sums_by(label, classes.weight[stream] * reach.customers[entry], len(examples)),
        )
