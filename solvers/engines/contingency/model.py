"""A network's faults with their effects: what the studies build on."""

from collections.abc import Callable
from functools import cached_property
from typing import Annotated

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.network import Network
from model.network.columns import Column
from model.network.fields import NUMBER, Codec, Field, choice
from model.network.inheritance import column_in_force, may_be_positive
from model.numbers import read_number
from solvers.engines.contingency.effects import Effects, Rules, trace_effects
from solvers.engines.contingency.grid import grid_of
from solvers.engines.contingency.restoration import Restorer
from solvers.engines.contingency.sites import FAULT_TABLES, all_sites
from solvers.engines.uncertainty.inputs import NOMINAL, Box, Outages, column_box, has_fuzzy, joined_column
from solvers.framework.settings import FuzzySettings

# Five minutes are 0.08333… hours.
_HOURS = Codec(read_number, "{:.6g}".format)


class FaultSettings(FuzzySettings, frozen=True):
    remote_h: Annotated[
        float, Field("Remote switching time", _HOURS, "From a fault until remote control has acted.", "h", 0)
    ] = 5 / 60
    momentary_min: Annotated[
        float,
        Field(
            "Momentary threshold",
            NUMBER,
            "Remote control at least this quick makes an interruption momentary.",
            "min",
            0,
        ),
    ] = 3.0
    pickup_load: Annotated[
        str,
        Field("Load on backup routes", choice("peak", "average"), "The load that the ratings must carry."),
    ] = "peak"


class FaultModel:
    """Rows are those of FAULT_TABLES laid end to end."""

    def __init__(
        self, network: Network, settings: FaultSettings, keep_alive: Callable[[], None] = lambda: None
    ) -> None:
        self.network, self.settings, self._keep_alive = network, settings, keep_alive
        self.grid = grid_of(network, at_peak=settings.pickup_load == "peak")
        self.zones = self.grid.zones
        self._restorer: Restorer | None = None
        self.sites, self.site_of_row = network.compiled(all_sites)
        self.outages = Outages.of(network, FAULT_TABLES, settings.spread)
        temporary = {
            name: self.column(name.replace("failure", "temporary"))
            for name in ("failure_rate", "failure_rate_per_km")
        }
        # The same elements, with the rates of their temporary faults.
        self.temporary_outages = Outages(self.outages.columns | temporary, settings.spread)
        self.permanent = self._rows(self.outages.can_fail)
        self.temporary = self._rows(self.temporary_outages.can_fail)
        self.planned = self._rows(may_be_positive(self.column("planned_rate")))
        is_momentary = settings.remote_h * 60 <= settings.momentary_min * (1 + 1e-9)
        self.rules = Rules(len(self.temporary) > 0, is_momentary and bool(self.grid.is_remote.any()))
        success = column_in_force(network, "branches", "success")
        self._success = Column(success.values, success.codes * (self.grid.is_protective | ~self.grid.closed))

    def column(self, name: str) -> Column:
        return joined_column(self.network, FAULT_TABLES, name)

    def rates(self, levels: Floats) -> Box:
        """Of the permanent faults, and then of the temporary ones."""
        parts = (
            self.outages.take(self.permanent).failure_rate(levels),
            self.temporary_outages.take(self.temporary).failure_rate(levels),
        )
        return Box(*(np.concatenate(side, axis=1) for side in zip(*parts, strict=True)))

    def _rows(self, can_happen: Mask) -> Ints:
        return np.flatnonzero(can_happen & (self.site_of_row >= 0))

    @cached_property
    def has_fuzzy_success(self) -> bool:
        return has_fuzzy(self._success)

    @cached_property
    def has_fuzzy_protection(self) -> bool:
        return self.has_fuzzy_success and has_fuzzy(self._success.take(np.flatnonzero(self.grid.closed)))

    def success(self, levels: Floats) -> Box:
        return column_box(self._success, levels, empty=1)

    @cached_property
    def nominal_success(self) -> Floats:
        return np.asarray(self.success(np.array([NOMINAL])).low[0])

    @cached_property
    def _wanted_sites(self) -> Ints:
        is_wanted = np.zeros(len(self.sites.upper), dtype=bool)
        for rows in (self.permanent, self.temporary, self.planned):
            is_wanted[self.site_of_row[rows]] = True
        return np.flatnonzero(is_wanted)

    def effects(self, success: Floats) -> Effects:
        if self._restorer is None or not self._restorer.suits(success):
            self._restorer = Restorer(self.grid, success, self._keep_alive)
        return trace_effects(
            self._restorer, self.sites, self._wanted_sites, success, self.rules, self._keep_alive
        )

    @cached_property
    def nominal_effects(self) -> Effects:
        """They outlast any edit of rates and times."""
        inputs = (self.grid, self._wanted_sites, self.nominal_success, self.rules)
        return self.network.kept("effects", inputs, lambda: self.effects(self.nominal_success))
