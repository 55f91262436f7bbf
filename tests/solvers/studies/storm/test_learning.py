import numpy as np
import pytest

import model
import solvers
from model.tables.inference.system import Variable
from solvers.engines.inference import anfis
from solvers.engines.inference.engine import Engine
from solvers.engines.inference.learning import Learner, c_means, memberships, subtractive_centres
from solvers.studies.storm.weather_models import built_in_rules, multipliers
from tests.solvers.studies.storm.cases import FEEDER, solved

BLOBS = np.array([[0.15, 0.2], [0.8, 0.25], [0.5, 0.85]])


def blobs():
    return np.repeat(BLOBS, 60, axis=0) + np.random.default_rng(1).normal(0, 0.05, (180, 2))


def history(count=80, multiplier=lambda wind, rain: 1 + wind**2 * (1 + rain / 50)):
    weather = np.random.default_rng(4).uniform([5, 0], [40, 30], (count, 2)).round(1)
    rows = [
        {"wind_ms": wind, "rain_mm_h": rain, "multiplier": multiplier(wind, rain)} for wind, rain in weather
    ]
    return {"storm_history": rows}


def test_subtractive_clustering_finds_one_centre_in_each_blob():
    centres = subtractive_centres(blobs(), 0.4, 10)
    assert centres[centres[:, 0].argsort()] == pytest.approx(BLOBS[[0, 2, 1]], abs=0.04)


@pytest.mark.parametrize("fuzzifier", [1.5, 2, 3])
def test_c_means_matches_scikit_fuzzy(fuzzifier):
    peer = pytest.importorskip("skfuzzy")
    points = blobs()
    start = subtractive_centres(points, 0.4, 10)
    centres, shares = c_means(points, start, fuzzifier)
    theirs = peer.cmeans(points.T, 3, fuzzifier, 1e-12, 1000, init=memberships(points, start + 0.05))
    assert centres == pytest.approx(theirs[0], abs=1e-7)
    assert shares == pytest.approx(theirs[1], abs=1e-6)


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(2)
    inputs, outputs, sets = rng.random((40, 2)), rng.random(40), rng.uniform(0.2, 0.8, (2, 3, 2))
    functions = rng.normal(size=(3, 3))

    def loss(at):
        return ((anfis.predict(anfis.Sugeno(*at, functions), inputs) - outputs) ** 2).sum() / 2

    steps = np.eye(12).reshape(12, 2, 3, 2) * 1e-6
    expected = [(loss(sets + step) - loss(sets - step)) / 2e-6 for step in steps]
    assert anfis.gradient(anfis.Sugeno(*sets, functions), inputs, outputs).ravel() == pytest.approx(
        expected, abs=1e-6
    )


def test_anfis_lowers_the_held_out_error_on_a_known_function():
    inputs = np.random.default_rng(5).uniform(-6, 6, (600, 2))
    rows = np.column_stack([inputs, np.sinc(inputs / np.pi).prod(axis=1)])
    variables = [Variable("x", -6, 6, ()), Variable("y", -6, 6, ()), Variable("z", -0.25, 1, ())]
    learner = Learner(variables, rows[:400], 0.4)
    before, after = (
        np.std(Engine(system).evaluate(inputs[400:]).output - rows[400:, 2])
        for system in (learner.by_subtractive_clustering("a"), learner.by_anfis("b", 80))
    )
    assert after < 0.5 * before < 0.5 * rows[:, 2].std()


def test_the_built_in_rules_start_at_one_and_never_fall():
    grid = np.stack(np.meshgrid(np.arange(81.0), np.arange(0, 121.0, 5), indexing="ij"), axis=-1)
    values = multipliers(built_in_rules(), grid.reshape(-1, 2))[0].reshape(81, -1)
    assert values[:11, :2] == pytest.approx(1)
    assert min(np.diff(values, axis=0).min(), np.diff(values, axis=1).min()) > -1e-9


@pytest.mark.parametrize(("method", "factor"), [("subtractive", 1.15), ("c-means", 2), ("anfis", 1.1)])
def test_each_learnt_model_drives_the_study(method, factor):
    weather = {"forecast": "time,wind_ms,rain_mm_h\n0,25,10\n1,70,10\n2,0,10"}
    solution = solved(FEEDER, [], history() | weather, storm_method=method)
    found = solution.weather.multiplier.low[-1][:, 0]
    assert 751 / factor < found[0] < 751 * factor and found.min() >= 1
    assert list(solution.models.errors) == ["expert", "subtractive", "c-means", "anfis"]
    assert (solution.models.training_rows, solution.models.held_out_rows) == (60, 20)
    assert "in 2 rows" in (warning := str(solution.warnings[0])) and "outside the trained range" in warning
    if method == "c-means":
        system = solution.models.systems[method]
        assert system.kind == "mamdani" and {term.shape for term in system.output.terms} == {
            "two-sided gaussian"
        }


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({}, "has 0 rows"),
        (history(7), "has 7 rows, and training takes 20"),
        (history(multiplier=lambda *_: 0.5), "the multiplier is the same"),
        (
            {"storm_history": [{"wind_ms": 9, "multiplier": 1 + row} for row in range(30)]},
            "weather is the same",
        ),
    ],
)
def test_too_little_or_constant_data_is_refused(tables, words):
    with pytest.raises(model.InputError, match=words):
        solved(FEEDER, [10], tables, storm_method="anfis")


def test_a_history_without_rain_trains_on_wind_alone():
    rows = [{"wind_ms": wind, "multiplier": 10 ** (wind / 20)} for wind in range(40)]
    solution = solved(FEEDER, [20], {"storm_history": rows}, storm_method="anfis")
    assert solution.weather.multiplier.low[-1][0, 0] == pytest.approx(10, rel=0.01)


def test_the_hurricane_example_has_every_part():
    result = solvers.run(model.load("example:rts79-hurricane"), "storm", settings={"storm_samples": 500})
    document = result.to_json()
    assert document["illustrative"] == ["forecast", "storm_history"] and "Illustrative" in result.summary[0]
    assert len(document["common_causes"]) == 7 and len(document["models"]) == 4 and not document["warnings"]
    assert len(document["system"]["probability"]) == len(document["hours"]) == 49
    assert ["L11", "Towers F"] in document["cut_sets"]["sets"]
