import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.probability.formula import Formula

ARITHMETIC = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "1e1"]),
    lambda part: (
        st.builds("({} {} {})".format, part, st.sampled_from("+-*"), part)
        | st.builds("max({}, {}, -x)".format, part, part)
    ),
    max_leaves=12,
)


@given(ARITHMETIC)
def test_arithmetic_is_that_of_python(text):
    values = {"x": 1.25, "y": -3.0}
    assert pickle.loads(pickle.dumps(Formula(text))).evaluate(values) == approx(eval(text, values.copy()))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2**2", -4),
        ("1 < x < 3 and not x == 1", 1),
        ("where(x > 5, 1, log10(100))", 2),
        ("lambda + min(4, x, 3)", 9),
        ("cos(pi)", -1),
    ],
)
def test_syntax(text, expected):
    assert Formula(text).evaluate({"x": 2.0, "lambda": 7.0}) == approx(expected)


@pytest.mark.parametrize("text", ["x > 0", "where(x > 0, 1, 2)", "min(x, 1)", "not x", "x > 0 or 1"])
def test_a_nan_never_turns_into_a_number(text):
    assert np.isnan(Formula(text).evaluate({"x": math.nan}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2", r"\*\*"),
        ("9**9**9", "infinite"),
        ("__import__('os')", "no function"),
        ("x.real", "arithmetic only"),
        ("2in(x)", "arithmetic only"),
        ("[x][0]", "arithmetic only"),
        ("sqr(x)", "Did you mean sqrt"),
        ("sqrt(x, 2)", "takes 1"),
        ("3,5 * x", "decimal comma"),
        ("x +", "neither a number nor a formula"),
        ("x+" * 6000 + "x", "limit"),
        ("-" * 9000 + "x", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text)
