"""What is to be placed, how much of it, and to what end."""

import math
from typing import Annotated

from model.network.fields import COUNT, NUMBER, Applies, Field, choice
from solvers.engines.contingency.settings import FaultSettings
from solvers.engines.reliability.quantities import SYSTEM_INDICES
from solvers.framework.result import Target
from solvers.framework.settings import targets_field

SWITCH, RECLOSER, FUSE, REMOTE_SWITCH, REMOTE_CONTROL = (
    "switch",
    "recloser",
    "fuse",
    "remote switch",
    "remote control",
)
# The settings whose sum is the price of each measure.
COST_SETTINGS = {
    SWITCH: ("switch_cost",),
    RECLOSER: ("recloser_cost",),
    FUSE: ("fuse_cost",),
    REMOTE_SWITCH: ("switch_cost", "remote_cost"),
    REMOTE_CONTROL: ("remote_cost",),
}
MIXED = "mixed"
MOST_DEVICES = 50
_USUAL_COUNT = 2
# Three devices at 0.1 fit a budget of 0.3.
_ROUNDING = 1 + 1e-12


def _cost(label: str, help_: str, *devices: str) -> Field:
    applies = Applies(
        f"to the device {', '.join(devices)} or {MIXED}",
        lambda settings, _: settings.device in (*devices, MIXED),
    )
    return Field(label, NUMBER, help_, minimum=0, above_minimum=True, applies=applies, is_money=True)


class PlacementSettings(FaultSettings, frozen=True):
    device: Annotated[
        str,
        Field(
            "Device",
            choice(*COST_SETTINGS, MIXED, synonyms={"remote": REMOTE_CONTROL}),
            "Remote control is fitted to existing devices. Mixed chooses among all that have a cost.",
        ),
    ] = SWITCH
    count: Annotated[
        int | None,
        Field(
            "Number of devices",
            COUNT,
            f"At most this many. If empty, as many as the budget buys, or else {_USUAL_COUNT}.",
            minimum=0,
            maximum=MOST_DEVICES,
        ),
    ] = None
    objective: Annotated[
        str, Field("Objective", choice("SAIDI", "SAIFI", "ENS", "ECOST"), "The index to make least.")
    ] = "SAIDI"
    worst_case_alpha: Annotated[
        float | None,
        Field(
            "Worst case at α",
            NUMBER,
            "Makes the top of the index's range at this level least. If empty, its expected value.",
            minimum=0,
            maximum=1,
            advanced=True,
        ),
    ] = None
    budget: Annotated[
        float | None,
        Field("Budget", NUMBER, "The most that all new devices may cost.", minimum=0, is_money=True),
    ] = None
    switch_cost: Annotated[float | None, _cost("Cost of a switch", "Installed.", SWITCH, REMOTE_SWITCH)] = (
        None
    )
    recloser_cost: Annotated[float | None, _cost("Cost of a recloser", "Installed.", RECLOSER)] = None
    fuse_cost: Annotated[float | None, _cost("Cost of a fuse", "Installed.", FUSE)] = None
    remote_cost: Annotated[
        float | None,
        _cost(
            "Cost of remote control",
            "For one device. A remote switch costs a switch more.",
            REMOTE_SWITCH,
            REMOTE_CONTROL,
        ),
    ] = None
    placement_trials: Annotated[
        int | None,
        Field(
            "Trials",
            COUNT,
            "How many plans may be solved one by one where no exact shortcut holds. If empty, by the "
            "network's size.",
            minimum=10,
            maximum=10**6,
            advanced=True,
        ),
    ] = None
    targets: Annotated[tuple[Target, ...], targets_field(SYSTEM_INDICES)] = ()

    def cost_of(self, device: str) -> float | None:
        parts = [getattr(self, name) for name in COST_SETTINGS[device]]
        return None if None in parts else float(sum(parts))

    @property
    def devices(self) -> tuple[str, ...]:
        if self.device != MIXED:
            return (self.device,)
        return tuple(device for device in COST_SETTINGS if self.cost_of(device) is not None)

    @property
    def most_spent(self) -> float:
        return math.inf if self.budget is None else self.budget * _ROUNDING

    @property
    def most_devices(self) -> int:
        if self.budget is None:
            return _USUAL_COUNT if self.count is None else self.count
        cheapest = min(self.cost_of(device) or math.inf for device in self.devices)
        return int(min(self.most_spent / cheapest, MOST_DEVICES if self.count is None else self.count))
