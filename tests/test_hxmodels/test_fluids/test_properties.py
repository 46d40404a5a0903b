import json
import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxmodels.fluids.fitted.__main__ import species
from hxmodels.fluids.fitted.cache import WATER
from hxmodels.fluids.named import named_fluid
from hxopt.models import IdealGas, Steam, Water, fit_fluid
from support import model


def properties(fluid, T, P, *names):
    m = model(T=hx.var("200 K", "3000 K"), P=hx.var("1 Pa", "1e8 Pa"))
    for name in names:
        setattr(m, name, getattr(fluid, name)(m.T, m.P))
    return hx.Problem(m).evaluate(names, {"T": T, "P": P}).values()


def states(low, high):
    """Seeded states, each between two offsets from its boiling point."""
    random = np.random.default_rng(0)
    P = np.geomspace(5e4, 8e6, 500)
    boiling = PropsSI("T", "P", P, "Q", 0, "Water")
    return random.uniform(low(boiling), high(boiling)), P, boiling


def test_steam_and_water_against_coolprop():
    T, P, _ = states(
        lambda b: b + 0.01, lambda b: np.minimum(b + 10 ** np.linspace(2.8, -1, 500), 900)
    )
    h, s = properties(Steam(), T, P, "enthalpy", "entropy")
    assert h == pytest.approx(PropsSI("H", "T", T, "P", P, "Water"), rel=1e-3)
    assert s == pytest.approx(PropsSI("S", "T", T, "P", P, "Water"), rel=1e-3)
    T, P, boiling = states(lambda b: 290, lambda b: b - 0.01)
    h, rho = properties(Water(), T, P, "enthalpy", "density")
    assert h == pytest.approx(PropsSI("H", "T", T, "P", P, "Water"), rel=2e-3)
    assert rho == pytest.approx(PropsSI("D", "T", T, "P", P, "Water"), rel=2e-3)
    (margin,) = properties(Water(), T, P, "phase_margin")
    assert T + margin == pytest.approx(boiling, abs=0.02)


FLUE = {"N2": 0.62, "O2": 0.07, "Ar": 0.01, "CO2": 0.16, "H2O": 0.14}


def test_gases_against_coolprop():
    T = np.linspace(320, 1900, 80)

    def rise(name):
        return PropsSI("H", "T", T, "P", 100, name) - PropsSI("H", "T", 298.15, "P", 100, name)

    (h,) = properties(IdealGas(FLUE), T, 1e5, "enthalpy")
    assert h == pytest.approx(sum(w * rise(name) for name, w in FLUE.items()), rel=3e-3)
    h, rho, mu, k = properties(
        IdealGas(), T[:50], 1e5, "enthalpy", "density", "viscosity", "conductivity"
    )
    assert h == pytest.approx(rise("Air")[:50], rel=5e-3)
    for ours, key, stated in ((rho, "D", 0.002), (mu, "V", 0.02), (k, "L", 0.05)):
        assert ours == pytest.approx(PropsSI(key, "T", T[:50], "P", 1e5, "Air"), rel=stated)


@pytest.mark.parametrize(
    ("fluid", "T", "rel"),
    [(Water, 400, 3e-4), (Steam, 700, 3e-4), (lambda: IdealGas(FLUE), 900, 1e-6)],
)
def test_properties_obey_gibbs_relation(fluid, T, rel):
    """A formula obeys it exactly, and separate tables as closely as they follow CoolProp."""
    dT, dP = np.array([0, 1e-2, -1e-2, 0, 0]), np.array([0, 0, 0, 1e3, -1e3])
    h, s, cp, rho = properties(
        fluid(), T + dT, 2e6 + dP, "enthalpy", "entropy", "heat_capacity", "density"
    )
    assert (h[1] - h[2], T * (s[1] - s[2])) == pytest.approx([cp[0] * 2e-2] * 2, rel=rel)
    assert h[3] - h[4] - T * (s[3] - s[4]) == pytest.approx(2e3 / rho[0], rel=10 * rel)


def test_a_fitted_fluid_reports_an_error_that_is_true():
    fluid = fit_fluid("Methanol", T=("20 degC", "100 degC"), P=("5 bar", "10 bar"))
    T, P = np.random.default_rng(0).uniform((293.15, 5e5), (373.15, 1e6), (300, 2)).T
    for ours, key, code in zip(
        properties(fluid, T, P, "heat_capacity", "viscosity"), ("cp", "mu"), "CV", strict=True
    ):
        worst = np.abs(ours / PropsSI(code, "T", T, "P", P, "Methanol") - 1).max()
        assert fluid.errors[key] / 20 < worst <= fluid.errors[key] < 1e-3
    with pytest.raises(hx.InputError, match="boils within"):
        fit_fluid("Methanol", T=("20 degC", "100 degC"), P=("1 bar", "2 bar"))
    with pytest.raises(hx.InputError, match="Did you mean 'Methanol'"):
        fit_fluid("Methanl", T=("20 degC", "40 degC"), P=("1 bar", "2 bar"))


