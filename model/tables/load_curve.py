"""The year's load curve, in any one of three forms."""

from typing import Annotated, ClassVar

from model.network.elements import Record, RowNumber
from model.network.fields import NUMBER, Field

_MOST_SHARE = 10


def _share(label: str, *, required: bool = True) -> Field:
    help_ = "Multiplies each load point's peak load: 0.8 is 80 %."
    return Field(label, NUMBER, help_, minimum=0, maximum=_MOST_SHARE, required=required)


def _hours_of_day(label: str) -> Field:
    return Field(label, NUMBER, "Of that day.", "h", 0, 25, required=True)


class LoadLevel(Record, frozen=True):
    table = "load_levels"
    noun = "load level"

    id: RowNumber = ""
    hours: Annotated[float | None, Field("Duration", NUMBER, "Per year.", "h", 0, 8784, required=True)] = None
    share_of_peak: Annotated[float | None, _share("Share of peak")] = None


class LoadDay(Record, frozen=True):
    table = "load_days"
    noun = "load day"
    reported_rows: ClassVar[int] = 31

    id: RowNumber = ""
    minimum_share: Annotated[float | None, _share("Minimum share")] = None
    minimum_h: Annotated[float | None, _hours_of_day("Time at minimum")] = None
    medium_share: Annotated[float | None, _share("Medium share")] = None
    medium_h: Annotated[float | None, _hours_of_day("Time at medium")] = None
    maximum_share: Annotated[float | None, _share("Maximum share")] = None
    maximum_h: Annotated[float | None, _hours_of_day("Time at maximum")] = None


class LoadHour(Record, frozen=True):
    """The rows follow each other in time, from a midnight."""

    table = "load_hours"
    noun = "load hour"
    reported_rows: ClassVar[int] = 24

    id: RowNumber = ""
    share_of_peak: Annotated[float | None, _share("Share of peak", required=False)] = None
    load_mw: Annotated[
        float | None, Field("Load", NUMBER, "Of all load points together, in place of the share.", "MW", 0)
    ] = None


TABLES = (LoadLevel, LoadDay, LoadHour)
CURVE_TABLES = tuple(record_type.table for record_type in TABLES)
