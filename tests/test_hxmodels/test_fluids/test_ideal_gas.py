import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from hxopt.models import IdealGas
from support import model

COLD = np.linspace(200, 290, 10)


def cold_properties(gas, *names):
    m = model(T=hx.var("200 K", "300 K"))
    for name in names:
        setattr(m, name, getattr(gas, name)(m.T, hx.amount("101325 Pa")))
    return hx.Problem(m).evaluate(names, {"T": COLD}).values()


@pytest.mark.parametrize("name", ["Air", "N2", "O2", "Ar", "CO2"])
def test_cold_gases_against_coolprop(name):
    def dilute(key, T=COLD):
        return PropsSI(key, "T", T, "Dmass", 1e-6, name)

    gas = IdealGas() if name == "Air" else IdealGas({name: 1})
    h, s, mu, k = cold_properties(gas, "enthalpy", "entropy", "viscosity", "conductivity")
    R = 8.314462618 / PropsSI("M", name)
    assert h == pytest.approx(dilute("H") - dilute("H", 298.15), rel=0.01)
    at_one_pressure = dilute("S") - dilute("S", 298.15) + R * np.log(COLD / 298.15)
    assert s == pytest.approx(at_one_pressure, rel=0.01)
    assert mu == pytest.approx(dilute("V"), rel=0.02)
    assert k == pytest.approx(dilute("L"), rel=0.02)


def test_the_dew_point_follows_the_water_in_the_gas():
    m = model(water=hx.var(0, 1), P=hx.var("1 kPa", "100 MPa"))
    m.gas = IdealGas({"N2": 28.0135 * (1 - m.water), "H2O": 18.0153 * m.water})
    m.dew = m.gas.dew_point(m.P)
    problem = hx.Problem(m)

    def dew(water, P):
        return problem.evaluate(["dew"], {"water": np.array(water), "P": P})["dew"]

    shares = np.array([0.01, 0.2, 0.9])
    assert dew(shares, 2e5) == pytest.approx(PropsSI("T", "P", shares * 2e5, "Q", 1, "Water"), 1e-4)
    # Murphy and Koop (2005) give 18.91 Pa over supercooled water at -40 degC.
    assert dew([18.91e-5], 1e5) == pytest.approx(233.15, abs=0.2)
    extremes = dew([0, *np.geomspace(1e-14, 1, 200)], 1e8)
    assert (np.diff(extremes) >= -1e-6).all()
    assert extremes[[0, -1]] == pytest.approx([179, 647.096], abs=0.5)
    assert IdealGas().dew_point(m.P) is None
