"""Conditions and formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model.tables.expressions import read_expression


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("2 - 3 - -a", 1),
        ("a ≥ 2 AND not lambda = 1 or 0", 1),
        ("not a > 5 and lambda", 0),
        ("(a > 1) + (a < 3)", 2),
        ("min(a, 1) + max(a, 1) + ceil(0.3 / 0.1 * 3) + floor(2.5)", 14),
        ("if(lambda > 0, a / lambda, 7)", 7),
        ("a / lambda > 1", np.nan),
    ],
)
def test_values(text, expected):
    assert read_expression(text).value({"a": 2, "lambda": 0}) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "a.b",
        "print('a')",
        "a ** 2",
        "1 < a < 3",
        "(a",
        "a b",
        "min(a)",
        "a +",
        "(" * 400 + "a",
        "-" * 900 + "1",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="cannot be read"):
        read_expression(text)


@given(st.lists(st.sampled_from([*"a10+-*/()<=,", "not", "and", "min", "if", "1e15"]), max_size=9))
def test_any_text_is_refused_or_has_a_value(tokens):
    try:
        expression = read_expression(" ".join(tokens))
    except ValueError:
        return
    assert not np.isinf(expression.value({"a": np.array([0.0, 3.0])})).any()
