"""An OpenDSS script, read by the OpenDSS engine in a process of its own."""

from functools import cache
from pathlib import Path

from model.formats.assembly import Assembly
from model.formats.limits import check_size
from model.formats.opendss.banks import distinct_buses, is_open, voltages
from model.formats.opendss.branches import BRANCH_CLASSES, DEVICE_KINDS, Branches, kind_of
from model.formats.opendss.circuit import Circuit, Element
from model.formats.opendss.process import circuit_of
from model.formats.reading import Reading
from model.network.elements import DEVICES
from model.progress import part_of
from model.project import Project

_MOST_WARNINGS = 50
# Classes that carry power. Leaving one out may change the results.
_BEARING = ("upfc", "vsconverter", "indmach012", "isource", "vccs", "gicline")
# Classes that only describe the impedances of lines, or curves.
_DATA = ("wiredata", "cndata", "tsdata", "linegeometry", "linespacing", "tcc_curve", "spectrum", "xycurve")


def read_opendss(path: Path, reading: Reading) -> Project:
    check_size(str(path), path.stat().st_size)
    circuit = circuit_of(path, reading.options.encoding, part_of(reading.progress, 0, 0.8))
    assembly = Assembly(path.name, reading)
    elements = [element for element in circuit.elements if _is_kept(element, assembly)]
    branches = [element for element in elements if element.kind in BRANCH_CLASSES]
    kvs = voltages((element for element in elements if element.kind == "vsource"), branches)

    @cache
    def node_of(bus: str) -> str:
        x, y = circuit.places.get(bus, (None, None))
        return assembly.add_node(circuit.spellings.get(bus, bus), voltage_kv=kvs.get(bus), x=x, y=y)

    Branches(assembly, node_of, [element for element in elements if element.kind in DEVICE_KINDS]).add_all(
        branches
    )
    for element in elements:
        if element.kind not in (*BRANCH_CLASSES, *DEVICE_KINDS):
            _add_pendant(element, node_of(element.bus_names[0]), assembly)
    reading.assume("a load's kW is both its average and its peak, and without NumCust it has one customer")
    if any(row["kind"] in DEVICES for row in assembly.rows["branches"]):
        reading.assume("OpenDSS knows no switching time, so it is 1 h, or that of the library type")
    _note_skipped(circuit, assembly)
    return assembly.project(circuit.name, "OpenDSS")


def _is_kept(element: Element, assembly: Assembly) -> bool:
    is_branch = element.kind in BRANCH_CLASSES
    if is_branch and len(distinct_buses(element)) < 2:
        assembly.leave_out(f"shunt elements: {element.kind}", element.name)
    elif not element.is_enabled and not (is_branch and kind_of(element) in DEVICES):
        assembly.leave_out(f"disabled: {element.kind}", element.name)
    elif not is_branch and element.kind not in DEVICE_KINDS and is_open(element):
        assembly.leave_out(f"with an open terminal: {element.kind}", element.name)
    else:
        return True
    return False


def _add_pendant(element: Element, node: str, assembly: Assembly) -> None:
    if element.kind == "storage":
        assembly.leave_out("storage objects, which have no counterpart", element.name, warns=True)
    elif element.kind == "vsource":
        if any(source["node"] == node for source in assembly.rows["sources"]):
            assembly.leave_out("further sources at one bus", element.name)
        else:
            assembly.add("sources", element.name, node=node)
    elif (mw := element.number("pmpp" if element.kind == "pvsystem" else "kw") / 1000) < 0:
        assembly.leave_out(f"with negative power: {element.kind}", element.name, warns=True)
    elif element.kind == "load":
        assembly.add(
            "loads", element.name, node=node, customers=element.values["numcust"], average_mw=mw, peak_mw=mw
        )
    else:
        assembly.add("generators", element.name, node=node, capacity_mw=mw)


def _note_skipped(circuit: Circuit, assembly: Assembly) -> None:
    reading = assembly.reading
    for place, guess in circuit.guesses:
        reading.open_options.add("encoding")
        reading.assume(guess, place, warns=True, lasts=False)
    for place, message in circuit.warnings[:_MOST_WARNINGS]:
        reading.leave_out(message, place, warns=True)
    if (more := len(circuit.warnings) - _MOST_WARNINGS) > 0:
        reading.leave_out(f"{more:,} more commands or properties that could not be applied", warns=True)
    if circuit.skipped_commands:
        counts = ", ".join(f"{name} ({count:,})" for name, count in circuit.skipped_commands.items())
        reading.leave_out(f"commands that were not run: {counts}")
    reading.leave_out("impedances, ratings, curves and the settings of controls")
    for kind, names in circuit.skipped_objects.items():
        for name in names if kind not in _DATA else ():
            assembly.leave_out(f"{kind} objects, which have no counterpart", name, warns=kind in _BEARING)
