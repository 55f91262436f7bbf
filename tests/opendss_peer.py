"""OpenDSS as a peer: a radial network as a script, and RelCalc's indices for it."""

from collections import deque

import pytest

from model.network.elements import PROTECTIVE_DEVICES
from model.network.inheritance import value_in_force

KM_PER_UNIT = {"km": 1, "m": 0.001, "kft": 0.3048, "ft": 0.0003048, "mi": 1.609344}
_CLASSES = {"fuse": "Fuse", "recloser": "Recloser", "breaker": "Relay"}
_PERCENT_PERMANENT = 80


def dss_script(network, unit="km"):
    """A script of a network with one source and no loop, at its nominal values.

    OpenDSS has no device that is a branch. Each becomes a line that never fails, with the control on it.
    RelCalc knows neither switching nor ties, and needs a fault rate above zero behind every protective device.
    """
    (source,) = network.sources.values()
    lines = ["Clear", "New Circuit.peer bus1=grid basekv=11", "New Line.head bus1=grid bus2=b0 faultrate=0"]
    controls = ["New EnergyMeter.head Line.head 1", "New Relay.head Line.head 1"]
    buses = {source.node: "b0"}
    for number, (branch, near, far) in enumerate(_outward(network, source.node), 1):
        buses[far] = f"b{number}"
        lines.append(
            f"New Line.l{number} bus1={buses[near]} bus2={buses[far]} {_data(network, branch, unit)}"
        )
        if branch.kind in PROTECTIVE_DEVICES:
            controls.append(f"New {_CLASSES[branch.kind]}.d{number} Line.l{number} 1")
    for load in network.loads.values():
        kw = 1000 * load.average_mw.nominal if load.average_mw else 0
        lines.append(
            f"New Load.{load.id} bus1={buses[load.node]} kv=11 kw={kw} numcust={load.customers or 0}"
        )
    return "\n".join([*lines, *controls, ""])


def compiled(path):
    """A fresh engine that has run the script and built its meter's zone."""
    engine = pytest.importorskip("opendssdirect").NewContext()
    engine.Basic.AllowChangeDir(False)
    engine.Basic.AllowEditor(False)
    engine.Text.Command(f'Redirect "{path}"')
    engine.Text.Command("MakeBusList")
    engine.Text.Command("Solve mode=direct controlmode=off")
    return engine


def relcalc(engine):
    """SAIFI and SAIDI of the first meter."""
    engine.Text.Command("RelCalc restore=no")
    engine.Meters.First()
    return {"SAIFI": engine.Meters.SAIFI(), "SAIDI": engine.Meters.SAIDI()}


def _outward(network, root):
    reached, queue = {root}, deque([root])
    while queue:
        near = queue.popleft()
        for branch in (network[key] for key in network.at_node(near) if key.table == "branches"):
            far = branch.to_node if branch.from_node == near else branch.from_node
            if branch.state == "closed" and far not in reached:
                reached.add(far)
                queue.append(far)
                yield branch, near, far


def _data(network, branch, unit):
    def nominal(name):
        value = value_in_force(network, branch, name)
        return value.nominal if value else 0

    length = (nominal("length_km") or 0.001) / KM_PER_UNIT[unit]
    per_year = nominal("failure_rate") + nominal("failure_rate_per_km") * nominal("length_km")
    faultrate = per_year / length * 100 / _PERCENT_PERMANENT
    return (
        f"length={length!r} units={unit} faultrate={faultrate!r} pctperm={_PERCENT_PERMANENT} "
        f"repair={nominal('repair_h')!r}"
    )
