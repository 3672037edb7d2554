import math
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.formulation.formula import MAX_DEPTH, MAX_LENGTH, Formula, quoted


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3*x^2 + 2*y**2", 62),
        ("-x^2", -4),
        ("2^3^2", 512),
        ("x^-1", 0.5),
        ("y - x - 1", 2),
        ("20/y/x", 2),
        ("y − 3×x² ÷ 4", 2),
        ("x⁻¹ + 1e−1 + .5 + 2.", 3.1),
        ("max(x, y, 3) - min(x, y)", 3),
        ("log(e) + log10(100) + cos(pi)", 2),
        ("if(x < y, 10, 20) + (x ≥ y)", 10),
        ("lambda * `Temp (°C)`", 21),
        ("x +\n y", 7),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, expected):
    value = Formula(text)({"x": 2, "y": 5, "lambda": 3, "Temp (°C)": 7})
    assert type(value) is float
    assert value == pytest.approx(expected)


def test_arrays_give_arrays_and_leave_the_input_alone():
    x = np.array([1.0, 4.0])
    assert Formula("sqrt(x) + y")({"x": x, "y": 1}).tolist() == [2, 3]
    assert not np.shares_memory(Formula("x")({"x": x}), x)


def test_overflow_and_domain_errors_are_quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert Formula("9**9**9")({}) == Formula("1/x")({"x": 0}) == math.inf
        assert math.isnan(Formula("(-8)^0.5")({}))
        assert math.isnan(Formula("if(log(-1) < 0, 1, 2)")({}))


def test_names_are_listed_in_order_and_may_shadow_constants():
    assert Formula("b*a + b + e").names == ("b", "a")
    shadowed = pickle.loads(pickle.dumps(Formula("d + e", names="abcde")))  # noqa: S301
    assert shadowed({"d": 1, "e": 2}) == 3


def test_formulas_are_values():
    formula = Formula("x*pi", names=["x", "y"])
    assert {formula, Formula("x*pi"), pickle.loads(pickle.dumps(formula))} == {formula}  # noqa: S301
    assert formula != Formula("pi*x")


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("2*tmp", "2*▸tmp", "Did you mean 'temp'"),
        ("3x", "3▸x", "write *"),
        ("x(1 + x)", "x▸(", "write x*("),
        ("SQRT(x)", "▸SQRT", "Did you mean 'sqrt'"),
        ("sqrt x", "▸sqrt", "in brackets"),
        ("2*(x + 1", "2*▸(", "never closed"),
        ("x + 1)", "1▸)", "never opened"),
        ("0,5*x", "0▸,", "0.5"),
        ("x +", "+▸", "is needed"),
        ("x <= 2", "x ▸<=", "brackets"),
        ("x = 2", "x ▸=", "right-hand side"),
        ("atan2(x)", "▸atan2", "2 arguments, not 1"),
        ("max(x)", "▸max", "2 or more"),
        ("lead time + 1", "▸lead", "`lead time`"),
        ("Cost ($) + 1", "▸Cost", "`Cost ($)`"),
        ("1e999", "▸1e999", "too large"),
        ("x.real", "x▸.", "no meaning"),
        ("__import__('os')", "▸__import__", "no function"),
    ],
)
def test_errors_point_at_the_place(text, place, advice):
    with pytest.raises(ValueError, match="At character") as error:
        Formula(text, names=["x", "temp", "lead time", "Cost ($)"])
    assert place in str(error.value)
    assert advice in str(error.value)


def test_missing_and_textual_values_are_named():
    with pytest.raises(ValueError, match="needs a value for 'y'"):
        Formula("x + y")({"x": 1})
    with pytest.raises(ValueError, match="needs a number for 'x'"):
        Formula("x")({"x": "high"})


@pytest.mark.parametrize(("before", "after"), [("(", ")"), ("abs(", ")"), ("+", ""), ("1^", "")])
def test_depth_is_limited(before, after):
    assert Formula(before * MAX_DEPTH + "1" + after * MAX_DEPTH)({}) == 1
    with pytest.raises(ValueError, match="nests more than"):
        Formula(before * 2000 + "1" + after * 2000)


def test_length_is_limited_but_a_long_sum_is_not_deep():
    terms = MAX_LENGTH // 2
    assert Formula("+".join("x" * terms))({"x": 1}) == terms
    with pytest.raises(ValueError, match="limit is 20,000"):
        Formula("+".join("x" * (terms + 1)))


@settings(max_examples=120)
@given(st.text("xe12.+-*/^()`,<=² ", max_size=12) | st.text(max_size=8))
def test_any_text_is_evaluated_or_refused(text):
    try:
        formula = Formula(text)
    except ValueError as error:
        assert "formula" in str(error)
    else:
        assert type(formula(dict.fromkeys(formula.names, 1.5))) is float


@given(st.text(min_size=1))
def test_any_name_can_be_quoted(name):
    assert Formula(f"2*{quoted(name)}", names=[name])({name: 4}) == 8


sums_and_products = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("({})**2".format)
    ),
    max_leaves=10,
)


@settings(max_examples=100)
@given(sums_and_products)
def test_precedence_agrees_with_python(text):
    values = {"x": 1.25, "y": -0.75}
    assert Formula(text)(values) == pytest.approx(eval(text, {}, values))  # noqa: S307
