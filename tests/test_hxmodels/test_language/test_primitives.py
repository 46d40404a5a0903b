"""The safe functions against the textbook forms at 120 digits, in every compiled form."""

import ht
import mpmath as mp
import numpy as np
import pyomo.environ as pyo
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import hxopt as hx
from formulations.compilers.casadi_nlp import Nlp, direct
from formulations.problems.problem import system_of
from solvers.methods.gradient.program import program
from support import model

mp.mp.dps = 120
OFF = mp.mpf("1e-40")  # The textbook forms are evaluated this far beside a singular point.


def counterflow(N, C):
    return (1 - mp.exp(-N * (1 - C))) / (1 - C * mp.exp(-N * (1 - C)))


def shell(N, C, n=1):
    D = mp.sqrt(1 + C**2)
    one = 2 / (1 + C + D * (1 + mp.exp(-N / n * D)) / (1 - mp.exp(-N / n * D)))
    X = ((1 - one * C) / (1 - one)) ** n
    return (X - 1) / (X - C)


def bowman(P, R, n=1):
    X = ((1 - R * P) / (1 - P)) ** (mp.mpf(1) / n)
    S, D = (X - 1) / (X - R), mp.sqrt(R**2 + 1)
    ends = (2 - S * (R + 1 - D)) / (2 - S * (R + 1 + D))
    return D * mp.log((1 - S) / (1 - R * S)) / ((R - 1) * mp.log(ends))


def by_flow(flow, shells=1):
    return lambda a, b: hx.effectiveness(a, b, flow, shells)


