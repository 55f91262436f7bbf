"""The sparse steady-state solver against product forms."""

import pytest

from solvers.engines.markov.stationary import stationary
from tests.solvers.studies.markov.large import independent


@pytest.mark.parametrize(
    ("sizes", "failing", "mending"),
    [
        ([100_000], [0.9999], [1.0]),
        ([5000], [1e-9], [1e2]),
        ([5000], [1e2], [1e-9]),
        ([60, 60], [1e-9, 90.0], [2e-9, 1e2]),
        ([2] * 13, [1e-9, 1e-9, *[0.01] * 11], [3e-9, 1e2, *[1.0] * 11]),
    ],
    ids=["line", "steep line", "rising line", "stiff grid", "stiff cube"],
)
def test_product_forms(sizes, failing, mending):
    source, target, rates, expected = independent(sizes, failing, mending)
    (found,) = stationary(len(expected), source, target, rates[None], lambda: None)
    large = expected > 1e-100
    assert abs(found[large] / expected[large] - 1).max() < 1e-9
    assert found[~large].max(initial=0) < 2e-100
