"""The buses, and which of them each element is connected to."""

from typing import Any

from model.formats.assembly import Assembly
from model.formats.pandapower.frames import Element, Frames
from model.formats.pandapower.places import listed_places, own_place


class Buses:
    def __init__(self, frames: Frames, assembly: Assembly) -> None:
        self._assembly = assembly
        # The node of each index. A bus that is out of service has none.
        self._nodes: dict[Any, str] = {}
        buses, places = list(frames.elements("bus")), listed_places(frames)
        # "b" is the default type, so it marks a busbar only where the file uses other types too.
        marks_busbars = any(bus.text("type") in ("n", "m") for bus in buses)
        for bus in buses:
            if not bus.flag("in_service", True):
                self._nodes[bus.index] = ""
                assembly.leave_out("out of service: bus", bus.name)
                continue
            try:
                place = own_place(bus) or places.get(bus.index, {})
            except ValueError:
                place = {}
                assembly.leave_out("coordinates that cannot be read", bus.name, warns=True)
            is_busbar = marks_busbars and bus.text("type") == "b"
            self._nodes[bus.index] = assembly.add_node(
                bus.name, voltage_kv=bus.optional("vn_kv"), busbar=is_busbar, **place
            )

    def nodes_of(self, element: Element, *columns: str) -> list[str]:
        """The nodes that the columns name, or none if the element is left out for being out of service."""
        nodes = []
        for column in columns:
            if (index := element.number(column)) not in self._nodes:
                raise element.error(column, f"there is no bus {index:.0f}")
            nodes.append(self._nodes[index])
        if not element.flag("in_service", True):
            self._assembly.leave_out(f"out of service: {element.table}", element.name)
        elif not all(nodes):
            self._assembly.leave_out(f"at a bus that is out of service: {element.table}", element.name)
        else:
            return nodes
        return []
