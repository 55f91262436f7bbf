"""All that may reach the engine. No property here names a file to write, a library to load or a program."""

from model.formats.opendss.circuit import RATES

_BRANCH = ("phases", "enabled", "like", *RATES)
_WINDINGS = ("phases", "windings", "wdg", "kv", "kvs", "conn", "conns", "like")
_DEVICE = (
    "monitoredobj",
    "monitoredterm",
    "switchedobj",
    "switchedterm",
    "action",
    "normal",
    "state",
    "enabled",
    "like",
)
_CONNECTED = ("bus1", "phases", "enabled", "like")

# By class: the properties that are handed to the engine.
PROPERTIES: dict[str, tuple[str, ...]] = {
    "vsource": (*_CONNECTED, "basekv"),
    "linecode": ("nphases", "units", "linetype", "like"),
    "line": (*_BRANCH, "bus1", "bus2", "linecode", "length", "units", "switch", "linetype"),
    "xfmrcode": _WINDINGS,
    "transformer": (*_BRANCH, *_WINDINGS, "bus", "buses", "xfmrcode", "bank"),
    "autotrans": (*_BRANCH, *_WINDINGS, "bus", "buses", "bank"),
    "reactor": (*_BRANCH, "bus1", "bus2"),
    "capacitor": (*_BRANCH, "bus1", "bus2"),
    "fuse": _DEVICE,
    "recloser": _DEVICE,
    "relay": _DEVICE,
    "swtcontrol": _DEVICE,
    "load": (
        *_CONNECTED,
        *("kw", "pf", "kvar", "kva", "xfkva", "allocationfactor", "kwh", "kwhdays", "cfactor", "numcust"),
    ),
    "generator": (*_CONNECTED, "kw"),
    "pvsystem": (*_CONNECTED, "pmpp"),
    "storage": _CONNECTED,
}
# By class: the properties that are read back.
RESULTS: dict[str, tuple[str, ...]] = {
    "vsource": ("basekv",),
    "line": (*RATES, "length", "units", "switch", "linetype", "linecode"),
    **dict.fromkeys(("transformer", "autotrans"), (*RATES, "kvs", "bank")),
    **dict.fromkeys(("reactor", "capacitor"), RATES),
    **dict.fromkeys(("fuse", "recloser", "relay", "swtcontrol"), ("switchedobj", "switchedterm", "normal")),
    "load": ("kw", "numcust"),
    "generator": ("kw",),
    "pvsystem": ("pmpp",),
    "storage": (),
}
OPTIONS = ("allocationfactors", "cfactors")
# Commands that would change the network, but need a solved power flow or a meter's zone.
RESHAPING_COMMANDS = ("reduce", "remove", "reconductor", "rephase", "allocateloads", "distribute")
# The engine takes memory by the square of these.
COUNTS = ("phases", "nphases", "windings")
