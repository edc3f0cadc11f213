import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from designpoint.errors import InputError
from designpoint.parsing.expression import MAX_DEPTH, MAX_LENGTH, Expression


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("E*I - N/e", 2 * 3 - 8 / 4),
        ("-E**2", -4),
        ("E**I**2", 512),
        ("N - e - E", 2),
        ("2**-1 + 1/2", 1),
        ("min(N, e, I) + max(E, 7)", 10),
        ("sin(pi/2) + log(exp(E)) + sqrt(e) + abs(-I)", 8),
        ("where(E < I, 10, 20) + where(N <= e, 1, 2)", 12),
        ("N − 2×I\n  + 1", 3),
        ("9**9**9", math.inf),
    ],
)
def test_arithmetic(text, expected):
    values = {"E": np.full(2, 2.0), "I": np.full(2, 3.0), "N": 8.0, "e": 4.0}
    assert Expression(text)(values) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["x**0", "1**x", "min(x, 1)", "max(1, x)", "where(x < 0, 1, 2)", "0*x"])
def test_an_unknown_value_stays_unknown(text):
    assert np.isnan(Expression(text)({"x": np.array([np.nan])})).all()


def test_a_sum_of_a_thousand_terms():
    names = [f"x{i}" for i in range(1000)]
    expression = Expression(" + ".join(names))
    assert expression.names == tuple(names)
    assert expression(dict.fromkeys(names, 2.0)) == 2000


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("x^2", r"\*\*"),
        ("x² - 1", r"\*\*"),
        ("2,5*x", "decimal point"),
        ("(x - 0,05)", "0.05"),
        ("sqrt(2,5)", "decimal comma"),
        ("2x", r"2\*x"),
        ("2(x+1)", r"\* is missing"),
        ("R > S", "margin"),
        ("g = R - S", "right-hand side"),
        ("(x + 1", r"'\)' is missing"),
        ("Sqrt(x)", "did you mean 'sqrt'"),
        ("np.exp(x)", "no prefix"),
        ("R # resistance\n - S", "comment"),
        ("1e999", "too large"),
        ("", "empty"),
        ("(" * (MAX_DEPTH + 1) + "x" + ")" * (MAX_DEPTH + 1), "nested"),
        ("x+" * MAX_LENGTH + "x", "longer"),
        ("-" * 40_000 + "x", "limit"),
        ("x**" * 15_000 + "x", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_come_with_the_fix(text, advice):
    with pytest.raises(InputError, match=advice):
        Expression(text)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.__class__",
        "x[0]",
        "lambda: 1",
        "[x for x in y]",
        "'a'",
        "(x := 1)",
        "f'{x}'",
        "True",
        "min(*x, 1)",
    ],
)
def test_code_is_refused(text):
    with pytest.raises(InputError):
        Expression(text)


TOKENS = [
    *[
        "x",
        "y",
        "1",
        "2.5",
        "1e9",
        "(",
        ")",
        "(",
        ")",
        ",",
        "+",
        "-",
        "*",
        "/",
        "**",
        "^",
        "<",
        "=",
        ".",
        "[",
        "]",
        ":",
        "'",
        "\\",
        "\x00",
        "é",
        "min",
        "where",
        "sqrt",
        "if",
        "lambda",
        "not",
    ],
    " ",
]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_gives_numbers_or_an_input_error(text):
    with contextlib.suppress(InputError):
        expression = Expression(text)
        assert np.asarray(expression(dict.fromkeys(expression.names, np.ones(2)))).dtype == float
