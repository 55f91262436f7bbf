"""The factors with which each record's nominal SAIFI and SAIDI are met.

Record r has a factor for the rates and one for the times of its own faults: those within its feeder, or for the
system all that no other record has. Faults of one feeder reach the others when its breaker fails to trip, so
all factors are found together.
"""

from collections.abc import Callable, Sequence

import numpy as np

from model.arrays import Floats, Ints, Mask, sums_by
from model.editing.scaling import Scaling
from model.network.problems import InputError, Problem
from model.network.zones import feeder_names
from model.numbers import show_number
from model.tables.recorded import RecordedIndices
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.sites import fault_keys
from solvers.engines.contingency.stages import over_stages, stage_ends
from solvers.engines.reliability.fmea import Fmea
from solvers.engines.reliability.groups import Groups
from solvers.engines.uncertainty.inputs import NOMINAL
from solvers.studies.calibration.settings import INDICES, SYSTEM, CalibrationSettings

_MOST_STEPS = 60
_CONVERGED, _CLOSE_ENOUGH = 1e-10, 1e-5
_NUDGE = 1e-6
# Slopes come from differences, so a matrix this close to singular is taken to be singular.
_SINGULAR = 1e-9
_LEAST_FACTOR = 1e-6
# So that the scaled data stays readable. The records are met to one digit less.
_DIGITS = 6


class Fit:
    """A *term* is one fault's reach into one record's customers. Owner −1, the last factor, is always 1."""

    def __init__(
        self, model: FaultModel, settings: CalibrationSettings, records: Sequence[RecordedIndices]
    ) -> None:
        self._model, self._settings, self._records = model, settings, records
        faults, zones, effects = Fmea(model), model.zones, model.nominal_effects
        self._rows = faults.rows
        number_of = {record.feeder: number for number, record in enumerate(records)}
        record_of_group = np.array([number_of.get(name, -1) for name in ("", *feeder_names(model.network))])
        site = model.sites.plain_of_row[self._rows]
        upper, lower = zones.feeder[model.sites.upper[site]], zones.feeder[model.sites.lower[site]]
        # A feeder's breaker, and a tie to another feeder, are faults of more than that feeder.
        feeder = np.where((upper == lower) & (site >= 0), upper, -1)
        self._owner: Ints = np.where(
            record_of_group[feeder + 1] < 0, record_of_group[0], record_of_group[feeder + 1]
        )

        groups, customers = Groups(zones), faults.customers[zones.load_order]
        fault, row = effects.rows_of(faults.site)
        pair, group, reached = groups.split(effects.start[row], effects.stop[row], customers)
        is_recorded = record_of_group[group] >= 0
        pair, group, reached = pair[is_recorded], group[is_recorded], reached[is_recorded]
        self._fault, row, self._record = fault[pair], row[pair], record_of_group[group]
        self._weight = faults.rate[self._fault] * reached / groups.totals(customers[None])[0, group]
        self._chances = effects.out[:, row]
        outages, nominal = model.outages.take(self._rows[self._fault]), np.array([NOMINAL])
        self._switching_h, self._repair_h = (
            outages.switching_h(nominal).low[0],
            outages.repair_h(nominal).low[0],
        )
        self._has_repair = outages.columns["repair_h"].given | outages.columns["repair_per_h"].given

    def scalings(self, keep_alive: Callable[[], None]) -> list[Scaling]:
        """One per record. Raises InputError if some record cannot be met."""
        rates = self._solve("saifi", lambda factors: self._weight * self._chances[0] * factors, keep_alive)
        weight = self._weight * rates[self._owner[self._fault]]
        times = self._solve("saidi", lambda factors: weight * self._hours(factors), keep_alive)
        return [
            Scaling(
                record.feeder or SYSTEM,
                tuple(fault_keys(self._model.network, np.unique(self._rows[self._owner == number]))),
                float(rates[number]),
                float(times[number]),
                float(times[number]) if self._settings.scales_switching else 1.0,
            )
            for number, record in enumerate(self._records)
        ]

    def _hours(self, factors: Floats) -> Floats:
        switching = self._switching_h * (factors if self._settings.scales_switching else 1)
        repair = np.where(self._has_repair, self._repair_h * factors, switching)
        return over_stages(self._chances, stage_ends(self._settings.remote_h, switching, repair))

    def _solve(self, field: str, terms: Callable[[Floats], Floats], keep_alive: Callable[[], None]) -> Floats:
        """Newton's method. `terms` gives each term's part of the index from the factor of its fault."""
        recorded = np.array([getattr(record, field) or np.nan for record in self._records])
        free, count, owner = np.flatnonzero(np.isfinite(recorded)), len(recorded), self._owner[self._fault]
        factors = np.ones(count + 1)
        for _ in range(_MOST_STEPS):
            keep_alive()
            parts = terms(factors[owner])
            predicted = sums_by(self._record, parts, count)
            miss = np.abs(predicted / recorded - 1)
            slopes = np.zeros((count, count + 1))
            growth = (terms(factors[owner] * (1 + _NUDGE)) - parts) / (factors[owner] * _NUDGE)
            np.add.at(slopes, (self._record, owner), growth)
            is_stuck = slopes.diagonal() <= 0
            # A record that cannot be met must not drag the others along.
            is_hopeless = is_stuck | ((factors[:-1] <= _LEAST_FACTOR) & (predicted > recorded))
            moving = free[~is_hopeless[free]]
            if (miss[moving] <= _CONVERGED).all():
                break
            step = np.linalg.lstsq(slopes[np.ix_(moving, moving)], (recorded - predicted)[moving], _SINGULAR)[
                0
            ]
            # The index is concave in the times, so a step down may overshoot; it never passes zero.
            factors[moving] = np.maximum(
                factors[moving] + step, np.maximum(factors[moving] / 100, _LEAST_FACTOR)
            )
        if (is_missed := miss > _CLOSE_ENOUGH).any():
            raise InputError(self._failures(field, is_missed, predicted, factors[:-1] <= _LEAST_FACTOR))
        return np.array([float(f"{factor:.{_DIGITS}g}") for factor in factors])

    def _failures(self, field: str, is_missed: Mask, predicted: Floats, is_at_floor: Mask) -> list[Problem]:
        problems, index = [], INDICES[field]
        scaled = "failure rates" if field == "saifi" else f"{self._settings.calibrated_times} times"
        for number in np.flatnonzero(is_missed).tolist():
            record, value = self._records[number], show_number(float(predicted[number]))
            if not (self._owner == number).any():
                cause = (
                    "nothing in this feeder can fail; give its elements outage data"
                    if record.feeder
                    else "no element outside the recorded feeders can fail; leave out the system's record"
                )
            elif is_at_floor[number]:
                cause = f"even with its own {scaled} at zero, {index} is {value}; check the rest of the data"
            else:
                cause = f"scaling its own {scaled} leaves {index} at {value}; check the record"
            problems.append(Problem(f"it cannot be met: {cause}", record.key, field))
        return problems
