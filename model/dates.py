"""Times as people write them: hours from a start, times of day, and dates in the usual spellings."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from model.numbers import quoted, read_number

DAY_FIRST, MONTH_FIRST = "day first", "month first"
EPOCH = datetime(1899, 12, 30)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = re.compile(
    r"(?:^|[ t,]+|\sat\s)(?P<hour>\d{1,3})"
    r"(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt)? ?(?P<offset>[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_AND_MONTH = re.compile(rf"(\d\d?)(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[-, ]*(\d{{4}}|\d\d)")
_MONTH_AND_DAY = re.compile(rf"{_MONTH}[- ](\d\d?)(?:st|nd|rd|th)?[-, ]+(\d{{4}}|\d\d)")
_HOURS = re.compile(r"(?:[th] ?(?=[+-]))?([+-]?[\d.,]+(?:e[+-]?\d+)?) ?(?:h|hrs?|hours?)?")
# Spreadsheets count days from EPOCH. These are the years 1954 to 2119, and far more hours than a storm has.
_SERIAL_DAYS = (20_000, 80_000)


class Moment(NamedTuple):
    """`hours` count from the start, from midnight, or for a date from EPOCH."""

    kind: Literal["hours", "clock", "date", "UTC date"]
    hours: float


def shown_order(texts: Iterable[str]) -> str:
    """The order of day and month, if some of the dates show it and none contradicts it."""
    orders = set()
    for text in texts:
        if (match := _YEAR_LAST.match(_plain(text))) and (int(match[1]) > 12) != (int(match[3]) > 12):
            orders.add(DAY_FIRST if int(match[1]) > 12 else MONTH_FIRST)
    return orders.pop() if len(orders) == 1 else ""


def read_moment(text: str, order: str = "") -> Moment:
    """Raises ValueError, also for a date such as 01/02/2026 unless `order` settles it."""
    plain = _plain(text)
    clock = _CLOCK.search(plain)
    day = plain[: clock.start()] if clock else plain
    if clock and not day:
        return Moment("clock", _clock_hours(clock, text))
    if numbers := _year_month_day(day, order, text):
        year, month, day_of_month = numbers
        try:
            midnight = datetime(year + 2000 * (year < 100), month, day_of_month)
        except ValueError:
            read_as = f", read with the {order}" if order else ""
            raise ValueError(f"{quoted(text)} is no day of the calendar{read_as}") from None
        hours = (midnight - EPOCH) / timedelta(hours=1) + (_clock_hours(clock, text) if clock else 0)
        return Moment("UTC date" if clock and (clock["zone"] or clock["offset"]) else "date", hours)
    with suppress(ValueError):
        number = read_number(match[1] if (match := _HOURS.fullmatch(plain)) else "")
        if _SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1]:
            return Moment("date", round(number * 24 * 60) / 60)
        if abs(number) < _SERIAL_DAYS[0]:
            return Moment("hours", number)
    raise ValueError(f"{quoted(text)} is no time; write hours from the start, or as in 2026-09-14 06:00")


def write_moment(moment: Moment) -> str:
    if moment.kind == "hours":
        return f"hour {moment.hours:.5g}"
    days, minutes = divmod(round(moment.hours * 60), 24 * 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}"
    if moment.kind == "clock":
        return f"{clock} on day {days + 1}" if days else clock
    day = EPOCH + timedelta(days=min(days, (datetime.max - EPOCH).days))
    return f"{day:%Y-%m-%d} {clock}{' UTC' * (moment.kind == 'UTC date')}"


def _plain(text: str) -> str:
    words = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").split()
    return _WEEKDAY.sub("", " ".join(words))


def _clock_hours(clock: re.Match[str], text: str) -> float:
    hour = int(clock["hour"])
    if (clock["half"] and not 1 <= hour <= 12) or (clock.start() and hour > 24):
        raise ValueError(f"{quoted(text)} is no time of day")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    offset = (clock["offset"] or "+00").replace(":", "")
    ahead = (int(offset[1:3]) + int(offset[3:] or 0) / 60) * (-1 if offset[0] == "-" else 1)
    return hour + int(clock["minute"] or 0) / 60 + read_number(clock["second"] or "0") / 3600 - ahead


def _year_month_day(day: str, order: str, text: str) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(day):
        year, month, day_of_month = map(int, filter(None, match.groups()))
        return year, month, day_of_month
    if match := _DAY_AND_MONTH.fullmatch(day):
        return int(match[3]), _MONTHS.index(match[2]) + 1, int(match[1])
    if match := _MONTH_AND_DAY.fullmatch(day):
        return int(match[3]), _MONTHS.index(match[1]) + 1, int(match[2])
    if not (match := _YEAR_LAST.fullmatch(day)):
        return None
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if not order and first != second:
        raise ValueError(
            f"{quoted(text)} may have the day or the month first; "
            "write the dates as in 2026-09-14, or choose the setting date_order"
        )
    return (year, second, first) if order == DAY_FIRST else (year, first, second)
