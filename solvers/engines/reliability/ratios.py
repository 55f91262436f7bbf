"""The extremes of the ratios of a group: CAIDI exactly, and CAIFI from outside."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Ints, dense_labels, divide, group_sums, sums_by
from solvers.engines.contingency.stages import over_stages
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import Box
from solvers.engines.uncertainty.ratios import dinkelbach

_ROUNDING = 1e-13


def greatest_mean_duration(parts: Sequence[tuple[Box, Floats, Floats]], first: Ints) -> Floats:
    """CAIDI by group, where the faults' effects differ from level to level.

    Each part has the rates, and the customer-hours and the customers of one fault, as (levels, faults). The faults
    of group g start at `first[g]`.
    """
    counts = np.diff(first)

    def mean_above(best: Floats | None) -> Floats:
        top = bottom = np.zeros(1)
        for (low, high), hours, customers in parts:
            rate = (
                high
                if best is None
                else np.where(hours > np.repeat(best, counts, axis=1) * customers, high, low)
            )
            top, bottom = top + group_sums(rate * hours, first), bottom + group_sums(rate * customers, first)
        return divide(top, bottom)

    return dinkelbach(mean_above(None), mean_above)


class MeanDuration:
    """CAIDI where the effects are the same at every level. A fault's rate goes to its high end if its own mean
    duration lies beyond the group's.

    Within a *block* of one group and class, that duration only grows with the share who wait for the repair.
    So the faults are sorted by that share once, and each iteration is a binary search per block.
    """

    def __init__(
        self,
        group: Ints,
        group_count: int,
        fault_class: Ints,
        customers: Floats,
        shares: Floats,
    ) -> None:
        """Per fault and group: the customers that it interrupts, and the shares that outlast each stage."""
        waiting = shares[-1]
        earlier = (np.unique(stage, return_inverse=True)[1] for stage in shares[1:-1] if (stage != 1).any())
        block, examples = dense_labels(group, fault_class, *earlier)
        self._class, self._group = fault_class[examples], group[examples]
        self._early_shares = shares[:-1, examples]
        self._first = np.searchsorted(self._group, np.arange(group_count + 1))
        self._customers = sums_by(block, customers, len(examples))
        order = np.argsort(keys := block + waiting / 2)
        self._keys = keys[order]
        self._edges = np.searchsorted(self._keys, np.arange(len(examples) + 1))
        # As shares of their block, so that a small block keeps its digits beside a large one.
        shares = (customers / self._customers[block])[order]
        self._reached, self._waited = (
            np.append(0, np.cumsum(part)) for part in (shares, shares * waiting[order])
        )

    def extreme(self, rate: Box, ends: Floats, sign: int) -> Floats:
        """The greatest mean for sign 1, and the least for −1, as (levels, groups)."""
        rate, ends = rate.take(self._class), ends[..., self._class]
        short, extra = over_stages(self._early_shares, ends[:-1]), ends[-1] - ends[-2]
        # The rates of the faults that are shorter, and of those that are longer, than the mean.
        rates = rate if sign > 0 else rate[::-1]

        def mean_with(split: Ints) -> Floats:
            top, bottom = np.zeros((2, *short.shape))
            for rate_of_part, first, last in (
                (rates[0], self._edges[:-1], split),
                (rates[1], split, self._edges[1:]),
            ):
                reached, waited = (
                    self._reached[last] - self._reached[first],
                    self._waited[last] - self._waited[first],
                )
                top += rate_of_part * (reached * short + waited * extra)
                bottom += rate_of_part * reached
            return sign * divide(*(group_sums(part * self._customers, self._first) for part in (top, bottom)))

        def improve(best: Floats) -> Floats:
            margin = np.nan_to_num(sign * best)[:, self._group] - short
            share = np.clip(np.divide(margin, extra, out=np.sign(margin) * 2, where=extra > 0), -0.5, 1.5)
            return mean_with(np.searchsorted(self._keys, np.arange(len(self._class)) + share / 2))

        all_high = self._edges[:-1] if sign > 0 else self._edges[1:]
        return sign * dinkelbach(mean_with(all_high), improve)


def interruptions_per_affected(frequency: Box, customers: Floats, groups: Groups) -> Box:
    """CAIFI: Σ N·λ / Σ N·(1 − e^−λ). The bounds let each load's λ vary alone, so they are outer ones."""
    # Neighbours with the same λ, as all loads behind one device, are taken together.
    ordered = np.concatenate([side[[0, -1]] for side in frequency]).take(groups.load_order, axis=1)
    differs = np.flatnonzero((np.abs(np.diff(ordered)) > _ROUNDING * ordered[:, 1:]).any(axis=0)) + 1
    edges = np.unique(np.append(differs, groups.edges))
    run, group, weight = groups.split(edges[:-1], edges[1:], customers[groups.load_order])
    order = np.argsort(group, kind="stable")
    run, group, weight = run[order], group[order], weight[order]
    first = np.searchsorted(group, np.arange(len(groups) + 1))
    low, high = frequency.take(groups.load_order[edges[run]])

    def ratio(rates: Floats) -> Floats:
        return divide(group_sums(weight * rates, first), group_sums(weight * -np.expm1(-rates), first))

    def raise_(best: Floats) -> Floats:
        return ratio(np.where(high - low > best[:, group] * (np.exp(-low) - np.exp(-high)), high, low))

    def lower(best: Floats) -> Floats:
        return -ratio(np.clip(np.log(np.fmax(-best[:, group], 1)), low, high))

    return Box(-dinkelbach(-np.fmin(ratio(low), ratio(high)), lower), dinkelbach(ratio(high), raise_))
