"""Load shapes. The engine never sees them, since their properties name files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from model.arrays import Floats
from model.formats.encoding import read_text
from model.formats.limits import read_bytes
from model.formats.opendss.circuit import Shape
from model.formats.opendss.syntax import Parameter, named_parameters, parameters_of
from model.network.problems import InputError

# In the engine's order.
_PROPERTIES = [
    *(
        "npts",
        "interval",
        "mult",
        "hour",
        "mean",
        "stddev",
        "csvfile",
        "sngfile",
        "dblfile",
        "action",
        "qmult",
    ),
    *("useactual", "pmax", "qmax", "sinterval", "minterval", "pbase", "qbase", "pmult", "pqcsvfile"),
    *("memorymapping", "interpolation", "like"),
]
_BINARY = {"sngfile": "<f4", "dblfile": "<f8"}
_Numbers = Callable[[], Floats]


@dataclass
class _Definition:
    """Its numbers are read only if a load uses it."""

    values: _Numbers | None = None
    hours: _Numbers | None = None
    count: str = ""
    # Without a fixed interval, each value has its hour.
    has_hours: bool = False
    is_actual: bool = False
    is_normalised: bool = False


class Shapes:
    def __init__(self, find: Callable[[str], Path | None]) -> None:
        self._find = find
        self.definitions: dict[str, _Definition] = {}

    def edit(self, shape: str, parameters: list[Parameter]) -> None:
        made = self.definitions.setdefault(shape, _Definition())
        for name, value, _ in named_parameters(parameters, _PROPERTIES):
            if name == "like":
                made = self.definitions[shape] = replace(self.definitions.get(value.lower(), made))
            elif name == "npts":
                made.count = value
            elif name.endswith("interval"):
                made.has_hours = not value.strip("0.")
            elif name == "useactual":
                made.is_actual = value[:1].lower() in ("y", "t")
            elif name == "action" and value[:1].lower() == "n":
                made.is_normalised, made.is_actual = True, False
            elif name in ("mult", "pmult"):
                made.values = self._array(value)
            elif name == "hour":
                made.hours = self._array(value)
            elif name.endswith("file"):
                width = 1 + made.has_hours
                made.values = self._column(name, value, width - 1, width)
                made.hours = self._column(name, value, 0, width) if made.has_hours else None

    def summary(self, shape: str) -> Shape:
        made = self.definitions[shape]
        try:
            count = int(float(made.count)) if made.count else None
            values = made.values()[:count] if made.values else np.zeros(0)
            peak, mean = float(values.max()), float(values.mean())
            if made.has_hours and made.hours and len(values) > 1:
                steps = np.diff(made.hours()[:count])
                mean = float(np.average((values[1:] + values[:-1]) / 2, weights=steps))
            scale = 1 / peak if made.is_normalised else 1
        except (ValueError, IndexError, TypeError, ArithmeticError, OSError, InputError):
            return Shape(made.is_actual)
        return (
            Shape(made.is_actual, mean * scale, peak * scale)
            if 0 <= mean <= peak * 1.001 < np.inf
            else Shape(made.is_actual)
        )

    def _array(self, value: str) -> _Numbers:
        """As in (1 2 3), or (file=shape.csv col=2 header=yes)."""
        if "=" not in value:
            return lambda: np.array(value.replace(",", " ").split(), dtype=float)
        (kind, file), *rest = parameters_of(value) or [Parameter("", "")]
        options = {name[:1]: text for name, text in rest}
        column = int(options["c"]) - 1 if options.get("c", "").isdecimal() else 0
        kind = next((name for name in _BINARY if kind and name.startswith(kind)), "file")
        return self._column(kind, file, column, 1, has_header=options.get("h", "")[:1].lower() in ("y", "t"))

    def _column(self, kind: str, file: str, column: int, width: int, *, has_header: bool = False) -> _Numbers:
        try:
            path = self._find(file)
        except ValueError:
            path = None

        def read() -> Floats:
            if not path:
                raise FileNotFoundError(file)
            if kind in _BINARY:
                return np.frombuffer(read_bytes(path), _BINARY[kind])[column::width].astype(float)
            rows = [line.replace(",", " ").split() for line in read_text(path, []).splitlines()[has_header:]]
            return np.array([row[column] for row in rows if row], dtype=float)

        return read
