"""The buses, and which of them each element is connected to."""

from typing import Any

from model.formats.assembly import Assembly
from model.formats.pandapower.frames import Element, Frames
from model.formats.pandapower.own_columns import OwnColumns
from model.formats.pandapower.places import listed_places, own_place
from model.formats.supply import keeps_ties, ties_among

_ENDS = {
    **dict.fromkeys(("line", "impedance"), ("from_bus", "to_bus")),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "switch": ("bus", "element"),
}


class Buses:
    def __init__(self, frames: Frames, assembly: Assembly) -> None:
        self._assembly = assembly
        self.own_columns = OwnColumns(assembly.reading)
        # The node of each index. A bus that is out of service has none.
        self._nodes: dict[Any, str] = {}
        buses, places = list(frames.elements("bus")), listed_places(frames)
        # "b" is the default type, so it marks a busbar only where the file uses other types too.
        marks_busbars = any(bus.text("type") in ("n", "m") for bus in buses)
        for bus in buses:
            if not bus.flag("in_service", True):
                self._nodes[bus.index] = ""
                assembly.leave_out("out of service: bus", bus.name, warns=True)
                continue
            try:
                place = own_place(bus) or places.get(bus.index, {})
            except ValueError:
                place = {}
                assembly.leave_out("coordinates that cannot be read", bus.name, warns=True)
            is_busbar = marks_busbars and bus.text("type") == "b"
            self._nodes[bus.index] = assembly.add_node(
                bus.name,
                voltage_kv=bus.optional("vn_kv"),
                busbar=is_busbar,
                **place,
                **self.own_columns.values(bus, "nodes"),
            )
        self._ties = self._find_ties(frames)

    def is_tie(self, element: Element) -> bool:
        """Whether it is out of service, and is kept as a normally open tie."""
        return (element.table, element.index) in self._ties

    def _find_ties(self, frames: Frames) -> set[tuple[str, Any]]:
        spare, names, in_service = {}, {}, []
        for table, columns in _ENDS.items():
            for element in frames.elements(table):
                ends = [self._nodes.get(element.optional(column), "") for column in columns]
                if not all(ends) or (table == "switch" and element.text("et") != "b"):
                    continue
                if element.flag("in_service", True):
                    in_service.append(ends)
                elif table in ("line", "trafo", "impedance"):
                    spare[table, element.index], names[table, element.index] = ends, element.name
        supplies = (
            self._nodes.get(element.optional("bus"), "")
            for table in ("ext_grid", "gen")
            for element in frames.elements(table)
            if element.flag("in_service", True)
        )
        ties = ties_among(spare, in_service, supplies)
        return set(ties) if keeps_ties([names[key] for key in ties], self._assembly.reading) else set()

    def nodes_of(self, element: Element, *columns: str) -> list[str]:
        """The nodes that the columns name, or none if the element is left out for being out of service."""
        nodes = []
        for column in columns:
            if (index := element.number(column)) not in self._nodes:
                raise element.error(column, f"there is no bus {index:.0f}")
            nodes.append(self._nodes[index])
        if not element.flag("in_service", True) and not self.is_tie(element):
            # A branch that is no tie leads to nothing, or to loads that draw their own warning.
            warns = element.table not in _ENDS or element.table == "trafo3w"
            self._assembly.leave_out(f"out of service: {element.table}", element.name, warns=warns)
        elif not all(nodes):
            self._assembly.leave_out(f"at a bus that is out of service: {element.table}", element.name)
        else:
            return nodes
        return []