BESIDE_ONE = [1, 1 - 1e-15, 1 + 1e-12, 1 - 1e-8, 1 - 1e-4, 0.97, 0.9, 1.1, 0.5]
UNITS = [(N, C) for N in (1e-6, 0.125, 3.99, 4.01, 30) for C in (*BESIDE_ONE, 0, 1e-10)]
ENDS = [(20, 20 * r) for r in (*BESIDE_ONE, 0.9047, 0.9049, 1e-9, 1e6)] + [(-20, -19.5)]
FACTORS = [(P, R) for P in (1e-9, 0.01, 0.3, 0.5) for R in (*BESIDE_ONE, 0)]
FORMS = {
    "lmtd": (hx.lmtd, lambda a, b: (a - b) / mp.log(a / b), ENDS),
    "counterflow": (hx.effectiveness, counterflow, UNITS),
    "parallel": (by_flow("parallel"), lambda N, C: (1 - mp.exp(-N * (1 + C))) / (1 + C), UNITS),
    "one shell": (by_flow("shell"), shell, UNITS),
    "three shells": (by_flow("shell", 3), lambda N, C: shell(N, C, 3), UNITS),
    "crossflow": (
        by_flow("crossflow"),
        lambda N, C: 1 - mp.exp(N ** (1 - mp.mpf(0.78)) / C * (mp.exp(-C * N**0.78) - 1)),
        UNITS,
    ),
    "mixed": (by_flow("crossflow-mixed"), lambda N, C: 1 - mp.exp((mp.exp(-C * N) - 1) / C), UNITS),
    "other mixed": (
        by_flow("crossflow-other-mixed"),
        lambda N, C: (1 - mp.exp(-C * (1 - mp.exp(-N)))) / C,
        UNITS,
    ),
    "both mixed": (
        by_flow("crossflow-both-mixed"),
        lambda N, C: 1 / (1 / (1 - mp.exp(-N)) + C / (1 - mp.exp(-C * N)) - 1 / N),
        UNITS,
    ),
    "ntu": (hx.ntu, lambda P, R: mp.log((1 - P * R) / (1 - P)) / (1 - R), FACTORS),
    "F": (hx.f_factor, bowman, FACTORS),
    "F, two shells": (lambda P, R: hx.f_factor(P, R, 2), lambda P, R: bowman(P, R, 2), FACTORS),
    "smooth max": (
        lambda a, b: hx.smooth_max(a, b, 0.1),
        lambda a, b: (a + b + mp.hypot(a - b, 0.1)) / 2,
        ENDS,
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_value_and_two_derivatives_match_mpmath(name):
    function, textbook, points = FORMS[name]
    m = model(a=hx.var(None, None, default=0.3), b=hx.var(None, None, default=0.5))
    m.y = function(m.a, m.b)
    problem = hx.Problem(minimize=m.y)
    compiled = program(system_of(problem))
    block, nlp = compiled.model.block, compiled.nlp
    order = [nlp.index(block.a), nlp.index(block.b)]
    for a, b in points:
        block.a.value, block.b.value = a, b
        at = mp.mpf(a), mp.mpf(b) + OFF
        exact = float(textbook(*at))
        instance = nlp.instance([])
        (value,), gradient = direct(nlp, "gradient")(instance.x, instance.p)
        kernel = problem.evaluate(["y"], {"a": a, "b": b})["y"]
        for ours in (function(a, b), kernel, value):
            assert ours == pytest.approx(exact, rel=1e-11), (a, b)

        def slope(*orders, at=at):
            return float(mp.diff(textbook, at, orders, h=mp.mpf("1e-25")))

        assert gradient[order] == pytest.approx([slope(1, 0), slope(0, 1)], rel=1e-9, abs=1e-12)
        hessian = direct(nlp, "hessian")
        upper = hessian.dense(hessian(instance.x, instance.p, 1, 0)[0])
        ours = [upper[order[0], order[0]], upper[0, 1], upper[order[1], order[1]]]
        assert ours == pytest.approx([slope(2, 0), slope(1, 1), slope(0, 2)], rel=1e-9, abs=1e-9)


def test_the_named_points():
    assert hx.lmtd(20, 20 - 1e-13) == pytest.approx(20, rel=1e-14)
    assert hx.effectiveness(0.125, 1) == pytest.approx(1 / 9, rel=1e-14)
    assert hx.effectiveness(0.125, 1 - 1e-15) == pytest.approx(1 / 9, rel=1e-14)
    assert hx.effectiveness(0, 1) == 0
    assert hx.f_factor(0, 3) == 1


@pytest.mark.parametrize(("C_1", "C_2"), [(100, 4000), (4000, 100)])
def test_a_huge_exchanger_does_not_overflow(C_1, C_2):
    m = model(UA=hx.var("1 W/K", "1e8 W/K", default="1e7 W/K"), C=hx.param(f"{C_1} W/K"))
    m.Q = hx.effectiveness(m.UA / m.C, C_1 / C_2) * m.C * (hx.amount("90 degC") - "20 degC")
    problem = hx.Problem(maximize=m.Q)
    assert hx.rate(problem)["Q"] == pytest.approx(7000, rel=1e-12)
    block = problem.to_pyomo()
    assert pyo.value(block.Q) == pytest.approx(7000, rel=1e-12)
    nlp = Nlp(block)
    instance = nlp.instance([])
    assert abs(direct(nlp, "gradient")(instance.x, instance.p)[1][0]) < 1e-12


def test_impossible_temperatures_are_undefined():
    assert np.isnan(hx.lmtd(10, -1))
    assert np.isnan(hx.f_factor(0.6, 1))


def test_sympy_differentiates_the_primitives():
    m = model(a=hx.param(1))
    slope = sympy.diff(hx.lmtd(m.a, 20).sympy, m.a.sympy)
    assert float(slope.subs(m.a.sympy, 20)) == pytest.approx(0.5)


@given(st.floats(0.01, 4), st.floats(0.01, 0.99), st.integers(1, 4))
def test_ntu_inverts_effectiveness_and_agrees_with_ht(NTU, Cr, shells):
    ours = hx.effectiveness(NTU, Cr, "shell", shells)
    assert ours == pytest.approx(ht.effectiveness_from_NTU(NTU, Cr, "S&T", shells), rel=1e-9)
    assert hx.ntu(ours, Cr, "shell", shells) == pytest.approx(NTU, rel=1e-8)


@given(st.floats(-5, 5), st.floats(-5, 5))
def test_smooth_extremes_stay_within_half_the_width(a, b):
    assert -1e-12 <= hx.smooth_max(a, b, 0.2) - max(a, b) <= 0.1 + 1e-12
    assert -1e-12 <= min(a, b) - hx.smooth_min(a, b, 0.2) <= 0.1 + 1e-12


def test_a_blend_is_exact_outside_its_band_and_has_no_kink():
    x = np.linspace(0, 3, 3001)
    y = hx.blend(x, 1, 2, x, 5 - x**2)
    assert np.array_equal(y[x <= 1], x[x <= 1])
    assert np.array_equal(y[x >= 2], 5 - x[x >= 2] ** 2)
    assert np.abs(np.diff(y, 3)).max() / 1e-9 < 500
