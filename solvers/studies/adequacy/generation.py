"""Generation adequacy: all generators on one busbar, over every combination of their outages."""

import numpy as np

from model.arrays import Floats, Ints
from model.network.elements import Key
from solvers.engines.power_flow.grid import FlowNetwork
from solvers.studies.adequacy.load_curve import LoadCurve

_MOST_STEPS = 100_000
_KW_PER_MW = 1000


class Generation:
    def __init__(self, grid: FlowNetwork, elements: list[Key], curve: LoadCurve) -> None:
        number = {key: index for index, key in enumerate(elements)}
        # A generator that never fails reads the zero that is put after the last element.
        self._elements = [number.get(key, len(elements)) for key in grid.supplies]
        kilowatts = np.rint(grid.capacity_mw * _KW_PER_MW).astype(np.int64)
        step_kw = max(int(np.gcd.reduce(kilowatts)), 1, int(kilowatts.sum()) // _MOST_STEPS)
        self.step_mw = step_kw / _KW_PER_MW
        self._sizes = np.rint(grid.capacity_mw / self.step_mw).astype(np.int64)
        self.is_rounded = not np.allclose(self._sizes * self.step_mw, grid.capacity_mw, rtol=1e-9, atol=0)
        self._curve, self._peak_mw = curve, float(grid.peak_mw.sum())

    def __call__(self, unavailability: Floats) -> Floats:
        """For each point: LOLE in hours, LOLE in days on the daily peaks, and ENS."""
        return np.array([self._indices(np.append(point, 0)[self._elements]) for point in unavailability])

    def _indices(self, unavailability: Floats) -> tuple[float, float, float]:
        available = np.zeros(self._sizes.sum() + 1)
        available[0] = 1
        for size, out in zip(self._sizes.tolist(), unavailability.tolist(), strict=True):
            available = out * available + (1 - out) * np.roll(available, size)
        capacities = np.arange(len(available)) * self.step_mw
        below, mean_below = (np.append(0, np.cumsum(part)) for part in (available, available * capacities))

        def steps_short_of(shares: Floats) -> Ints:
            # A load that equals the capacity is supplied, however it was rounded.
            return np.searchsorted(capacities, shares * self._peak_mw * (1 - 1e-12))

        curve, short = self._curve, steps_short_of(self._curve.shares)
        lack_mw = curve.shares * self._peak_mw * below[short] - mean_below[short]
        peaks = curve.daily_peaks
        days = np.nan if peaks is None else below[steps_short_of(peaks)].sum() * curve.day_weight
        return below[short] @ curve.hours, days, lack_mw @ curve.hours
