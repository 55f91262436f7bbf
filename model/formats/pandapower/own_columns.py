"""The columns for customers and outage data that users add to pandapower's tables."""

import re
from functools import cache

from model.formats.assembly import Row
from model.formats.completing import KM_IN
from model.formats.headings import Meaning, columns_of, doubting_rates, meanings, plain_name
from model.formats.numerals import converted
from model.formats.pandapower.frames import Element
from model.formats.questions import QUESTIONS
from model.formats.reading import Reading, UnknownColumn
from model.network.elements import OutageData
from model.network.fields import fields_of
from model.numbers import quoted

# pandapower has no column of its own for any of these.
_FIELDS = (fields_of(OutageData).keys() - {"id"}) | {
    "customers",
    "sector",
    "priority",
    "remote",
    "success",
    "reclosing",
}
_MAY_BEAR = re.compile(
    r"fail|fault|outage|repair|mtt[rf]|mtbf|lambda|custom|cust\b|consumer|reliab|availab", re.I
)


class OwnColumns:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._meaning_of = cache(self._find_meaning)

    def values(self, element: Element, table: str) -> Row:
        """By the field names of our `table`."""
        found: Row = {}
        for column, value in element.values.items():
            # An empty cell is None or NaN.
            if (
                value is None
                or value != value
                or not (meaning := self._meaning_of(element.table, table, column))
            ):
                continue
            name, factor = meaning.field, meaning.factor
            if element.table == "line" and meaning.lacks_unit and name.endswith("_rate"):
                unit = self._reading.answer("rate_unit")
                name, factor = (f"{name}_per_km", 1 / KM_IN[unit]) if unit in KM_IN else (name, 1)
            if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
                value = int(value)
            found[name] = value if factor == 1 else converted(str(value), columns_of(table)[name], factor)
        return found

    def _find_meaning(self, own_table: str, table: str, column: str) -> Meaning | None:
        reading, place = self._reading, f"table {own_table}"
        choices = {
            plain_name(old): new for (name, old), new in reading.options.columns.items() if name == table
        }
        heading = choices.get(plain_name(str(column)), str(column))
        meaning = meanings(table).get(plain_name(heading))
        is_read = meaning is not None and meaning.field in _FIELDS
        if heading != str(column) or (not is_read and _MAY_BEAR.search(heading)):
            reading.unknown_columns.append(UnknownColumn(table, str(column)))
            if heading == str(column):
                note = f"unknown column {quoted(heading)} was left out; it can be given a meaning (--column)"
                reading.leave_out(note, place, warns=True)
        if not meaning or not is_read:
            return None
        meaning, field = doubting_rates(meaning, heading), columns_of(table)[meaning.field]
        if meaning.lacks_unit and field.unit != "1/yr":
            reading.assume(
                f"column {quoted(column)} names no unit and was read as {field.unit}", place, warns=True
            )
        elif meaning.lacks_unit and own_table == "line":
            unit = QUESTIONS["rate_unit"].answers[reading.answer("rate_unit")]
            reading.decide("rate_unit", f"column {quoted(column)} names no unit, and was read {unit}", place)
        else:
            reading.read.append(f"{place}: its own column {quoted(column)} gives {field.column}")
        return meaning
