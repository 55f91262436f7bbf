"""On the diagram: what a fault trips, isolates and restores, and which faults make up a load point's figures."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints, Mask, expand_ranges
from model.network.elements import Key
from model.network.problems import name_list
from model.numbers import count_of, show_number, show_percent
from solvers.engines.contingency.clearing import clear_faults
from solvers.engines.contingency.model import FaultModel
from solvers.engines.contingency.restoration import Restorer
from solvers.engines.contingency.sites import FAULT_TABLES
from solvers.engines.contingency.stages import restored
from solvers.engines.reliability.fmea import Contributions
from solvers.framework.result import Explanation, Mark, Quantity, ResultColumn, ResultTable, Tone

# The faults that together cause this much of a load point's outage time count as its main ones.
_MAIN_SHARE = 0.8
_REPORTED_CAUSES = 12


def show_time(hours: float) -> str:
    return f"{hours * 60:.3g} min" if hours < 1 else f"{hours:.4g} h"


class Explainer:
    def __init__(self, model: FaultModel) -> None:
        self._model, self._network = model, model.network

    @cached_property
    def contributions(self) -> Contributions:
        return Contributions(self._model)

    def __call__(self, key: Key) -> Explanation | None:
        if key not in self._network:
            return None
        if key.table == "loads":
            return self._of_load(key)
        if key.table not in FAULT_TABLES:
            return None
        before = FAULT_TABLES[: FAULT_TABLES.index(key.table)]
        row = sum(len(self._network.tables[table]) for table in before) + list(
            self._network.tables[key.table]
        ).index(key.id)
        faults = np.flatnonzero(self._model.permanent == row)
        return self._of_fault(key, int(faults[0])) if len(faults) else None

    def highlights(self, worst_load: str) -> tuple[Explanation, ...]:
        """The fault that costs most, and the load point that suffers most."""
        faults = self.contributions
        worst = faults.worst_first[~faults.is_temporary[faults.worst_first]][:1]
        of_load = self._of_load(Key("loads", worst_load))
        if not len(worst) or not of_load.table:
            return ()
        of_fault = self._of_fault(faults.keys(worst)[0], int(worst[0]))
        return (
            replace(of_fault, title=f"The costliest fault. {of_fault.title}"),
            replace(of_load, table=of_load.table.part(slice(_REPORTED_CAUSES))),
        )

    def _of_load(self, key: Key) -> Explanation:
        table, faults = self.contributions.load_table(list(self._network.loads).index(key.id), key.id)
        hours = np.asarray(next(column.values for column in table.columns if column.quantity.name == "U"))
        main = int(np.searchsorted(np.cumsum(hours), _MAIN_SHARE * hours.sum())) + 1
        keys, share = self.contributions.keys(faults), hours[:main].sum() / (hours.sum() or 1)
        # An element has a row for each kind of fault.
        names = name_list(list(dict.fromkeys(table.rows[:main])), 3)
        marks = (
            Mark(f"{show_percent(share)} of its outage time: {names}", "error", keys[:main]),
            Mark(f"The rest: {count_of(len(keys[main:]), 'fault')}", "warning", keys[main:]),
        )
        return Explanation(f"What interrupts {key.id}", marks, table)

    def _of_fault(self, key: Key, fault: int) -> Explanation:
        model, grid, faults = self._model, self._model.grid, self.contributions
        site = faults.site[fault : fault + 1]
        struck, success = model.sites.take(site), model.nominal_success
        trips = clear_faults(grid, struck, success, lambda: None)
        likeliest = int(np.argmax(trips.chance))
        tripped = trips.tripped(int(trips.outcome[likeliest]))
        switching = Restorer(grid, success, lambda: None).switch(struck, 0)
        in_zone = switching.pieces.zones_where(switching.region.__contains__) & grid.zones.energised
        inside = in_zone[grid.ends]
        isolating = np.flatnonzero((inside[:, 0] != inside[:, 1]) & grid.closed)
        isolating = isolating[~np.isin(isolating, tripped)]

        sure = "" if trips.chance[likeliest] == 1 else f" (chance {show_number(trips.chance[likeliest])})"
        remote, by_hand, repair = faults.stage_ends[:, fault].tolist()
        back, rows = restored(faults.effects.out), faults.effects.rows_of(site)[1]
        steps: list[tuple[str, Tone, float, list[Key], str]] = [
            ("Trips", "error", 0.0, self._branches(np.array(tripped, dtype=np.int64)), sure),
            (
                "Back by remote control",
                "accent",
                remote,
                *self._loads(rows, back[0]),
            ),
            ("Opened to isolate it", "muted", by_hand, self._branches(isolating), ""),
            (
                "Ties closed",
                "valid",
                by_hand,
                self._branches(np.array(switching.closed_ties, dtype=np.int64)),
                "",
            ),
            ("Back by switching", "valid", by_hand, *self._loads(rows, back[1])),
            ("Back after the repair", "warning", repair, *self._loads(rows, back[2])),
        ]
        steps = [step for step in steps if step[3]]
        marks = [
            Mark(
                f"{what}{f', {show_time(hours)}' * (hours > 0)}: {name_list([one.id for one in keys], 3)}{note}",
                tone,
                keys,
            )
            for what, tone, hours, keys, note in steps
        ]
        table = ResultTable(
            "sequence",
            f"Fault on {key.id}",
            "Step",
            [what for what, *_ in steps],
            (
                ResultColumn(
                    Quantity("after", "After"),
                    [show_time(step[2]) if step[2] else "at once" for step in steps],
                ),
                ResultColumn(
                    Quantity("elements", "Elements"),
                    [name_list([one.id for one in keys], 40) + note for *_, keys, note in steps],
                ),
            ),
        )
        zone = Mark("Faulted zone", "warning", self._branches(np.flatnonzero(inside.all(axis=1))))
        source = "" if tripped else "; its source trips"
        return Explanation(
            f"A fault on {key.id}, {show_number(faults.rate[fault])} a year{source}", (zone, *marks), table
        )

    def _branches(self, rows: Ints) -> list[Key]:
        return [Key("branches", self._branch_ids[row]) for row in rows.tolist()]

    @cached_property
    def _branch_ids(self) -> list[str]:
        return list(self._network.branches)

    def _loads(self, rows: Ints, chances: Floats) -> tuple[list[Key], str]:
        """The loads with a chance in these rows of the effects, and a note if it is no certainty."""
        effects, names = self.contributions.effects, list(self._network.loads)
        reached: Mask = chances[rows] > 1e-9
        places = expand_ranges(effects.start[rows[reached]], effects.stop[rows[reached]])[1]
        keys = [Key("loads", names[load]) for load in np.sort(self._model.zones.load_order[places]).tolist()]
        return keys, "" if (chances[rows[reached]] > 1 - 1e-9).all() else " (not in every case)"
