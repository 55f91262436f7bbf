"""From weather to a multiplier of the failure rate, by an inference system."""

from collections.abc import Iterator

import numpy as np

from model.arrays import Floats, Mask
from model.network import Network
from model.network.problems import Problem, errors_in
from model.network.row_checks import unknown
from model.numbers import quoted
from model.tables.inference.reading import read_system, system_names, system_problems
from model.tables.inference.records import SystemRow
from model.tables.inference.system import SUGENO, Condition, Premise, Rule, System, Variable
from model.tables.inference.terms import CONSTANT, TRAPEZOID, TRIANGLE, Term
from solvers.engines.inference.engine import Engine
from solvers.studies.storm.settings import USUAL_RULES

# The columns of an array of weather, with their units.
WEATHER = {"wind": "m/s", "rain": "mm/h"}
# The unit of an output that is the multiplier's logarithm.
LOG_UNIT = "log10"

_WINDS = (
    (Term("calm", TRAPEZOID, (0, 0, 10, 20)), 1),
    (Term("gale", TRIANGLE, (10, 20, 28)), 15),
    (Term("storm", TRIANGLE, (20, 28, 38)), 100),
    (Term("hurricane", TRIANGLE, (28, 38, 52)), 600),
    (Term("major", TRIANGLE, (38, 52, 80)), 2500),
    (Term("extreme", TRIANGLE, (52, 80, 80)), 10_000),
)
_RAINS = (
    (Term("light", TRAPEZOID, (0, 0, 5, 25)), 1),
    (Term("heavy", TRIANGLE, (5, 25, 60)), 1.4),
    (Term("torrential", TRAPEZOID, (25, 60, 120, 120)), 2),
)


def built_in_rules() -> System:
    """Its sets add up to 1 everywhere, so the multiplier rises steadily and is exactly 1 in calm weather."""
    conclusions, rules = [], []
    for wind, by_wind in _WINDS:
        for rain, by_rain in _RAINS:
            conclusions.append(Term(f"{wind.name}, {rain.name}", CONSTANT, (round(by_wind * by_rain, 6),)))
            premise = Premise((Condition("wind", wind.name), Condition("rain", rain.name)))
            rules.append(Rule(premise, conclusions[-1].name))
    inputs = (
        Variable("wind", 0, 80, tuple(term for term, _ in _WINDS), WEATHER["wind"]),
        Variable("rain", 0, 120, tuple(term for term, _ in _RAINS), WEATHER["rain"]),
    )
    output = Variable("multiplier", 0, 20_000, tuple(conclusions))
    description = "The multipliers are illustrative; fit them to your own lines."
    return System(USUAL_RULES, inputs, output, tuple(rules), SUGENO, "product", description=description)


def expert_rules(network: Network, name: str) -> System:
    return read_system(network, name) if name in system_names(network) else built_in_rules()


def rule_problems(network: Network, name: str) -> Iterator[Problem]:
    if name not in (names := system_names(network)):
        if name != USUAL_RULES:
            yield Problem(unknown("inference system", name, names), field="storm_rules", place="settings")
        return
    yield from (problems := system_problems(network, name))
    for variable in () if errors_in(problems) else read_system(network, name).inputs:
        kind, key = _kind_of(variable), SystemRow(name).key
        if not kind:
            yield Problem(f"its input {quoted(variable.name)} is no weather; call it wind or rain", key)
        elif variable.unit not in ("", WEATHER[kind]):
            yield Problem(f"its input {quoted(variable.name)} must be in {WEATHER[kind]}", key)


def multipliers(system: System, weather: Floats) -> tuple[Floats, Mask]:
    """For rows of (wind, rain): the multiplier, NaN where no rule fires, and whether the row is out of range."""
    columns = [list(WEATHER).index(_kind_of(variable)) for variable in system.inputs]
    inference, output = Engine(system).evaluate(weather[:, columns]), system.output
    values = inference.output
    if output.unit == LOG_UNIT:
        # In a corner without data, a linear function may run far beyond anything that was observed.
        values = 10 ** np.clip(values, output.low, min(output.high, 12))
    return np.maximum(values, 1), inference.outside


def _kind_of(variable: Variable) -> str:
    return next((kind for kind in WEATHER if kind in variable.name.casefold()), "")
