"""OpenDSS's faultrate, pctperm and repair as outage data."""

from typing import NamedTuple

from model.formats.assembly import Assembly, Row
from model.formats.opendss.banks import TRANSFORMERS
from model.formats.opendss.circuit import RATES, UNSTATED, Element
from model.formats.units import KM_PER
from model.network.elements import DEVICES
from model.network.problems import name_list

_KM_PER = KM_PER | {"in": 0.0000254, "cm": 0.00001, "mm": 0.000001}
# The engine's faultrate, pctperm and repair.
_DEFAULTS = {
    "line": (0.1, 20.0, 3.0),
    **dict.fromkeys(TRANSFORMERS, (0.007, 0.0, 0.0)),
    **dict.fromkeys(("reactor", "capacitor"), (0.0005, 100.0, 3.0)),
}


class _Outages(NamedTuple):
    permanent_per_year: float
    temporary_per_year: float
    repair_h: float


def _is_stated(element: Element, name: str) -> bool:
    return element.number(name) != UNSTATED


def _is_half_stated(element: Element) -> bool:
    return element.number("faultrate") > 0 and not all(_is_stated(element, name) for name in RATES)


def _outages(element: Element) -> _Outages:
    rate, percent, repair = (
        element.number(name) if _is_stated(element, name) else default
        for name, default in zip(RATES, _DEFAULTS[element.kind], strict=True)
    )
    faults = rate * (element.number("length") if element.kind == "line" else 1)
    # A share that nobody gave says nothing of temporary faults.
    temporary = faults * (100 - percent) / 100 if _is_stated(element, "pctperm") else 0
    return _Outages(faults * percent / 100, temporary, repair)


class Rates:
    def __init__(self, assembly: Assembly) -> None:
        self._assembly, self._options = assembly, assembly.reading.options
        # The ids of the branches that each remark applies to.
        self._by_default: list[str] = []
        self._partly_by_default: list[str] = []
        self._without_unit: list[str] = []

    def give(self, row: Row, bank: list[Element]) -> None:
        """Gives a branch the faults of all the elements that it stands for."""
        is_conductor = bank[0].kind == "line" and row["kind"] in ("line", "cable")
        length = self._length_km(row, bank[0]) if is_conductor else None
        row["length_km"] = length
        if not bank[0].is_enabled and row["kind"] not in DEVICES:
            row["failure_rate"] = 0
            return
        if any(_is_stated(element, "faultrate") for element in bank):
            if row["kind"] != "switch" and any(map(_is_half_stated, bank)):
                self._partly_by_default.append(row["id"])
        elif self._options.library_types and (length is not None or row["kind"] == "transformer"):
            self._assembly.give_type(row)
            return
        elif is_conductor or row["kind"] == "transformer":
            self._by_default.append(row["id"])
        outages = list(map(_outages, bank))
        permanent = sum(one.permanent_per_year for one in outages)
        temporary = sum(one.temporary_per_year for one in outages)
        per, divisor = ("_per_km", length) if length else ("", 1)
        row[f"failure_rate{per}"], row[f"temporary_rate{per}"] = (
            permanent / divisor,
            temporary / divisor or None,
        )
        if permanent:
            row["repair_h"] = sum(one.permanent_per_year * one.repair_h for one in outages) / permanent

    def note_assumptions(self) -> None:
        reading = self._assembly.reading
        if self._by_default or any(row.get("type") for row in self._assembly.rows["branches"]):
            reading.open_options.add("library_types")
        self._assembly.note_types("the script leaves OpenDSS's default rates in force")
        if any(row.get("type") == "transformer" for row in self._assembly.rows["branches"]):
            note = "a distribution transformer has only the fuses that the script gives it, and takes long to repair"
            reading.assume(note, warns=True, advice="add fuses, or choose the type transformer_with_spare")
        if self._by_default:
            reading.assume(
                f"OpenDSS's default rates are in force on {_listed(self._by_default)}, so the results may be far "
                "out. A line has 0.02 permanent faults a year per unit of its length, be that a mile or a foot, "
                "and a transformer none",
                warns=True,
                advice=""
                if self._options.library_types
                else "library types can replace them (--library-types)",
            )
            # It can put the results out a thousandfold, so it is the first thing said.
            for notes in (reading.assumed, reading.lasting):
                notes.insert(0, notes.pop())
            reading.notices.insert(0, reading.notices.pop())
        if self._partly_by_default:
            reading.assume(
                f"OpenDSS's default pctperm or repair is in force on {_listed(self._partly_by_default)}: "
                "20 % and 3 h for a line, 0 % and 0 h for a transformer",
                warns=True,
            )
        if self._without_unit:
            reading.open_options.add("length_unit")
            lack = f"the length of {_listed(self._without_unit)} has no unit"
            if self._options.length_unit:
                reading.assume(f"{lack}, and was read as {self._options.length_unit}")
            else:
                note = f"{lack}, so it was left out and the rate is one per year"
                reading.assume(note, warns=True, advice="a unit can be chosen (--length-unit)")

    def _length_km(self, row: Row, line: Element) -> float | None:
        unit = line.values["units"]
        if unit not in _KM_PER:
            self._without_unit.append(row["id"])
            unit = self._options.length_unit
        return line.number("length") * _KM_PER[unit] if unit else None


def _listed(ids: list[str]) -> str:
    return f"{len(ids):,} branches ({name_list(ids, 3)})" if len(ids) > 1 else f"branch {ids[0]}"
