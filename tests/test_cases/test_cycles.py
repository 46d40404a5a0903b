"""The two cycles, worked out again from their optimal designs on CoolProp's own properties."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import hxopt as hx
from support import built_in

WAY = np.linspace(0, 1, 301)


def beyond(fluid, T_sat, dT):
    """The pressure and the enthalpy at a superheat, or at a subcooling if it is negative."""
    P = PropsSI("P", "T", T_sat, "Q", 1, fluid)
    return P, PropsSI("H", "T", T_sat + dT, "P|liquid" if dT < 0 else "P|gas", P, fluid)


def ideal_rise(fluid, P, h, P_out):
    return PropsSI("H", "S", PropsSI("S", "H", h, "P", P, fluid), "P", P_out, fluid) - h


def pinch(fluid, P, ends, flow, other, P_other, T_other, flow_other):
    """The least approach, and the other stream's outlet."""
    cuts = [PropsSI("H", "P", P, "Q", quality, fluid) for quality in (0, 1)]
    h = np.r_[ends[1] + WAY * (ends[0] - ends[1]), np.clip(cuts, min(ends), max(ends))]
    h_other = PropsSI("H", "T", T_other, "P", P_other, other) + (h - ends[1]) * flow / flow_other
    T = PropsSI("T", "H", h_other, "P", P_other, other)
    return np.abs(PropsSI("T", "H", h, "P", P, fluid) - T).min(), T[len(WAY) - 1]


def test_the_heat_pump():
    r, fluid = hx.solve(built_in("heat-pump"), "ipopt"), "Propane"
    assert (r.status, r.warnings) == ("locally_optimal", [])
    low, h1 = beyond(fluid, r["T_evap"], r["superheat"])
    high, h3 = beyond(fluid, r["T_cond"], -r["subcooling"])
    h2, flow = h1 + ideal_rise(fluid, low, h1, high) / 0.72, r["charge.m_dot"]
    assert r["COP"] == pytest.approx((h2 - h3) / (h2 - h1), rel=1e-4)
    assert r["COP"] < r["T_cond"] / (r["T_cond"] - r["T_evap"])
    condenser = pinch(fluid, high, (h2, h3), flow, "Water", 3e5, 308.15, 1)
    evaporator = pinch(fluid, low, (h3, h1), flow, "INCOMP::MEG-30%", 2e5, 281.15, 6)
    assert condenser == pytest.approx((3, 328.15), abs=0.01)
    assert evaporator == pytest.approx((3, r["back.inlet.T"]), abs=0.01)


def test_the_organic_rankine_cycle():
    r, fluid = hx.solve(built_in("organic-rankine"), "ipopt"), "Isopentane"
    assert (r.status, r.warnings) == ("locally_optimal", [])
    high, h3 = beyond(fluid, r["T_evap"], r["superheat"])
    low, h1 = beyond(fluid, r["T_cond"], -1e-9)
    h2, h4 = (
        h1 + ideal_rise(fluid, low, h1, high) / 0.75,
        h3 + 0.82 * ideal_rise(fluid, high, h3, low),
    )
    assert r["net_power"] == pytest.approx(r["flow"] * (h3 - h4 - h2 + h1), rel=1e-4)
    evaporator = pinch(fluid, high, (h2, h3), r["flow"], "Water", 1e6, 423.15, 50)
    condenser = pinch(fluid, low, (h4, h1), r["flow"], "Water", 2e5, 288.15, 400)
    assert evaporator == pytest.approx((5, r["injection.inlet.T"]), abs=0.01)
    assert condenser == pytest.approx((5, r["outfall.inlet.T"]), abs=0.01)
