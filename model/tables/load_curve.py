"""The year's load curve."""

from typing import Annotated

from model.elements import Record
from model.fields import NAME, NUMBER, Field


class LoadLevel(Record, frozen=True):
    table = "load_levels"
    noun = "load level"

    id: Annotated[str, Field("Id", NAME, "Numbered automatically if left out.")] = ""
    hours: Annotated[float | None, Field("Duration", NUMBER, "Per year.", "h", 0, 8784, required=True)] = None
    share_of_peak: Annotated[float | None, Field("Share of peak", NUMBER, minimum=0, required=True)] = None


TABLES = (LoadLevel,)