@pytest.mark.parametrize(
    ("name", "T", "P"),
    [
        ("CO2", (280, 320), (20, 100)),
        ("CO2", (303, 320), (73, 100)),  # Only the last kelvin of the line is inside.
        ("CO2", (200, 320), (5.5, 80)),
        ("Water", (600, 700), (100, 300)),
        ("Nitrogen", (100, 300), (10, 50)),
        ("Air", (80, 80.5), (0.9, 1.0)),  # All of it lies between the dew and the bubble line.
        ("R407C", (280, 281), (6.1, 6.5)),
        ("Methane[0.5]&Ethane[0.5]", (200, 220), (15, 20)),
    ],
)
def test_a_range_across_saturation_is_refused(name, T, P):
    with pytest.raises(hx.InputError, match=r"boils within that range: at [\d.]+ K"):
        fit_fluid(name, T=[f"{t} K" for t in T], P=[f"{p} bar" for p in P])


@pytest.mark.parametrize(
    ("name", "T", "P"),
    [
        ("CO2", (280, 320), (150, 200)),
        ("CO2", (280, 320), (10, 30)),
        ("CO2", (400, 500), (20, 100)),
        ("INCOMP::MEG-30%", (280, 320), (1, 5)),
    ],
)
def test_a_range_beside_saturation_is_fitted(name, T, P):
    fluid = fit_fluid(name, T=[f"{t} K" for t in T], P=[f"{p} bar" for p in P])
    assert fluid.errors["cp"] < 0.01


def test_the_stored_coefficients_are_those_of_the_fitting_script():
    stored = json.loads(WATER.parent.with_name("coefficients.json").read_text())
    for name, polynomials in stored["gases"].items():
        assert species(name)["cp"] == pytest.approx(polynomials["cp"], rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "T", "P"),
    [
        ("IF97::Water", (300, 350), (5, 10)),
        ("Nitrogen", (300, 400), (1500, 2000)),  # Beyond the tables.
        ("INCOMP::MEG[0.3]", (270, 350), (1, 20)),
    ],
)
def test_fit_fluid_takes_whatever_coolprop_does(name, T, P):
    fluid = fit_fluid(name, T=[f"{t} K" for t in T], P=[f"{p} bar" for p in P])
    T, P = np.array(T, float), 1e5 * np.array(P)
    (h,) = properties(fluid, T, P, "enthalpy")
    assert np.diff(h) == pytest.approx(np.diff(PropsSI("H", "T", T, "P", P, name)), rel=1e-4)
    assert max(fluid.errors[key] for key in ("h", "s", "cp", "v")) < 1e-3


@pytest.mark.parametrize("T", ["300 K", None, ("300 K",), ("350 K", "300 K")])
def test_fit_fluid_refuses_what_is_no_range(T):
    with pytest.raises(hx.InputError, match="Each range"):
        fit_fluid("water", T=T, P=("1 bar", "2 bar"))


@pytest.mark.parametrize(
    ("name", "own", "low", "high"),
    [
        ("ethylene glycol 30 %", "INCOMP::MEG[0.3]", 260, 370),
        ("Therminol 66", "INCOMP::T66", 280, 640),
        ("seawater", "INCOMP::MITSW[0.035]", 275, 370),
    ],
)
def test_brines_and_oils_against_coolprop(name, own, low, high):
    T, P = np.random.default_rng(0).uniform((low, 2e5), (high, 5e6), (100, 2)).T
    T, P = np.r_[T, T + 1], np.r_[P, P]
    h, s, *rest = properties(
        named_fluid(name), T, P, "enthalpy", "entropy", "density", "viscosity", "conductivity"
    )
    for ours, code in ((h, "H"), (s, "S")):
        exact = PropsSI(code, "T", T, "P", P, own)
        assert ours[100:] - ours[:100] == pytest.approx(exact[100:] - exact[:100], rel=1e-3)
        assert ours - ours[0] == pytest.approx(exact - exact[0], abs=1e-4 * np.ptp(exact))
    for ours, code in zip(rest, "DVL", strict=True):
        assert ours == pytest.approx(PropsSI(code, "T", T, "P", P, own), rel=1e-3)


@pytest.mark.parametrize("name", ["INCOMP::FoodFat", "INCOMP::Acetone"])
def test_a_viscosity_that_coolprop_lacks_is_not_made_up(name):
    assert named_fluid(name).lacks("mu")


def test_the_cases_need_no_coolprop():
    code = "import sys; sys.modules['CoolProp'] = None; import hxopt as hx; hx.models; "
    subprocess.run(
        [sys.executable, "-c", code + "assert hx.rate(hx.case('bagasse-boiler')).feasible"],
        check=True,
    )
