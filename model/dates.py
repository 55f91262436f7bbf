"""Times as people write them: hours from a start, times of day, and dates in the usual spellings."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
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
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"^({'|'.join(_DAYS)})[a-z]*\.?,?(?: |$)")
# After a date or a weekday, 0600, 06.00 and 06Z can only be a time of day.
_BARE_CLOCK = re.compile(
    r"(?:^|(?<=[ t]))([01]?\d|2[0-4])(?:[.,]?([0-5]\d)(?: ?(?:h|hrs|uhr))?|(?=z$))( ?(?:z|utc|gmt))?$"
)
_DATE_AND_HOUR = re.compile(r"((?:19|20)\d{6})(\d\d)(\d\d)?")
_NO_YEAR = re.compile(
    rf"(\d\d?)([./])(\d\d?)\.?|\d\d?(?:st|nd|rd|th|\.)?[- ]?{_MONTH}|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?"
)
_HHMM = re.compile(r"(\d\d?)?([0-5]\d)|0")
_DOTTED = re.compile(r"(\d\d?)[.,](\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_AND_MONTH = re.compile(rf"(\d\d?)(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[-, ]*(\d{{4}}|\d\d)")
_MONTH_AND_DAY = re.compile(rf"{_MONTH}[- ](\d\d?)(?:st|nd|rd|th)?[-, ]+(\d{{4}}|\d\d)")
_HOURS = re.compile(r"(?:[th] ?(?=[+-]))?([+-]?[\d.,]+(?:e[+-]?\d+)?) ?(?:h|hrs?|hours?)?")
# Spreadsheets count days from EPOCH. These are the years 1954 to 2119, and far more hours than a storm has.
_SERIAL_DAYS = (20_000, 80_000)
_QUARTERS = (0, 15, 30, 45)
# By kind, in hours: after how long its times repeat, and the longest step that is taken to pass that turn.
_PERIODS: dict[str, tuple[float, float]] = {
    "hours": (24, 12),
    "clock": (24, 12),
    "weekday": (7 * 24, 4 * 24),
    "day": (365 * 24, 31 * 24),
}


class Moment(NamedTuple):
    """`hours` count from the start, from midnight, from Monday, or for a date from EPOCH. A "day" has no year."""

    kind: Literal["hours", "clock", "weekday", "day", "date", "UTC date"]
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
    weekday = _WEEKDAY.match(_folded(text))
    plain = _plain(text)
    day, clock = _day_and_clock(plain, is_on_a_day=bool(weekday))
    if weekday and not day:
        return Moment("weekday", 24 * _DAYS.index(weekday[1]) + (_clock_hours(clock, text) if clock else 0))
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
    if moment.kind == "weekday":
        return f"{_DAYS[days % 7].title()} {clock}{f' in week {days // 7 + 1}' * (days >= 14)}"
    day = EPOCH + timedelta(days=min(days, (datetime.max - EPOCH).days))
    if moment.kind == "day":
        return f"{day.day} {_MONTHS[day.month - 1].title()} {clock}"
    return f"{day:%Y-%m-%d} {clock}{' UTC' * (moment.kind == 'UTC date')}"


class TimeColumn:
    """Times in sequence, as in a forecast. The whole column shows what 0600, 06.00 or 14.09 means."""

    def __init__(self, texts: Sequence[str], order: str = "") -> None:
        plains = list(dict.fromkeys(filter(None, map(_plain, texts))))
        # What was assumed, for a warning.
        self.doubts: list[str] = []
        self._spelling = self._spelling_of(plains) if plains else ""
        if "day" not in self._spelling and any(map(_WEEKDAY.match, map(_folded, texts))):
            self._spelling, self.doubts = "", []
        has_leap_day = any(re.search(r"\b29\W*(0?2\b|feb)|(\b0?2|feb\w*)\W+29\b", plain) for plain in plains)
        self._year = 2000 if has_leap_day else 2001
        dated = [self._with_year(plain) or plain for plain in plains]
        is_dotted = any("." in old[:3] and old != new for old, new in zip(plains, dated, strict=True))
        self._order = order or shown_order(dated) or DAY_FIRST * is_dotted

    def read(self, text: str) -> Moment:
        """Raises ValueError."""
        plain = _plain(text)
        if self._spelling == "clock or day":
            raise ValueError(f"{quoted(text)} may be a time of day or a date; write 06:10, or 2026-10-06")
        if self._spelling == "clock" and plain:
            digits = re.sub(r"\D", "", plain).zfill(4)
            return read_moment(f"{digits[:2]}:{digits[2:]}")
        if not (dated := self._with_year(plain)):
            return read_moment(text, self._order)
        try:
            return read_moment(dated, self._order)._replace(kind="day")
        except ValueError as error:
            raise ValueError(str(error).replace(quoted(dated), quoted(text))) from None

    def unrolled(self, series: Sequence[list[Moment]]) -> list[list[Moment]]:
        """Each series, with its times that pass midnight, Sunday or New Year counted on.

        One that goes back in time otherwise is left as it is.
        """
        kind = series[0][0].kind
        period, longest_step = _PERIODS.get(kind, (0, 0))
        times = [[moment.hours for moment in one] for one in series]
        if not period or (kind == "hours" and not all(0 <= hours <= 24 for one in times for hours in one)):
            return list(series)
        steps = [later - earlier for one in times for earlier, later in pairwise(one)]
        if kind == "hours":
            # Rows out of order go back too, but then the step across midnight would be the longest.
            longest_step = min(max([6.0, *steps]), longest_step)
        passes = any(step < 0 for step in steps) and all(
            step + period <= longest_step for step in steps if step < 0
        )
        if kind == "hours" and any(step < 0 for step in steps):
            outcome = (
                "hours of the day that pass midnight" if passes else "hours from the start, in any order"
            )
            self.doubts.append(
                f"the times go back, and were read as {outcome}; if that is wrong, add the dates"
            )
        for one in times if passes else ():
            turns = accumulate((later < earlier for earlier, later in pairwise(one)), initial=0)
            one[:] = [hours + period * turn for hours, turn in zip(one, list(turns), strict=True)]
        # A series that starts after the turn belongs to the time that the longest one spans.
        longest = max(times, key=lambda one: one[-1] - one[0])
        for one in times if passes or kind in ("weekday", "day") else ():
            later = one[0] + period
            if one[0] < longest[0] and later - longest[-1] < longest[0] - one[0]:
                one[:] = [hours + period for hours in one]
        return [[Moment(kind, hours) for hours in one] for one in times]

    def _spelling_of(self, plains: list[str]) -> str:
        """Of a column of bare numbers: "clock", "day", "clock or day", or nothing for hours from the start."""
        has_zero = any(re.match(r"0\d", plain) for plain in plains)
        if has_zero:
            plains = [re.sub(" ?(h|hrs|uhr)$", "", plain) for plain in plains]
        if all(map(_HHMM.fullmatch, plains)) and (latest := max(map(int, plains))) <= 2400:
            on_quarters = all(int(plain) % 100 in _QUARTERS for plain in plains)
            if has_zero and all(len(plain) == 4 for plain in plains) and (latest >= 100 or on_quarters):
                return "clock"
            if latest >= 100 and on_quarters:
                return self._guess_clock(str(latest))
            if min(map(int, plains)) >= 100:
                self.doubts.append(
                    "the times were read as hours from the start; write a time of day as 09:20"
                )
        dotted = [(int(match[1]), int(match[2])) for plain in plains if (match := _DOTTED.fullmatch(plain))]
        if len(dotted) < len(plains):
            fractions = {plain.replace(",", ".").partition(".")[2] for plain in plains} - {""}
            if "3" in fractions and fractions <= {"15", "3", "45"}:
                self.doubts.append(
                    "the times were read as hours with decimals; write half past nine as 09:30"
                )
            return ""
        is_clock = all(hour <= 24 and minute < 60 for hour, minute in dotted)
        months = {month for _, month in dotted}
        if all(1 <= day <= 31 for day, _ in dotted) and months <= set(range(1, 13)):
            return "clock or day" if is_clock and months <= {5, 10} else "day"
        if is_clock and has_zero and not months & {25, 50}:
            return "clock"
        if is_clock and months <= set(_QUARTERS) and months != {0}:
            return self._guess_clock(next(plain for plain in plains if not plain.endswith("00")))
        if is_clock and months != {0} and not months <= {0, 25, 50}:
            self.doubts.append("the times were read as hours with decimals; write a time of day as 09:20")
        return ""

    def _guess_clock(self, example: str) -> str:
        self.doubts.append(
            f"times such as {quoted(example)} were read as times of day; if they are hours, write {example} h"
        )
        return "clock"

    def _with_year(self, plain: str) -> str:
        """A date that has no year, with the stand-in year. Nothing for any other text."""
        day, clock = _day_and_clock(plain, is_on_a_day=False)
        if not (match := _NO_YEAR.fullmatch(day)):
            return ""
        if match[2] == "." and not (clock or day.endswith(".") or self._spelling == "day"):
            return ""
        return (
            f"{day.rstrip('.')}{match[2] or ' '}{self._year} {clock[0].strip(' t,') if clock else ''}".strip()
        )


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("−", "-").split())


def _plain(text: str) -> str:
    return _WEEKDAY.sub("", _folded(text))


def _day_and_clock(plain: str, *, is_on_a_day: bool) -> tuple[str, re.Match[str] | None]:
    if stamp := _DATE_AND_HOUR.fullmatch(plain):
        plain = f"{stamp[1]} {stamp[2]}:{stamp[3] or '00'}"
    elif is_on_a_day and plain.isdecimal() and len(plain) <= 2:
        plain += ":00"
    elif bare := _BARE_CLOCK.search(plain):
        before = plain[: bare.start()].rstrip(" t,")
        is_date = any(
            one.fullmatch(before) for one in (_YEAR_FIRST, _YEAR_LAST, _DAY_AND_MONTH, _MONTH_AND_DAY)
        )
        # In "14 Sep 2026" and "Sep 14 2026", the last number is the year.
        is_year = re.fullmatch(r"(19|20)\d\d", bare[0]) and re.search("[a-z]", before)
        if (
            is_date
            or (_NO_YEAR.fullmatch(before) and not is_year)
            or (not before and (is_on_a_day or bare[3]))
        ):
            plain = f"{before} {bare[1]}:{bare[2] or '00'}{bare[3] or ''}".strip()
    clock = _CLOCK.search(plain)
    return plain[: clock.start()] if clock else plain, clock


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
