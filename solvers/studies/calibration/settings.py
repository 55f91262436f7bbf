"""The settings of the `calibration` study."""

from typing import Annotated

from model.network.fields import Field, choice
from solvers.engines.contingency.model import FaultSettings


class CalibrationSettings(FaultSettings, frozen=True):
    calibrated_times: Annotated[
        str,
        Field(
            "Times to scale",
            choice("repair and switching", "repair"),
            "Choose repair where the switching times are well known.",
        ),
    ] = "repair and switching"

    @property
    def scales_switching(self) -> bool:
        return self.calibrated_times != "repair"
