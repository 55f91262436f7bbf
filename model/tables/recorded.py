"""The indices that were recorded in service, to calibrate the outage data against."""

from typing import Annotated

from model.network.elements import Record, RowNumber
from model.network.fields import NAME, NUMBER, Field


class RecordedIndices(Record, frozen=True):
    table = "recorded_indices"
    noun = "record"

    id: RowNumber = ""
    feeder: Annotated[
        str,
        Field(
            "Feeder",
            NAME,
            "The id of its breaker or source. If empty, the whole system.",
            refers_to=("branches", "sources"),
        ),
    ] = ""
    saifi: Annotated[
        float | None,
        Field(
            "SAIFI", NUMBER, "Sustained, unplanned; a mean of several years.", "1/yr", 0, above_minimum=True
        ),
    ] = None
    saidi: Annotated[
        float | None,
        Field(
            "SAIDI", NUMBER, "In hours, not minutes; a mean of several years.", "h/yr", 0, above_minimum=True
        ),
    ] = None


TABLES = (RecordedIndices,)
