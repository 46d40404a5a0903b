import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from support import model

PROBLEM = hx.Problem(model(x=hx.param(3), L=hx.param("2 m"), T=hx.param("20 degC")))


def value_of(text):
    return hx.rate(PROBLEM.modify(minimize={"y": text}))["y"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*x - x/4", 6.25),
        ("-x**2", -9),
        ("2**x**2", 512),
        ("x^-1", 1 / 3),
        ("12/x/2", 2),
        ("L/50[cm]", 4),
        ("-2[m]**2/L**2", -1),
        ("max(x, 2, 7) + min(x, 1) + abs(-x)", 11),
        ("lmtd(40[K], 12.1[K])", 27.9 / math.log(40 / 12.1)),
        ("T - -5[degC]", 25),
        ("log10(1e3)*pi", 3 * math.pi),
    ],
)
def test_formulas_mean_what_they_say(text, value):
    assert value_of(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').system('true')", "character"),
        ("__import__(x)", "no function named '__import__'"),
        ("x.__class__", "no quantity named"),
        ("(1).real", "character '.'"),
        ("(" * 10_000 + "1" + ")" * 10_000, "limit is 2000"),
        ("(" * 500 + "1" + ")" * 500, "nested more than"),
        ("-" * 1000 + "1", "nested more than"),
        ("9**9**9", "exponent"),
        ("(x/x + x/x)**(x/x*9)**9", "exponent"),
        ("((9**99)**99)**99", "too large"),
        ("1[m**9**9**9]", "not a unit"),
        ("1/(x - x)", "too large or undefined"),
        ("sqrt(-1)", "undefined"),
        ("max(4,83)", "comma"),
        ("6 kPa", r"6\[kPa\]"),
        ("lmtd(x)", "does not take 1"),
        ("", "found the end"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(hx.InputError, match=message):
        value_of(text)


WORDS = st.sampled_from(
    [
        "x",
        "L",
        "T",
        "pi",
        "0",
        "1",
        "2.5",
        "9",
        "1e308",
        "2[m]",
        "5[degC]",
        "0[K]",
        "[s]",
        "+",
        "-",
        "*",
        "/",
        "**",
        "^",
        "(",
        ")",
        "(",
        ")",
        ",",
        "<=",
        ">=",
        "==",
        "<",
        ".",
        "'",
        ":",
        "exp(",
        "log(",
        "sqrt(",
        "lmtd(",
        "max(",
        "abs(",
        "blend(",
        "f_factor(",
        "smooth_max(",
        "__import__(",
    ]
)
LEAVES = st.sampled_from(
    ["x", "L", "T", "0", "1", "-2.5", "99", "1e308", "2[m]", "5[degC]", "0[m]"]
)
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sqrt", "abs", "acos"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["lmtd", "max", "f_factor"]), inner, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=600)
@given(st.lists(WORDS, max_size=10).map(" ".join) | st.text(max_size=20) | FORMULAS)
def test_any_text_gives_a_result_or_a_message(text):
    for change in ({"minimize": text}, {"subject_to": text}, {"subject_to": f"{text} <= {text}*2"}):
        try:
            assert hx.rate(PROBLEM.modify(**change)).status in ("feasible", "infeasible", "failed")
        except hx.InputError as error:
            assert len(str(error)) > 10
