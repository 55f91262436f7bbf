import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from model import Fuzzy

CORNERS = st.lists(st.integers(1, 400), min_size=4, max_size=4).map(
    lambda points: [point / 8 for point in sorted(points)]
)


@pytest.mark.parametrize(
    ("text", "corners"),
    [
        ("0.065", (0.065,) * 4),
        ("0,065", (0.065,) * 4),
        ("90 %", (0.9,) * 4),
        ("1 2", (1, 1, 2, 2)),
        ("1..2", (1, 1, 2, 2)),
        ("1 – 2", (1, 1, 2, 2)),
        ("0.05 0.065 0.08", (0.05, 0.065, 0.065, 0.08)),
        ("(0.05, 0.065, 0.08)", (0.05, 0.065, 0.065, 0.08)),
        ("0.8,0.95,1.05,1.2", (0.8, 0.95, 1.05, 1.2)),
        ("[2,02; 2,32; 2,62]", (2.02, 2.32, 2.32, 2.62)),
        ("0.065 ±20%", (0.052, 0.065, 0.065, 0.078)),
        ("0,065 +/- 20 %", (0.052, 0.065, 0.065, 0.078)),
        ("5+-1", (4, 5, 5, 6)),
        ("1e-3\u00a02E-3", (1e-3, 1e-3, 2e-3, 2e-3)),
    ],
)
def test_parsing(text, corners):
    value = Fuzzy.parse(text)
    assert value.corners == pytest.approx(corners)
    assert Fuzzy.parse(value.text) == value


@pytest.mark.parametrize(
    "text",
    ["", "abc", "nan", "inf", "1e999", "3 2 1", "1 2 3 4 5", "1 ±", "1 ± -5%", "[1,2]", "1_000", "2 in 0"],
)
def test_refusals(text):
    with pytest.raises(ValueError):
        Fuzzy.parse(text)


@given(CORNERS)
def test_closed_forms_of_a_trapezoid(corners):
    a, b, c, d = corners
    value = Fuzzy.of(*corners)
    assert value.expected == pytest.approx((a + b + c + d) / 4)
    assert (value.mean_of_maxima(), value.maximum_membership()) == ((b + c) / 2, b)
    assert value.weighted_average() == pytest.approx((a + 2 * b + 2 * c + d) / 6)
    if a < d:
        centroid = (d * d + c * c + c * d - a * a - b * b - a * b) / (3 * (d + c - a - b))
        assert value.centroid() == pytest.approx(centroid)


def test_variance_of_symmetric_shapes():
    """Liu's results: (c − a)² / 24 for a triangle, and (b − a)² / 8 for an interval."""
    assert Fuzzy.of(1, 4, 7).variance == pytest.approx(36 / 24)
    assert Fuzzy.of(1, 7).variance == pytest.approx(36 / 8)
    assert Fuzzy.of(0.1).variance == 0


@pytest.mark.parametrize(
    ("limit", "membership", "possibility", "necessity"),
    [(0, 0, 0, 0), (1.5, 0.5, 0.5, 0), (2.5, 1, 1, 0), (4, 0.75, 1, 0.25), (7, 0, 1, 1)],
)
def test_measures(limit, membership, possibility, necessity):
    value = Fuzzy.of(1, 2, 3, 7)
    assert (value.membership(limit), value.possibility(limit), value.necessity(limit)) == pytest.approx(
        (membership, possibility, necessity)
    )
    assert value.credibility(limit) == pytest.approx((possibility + necessity) / 2)
    assert value.credibility(limit, at_least=True) == pytest.approx(1 - value.credibility(limit))


@given(CORNERS, CORNERS, st.sampled_from([0, 0.3, 1]))
def test_arithmetic_follows_the_extension_principle(first, second, alpha):
    x, y = Fuzzy.of(*(point - 20 for point in first)), Fuzzy.of(*second)
    xs, ys = np.meshgrid(np.linspace(*x.cut(alpha), 9), np.linspace(*y.cut(alpha), 9))
    for fuzzy, values in (
        (x + y, xs + ys),
        (x - y, xs - ys),
        (x * y, xs * ys),
        (x / y, xs / ys),
        (2 - 3 / y, 2 - 3 / ys),
    ):
        assert fuzzy.cut(alpha) == pytest.approx((values.min(), values.max()))


def test_dividing_by_what_may_be_zero():
    with pytest.raises(ZeroDivisionError):
        Fuzzy.of(1) / Fuzzy.of(0, 1, 2)


@pytest.mark.parametrize("failures", [0, 1, 12])
@pytest.mark.parametrize("alpha", [0.05, 0.5, 1])
def test_outage_history_gives_chi_square_intervals(failures, alpha):
    low = chi2.ppf(alpha / 2, 2 * failures) / 90 if failures else 0
    high = chi2.ppf(1 - alpha / 2, 2 * failures + 2) / 90
    assert Fuzzy.parse(f"{failures} in 45").cut(alpha) == pytest.approx((low, high))


def test_a_number_out_of_range_gets_no_lesson_in_spelling():
    with pytest.raises(ValueError, match=r"too small; write 0$"):
        Fuzzy.parse("1e-300")
