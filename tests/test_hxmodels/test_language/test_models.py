import math

import pint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import hxopt as hx
from support import model, rated


class Pipe(hx.Model):
    def define(m, lagged=False):
        m.d = hx.var("10 mm", "50 mm", "Bore", default="20 mm")
        m.L = hx.param("2 m", "Length")
        m.T = hx.param("25 degC", "Temperature")
        m.area = hx.derived(hx.pi * m.d * m.L * (2 if lagged else 1), "m**2", "Surface")


def test_keywords_are_options_values_or_expressions():
    outer = Pipe(lagged=True, d="1 in", name="outer")
    inner = Pipe(d=outer.d - "5.4 mm", L=outer.L, name="inner")
    result = rated(inner)
    assert result["outer.area"] == pytest.approx(2 * math.pi * 0.0254 * 2)
    assert result[inner.area] == pytest.approx(math.pi * 0.02 * 2)
    assert "inner.L" not in result.values  # It is outer.L, which is listed once.
    assert result["inner.L"] == 2


def test_names_are_dotted_and_the_shallowest_tail_wins():
    class Plant(hx.Model):
        def define(m):
            m.first, m.second = Pipe(), Pipe(d="30 mm")
            m.area = m.first.area + m.second.area

    result = rated(Plant())
    assert result["area"] == result.values["plant.area"] == pytest.approx(math.pi * 0.1)
    assert result["second.d"] == 0.03
    with pytest.raises(hx.InputError, match=r"'d' could be plant.first.d, plant.second.d"):
        result["d"]


def test_sympy_functions_and_pint_quantities_are_accepted():
    m = Pipe(L=pint.Quantity(300, "cm"))
    x = m.L / "1 m"
    m.y = sympy.atan(x) + sympy.Max(x, 5) + sympy.Piecewise((1, x.sympy > 2), (0, True))
    assert rated(m)["y"] == pytest.approx(math.atan(3) + 5 + 1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: setattr(m, "x", m.L + m.T), r"Cannot add L \(in m\) and T \(in K\)"),
        (lambda m: m.L <= "3 K", "Cannot compare L"),
        (lambda m: setattr(m, "x", hx.derived(m.L, "m**2")), r"Pipe.x is declared in m\*\*2"),
        (lambda m: setattr(m, "x", hx.exp(m.L)), "exp must be dimensionless"),
        (lambda m: m.aera, "Did you mean 'area'"),
        (lambda m: Pipe(laged=True), "Did you mean 'lagged'"),
        (lambda m: rated(m, set={"aera": "1 m"}), "Did you mean 'area'"),
        (lambda m: hx.var("5 m", "1 m", "Span"), "bounds of 'Span' are reversed"),
        (lambda m: rated(m, vary={m.L: ("5 m", "1 m")}), "bounds of pipe.L are reversed"),
        (lambda m: Pipe(L="-2 m"), "Pipe.L is -2 m, but it must be positive"),
        (lambda m: rated(m, vary={m.L: ("-1 m", "1 m")}), "lower bound of pipe.L is -1 m"),
        (lambda m: Pipe(T="-300 degC"), "must be at least -273.15 degC"),
        (lambda m: Pipe(T=0), "Give its unit too"),
        (lambda m: Pipe(T="10 delta_degC"), "a unit of differences"),
        (lambda m: hx.param("60 rpm"), "turns or radians"),
        (lambda m: Pipe(L=2), "Give its unit too"),
        (lambda m: Pipe(L="4,83 m"), "has a comma"),
        (lambda m: Pipe(L="2 meeters"), "'meeters' is not a unit"),
        (lambda m: Pipe(L="2 m**9**9**9"), "is not a unit"),
        (lambda m: Pipe(L="1e999 m"), "not a finite number"),
        (lambda m: setattr(m, "L", hx.param("1 m")), "already declared"),
        (lambda m: hx.amount("1 m") <= m.L <= "2 m", "Join constraints as"),
        (lambda m: m.L < "2 m", "In a constraint, use <= or >="),
        (lambda m: math.exp(m.d / m.L), "Use the exp, log and sqrt of hxopt"),
        (lambda m: rated(m, set={"area": "1 m**2"}), "follows from a formula"),
        (lambda m: hx.Problem(minimize=hx.var(0, 1)), "has no name"),
        (lambda m: hx.models.DittusBoelter(Re=1e4), "needs Pr"),
    ],
)
def test_a_mistake_gets_one_clear_message(mistake, message):
    with pytest.raises(hx.InputError, match=message):
        mistake(Pipe())


@given(st.floats(-200, 900))
def test_temperatures_are_shifted_and_differences_never_are(degrees):
    m = model(T=hx.param("300 K"), dT=hx.param("5 delta_degC"), T_0=hx.param("0 degC"))
    m.rise = hx.derived(m.T - m.T_0, "degC")
    result = rated(
        m,
        set={"T": f"{degrees} degC", "dT": f"{degrees} degC"},
        subject_to={"a": m.rise >= "10 degC", "b": "T - T_0 >= 18[degF]", "c": m.T >= "50 degF"},
    )
    assert result["T"] == pytest.approx(degrees + 273.15)
    assert result["dT"] == pytest.approx(degrees)
    assert result.value("rise", "degC") == pytest.approx(degrees, abs=1e-9)
    for limit in result.constraints.values():
        assert limit.margin == pytest.approx(degrees - 10, abs=1e-9)


def test_lmtd_reads_degrees_as_differences():
    assert rated(model(x=hx.lmtd("20 degC", "20 degC")))["x"] == pytest.approx(20)


@pytest.mark.parametrize(
    "ambiguous",
    [
        lambda m: setattr(m, "x", m.T + "10 degC"),
        lambda m: m.T <= m.T_0 - "20 degC",
        lambda m: m.UA * "10 degC",
        lambda m: rated(m, set={"gap": "10 degC"}),
    ],
)
def test_degrees_that_could_be_either_are_refused(ambiguous):
    m = model(T=hx.param("400 K"), T_0=hx.param("500 K"), gap=hx.param("10 K"))
    m.UA = hx.param("1 W/K")
    with pytest.raises(hx.InputError, match="difference"):
        ambiguous(m)


def test_a_fit_says_which_units_it_was_made_in():
    m = Pipe()
    m.y = hx.number_in(m.T, "degF") + hx.number_in(m.d, "mm")
    m.S = hx.interpolate(m.T, [("0 degC", "10 MPa"), ("100 degC", "6 MPa")])
    assert (rated(m)["y"], rated(m)["S"]) == pytest.approx((77 + 20, 9e6))
    assert rated(m, set={"T": "500 degC"})["S"] == pytest.approx(6e6)


def test_a_result_outside_a_correlations_range_says_so():
    assert rated(hx.models.DittusBoelter(Re=2e4, Pr=1)).warnings == []
    (warning,) = rated(hx.models.DittusBoelter(Re=500, Pr=1)).warnings
    assert "Re is 500, below 10000" in warning
