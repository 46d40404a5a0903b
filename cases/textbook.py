"""Worked examples of rating, as services. The inputs and chart readings are from transcriptions.

Kern, Process Heat Transfer (1950), examples 7.3, 9.1 and 12.1; Sinnott and Towler, Chemical
Engineering Design, the vaporiser of chapter 12; Serth, Process Heat Transfer, example 12.1; Kakaç
and Liu, Heat Exchangers, the example on gasketed plates. Pressures that the books leave out are
assumed.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from cases.published import Figure
from formulations.problems.problem import Problem
from formulations.services.statement import service
from hxmodels.fluids.stream import Stream

_KERN: dict[str, Any] = {"in_shell": "hot", "shell_side": "kern", "shells": 1, "parallel": 1}
_KERN |= {"cut": 0.25}


def kern_kerosene() -> Problem:
    kerosene = Stream(
        name="kerosene", m_dot="43800 lb/h", T_in="390 degF", T_out="200 degF", P_in="75 psig",
        dP_max="10 psi", rho="45.6 lb/ft**3", cp="0.605 Btu/(lb*degF)", mu="0.40 cP",
        mu_wall="0.56 cP", k="0.0765 Btu/(h*ft*degF)",
    )  # fmt: skip
    crude = Stream(
        name="crude oil", m_dot="149000 lb/h", T_in="100 degF", P_in="100 psig", dP_max="10 psi",
        fouling="0.003 h*ft**2*degF/Btu", rho="51.9 lb/ft**3", cp="0.49 Btu/(lb*degF)",
        mu="3.6 cP", mu_wall="1.5 cP", k="0.077 Btu/(h*ft*degF)",
    )  # fmt: skip
    unit = {
        "head": "split-ring", "D_shell": "21.25 in", "N": 158, "d_o": "1 in", "t": "13 BWG",
        "L": "16 ft", "layout": 90, "pitch": "1.25 in", "passes": 4, "baffle_spacing": "5 in",
    }  # fmt: skip
    return service(kerosene, crude, geometry=_KERN | unit)


def kern_ammonia() -> Problem:
    ammonia = Stream(
        name="ammonia gas", m_dot="9872 lb/h", T_in="245 degF", T_out="95 degF", P_in="83 psia",
        rho="0.209 lb/ft**3", cp="0.53 Btu/(lb*degF)", mu="0.012 cP", k="0.017 Btu/(h*ft*degF)",
    )  # fmt: skip
    water = Stream(
        name="water", m_dot="78500 lb/h", T_in="85 degF", P_in="50 psig", rho="62.5 lb/ft**3",
        cp="1 Btu/(lb*degF)", mu="0.82 cP", k="0.358 Btu/(h*ft*degF)",
    )  # fmt: skip
    unit = {
        "head": "fixed", "D_shell": "23.25 in", "N": 364, "d_o": "0.75 in", "t": "16 BWG",
        "L": "8 ft", "layout": 30, "pitch": "0.9375 in", "passes": 8, "baffle_spacing": "12 in",
    }  # fmt: skip
    return service(ammonia, water, geometry=_KERN | unit)


def kern_condenser() -> Problem:
    propanol = Stream(
        name="propanol", m_dot="7.560 kg/s", quality_in=1, quality_out=0, P_in="15 psig",
        T_sat="117.8 degC", latent="662.9 kJ/kg", rho="800 kg/m**3", mu="0.62 mPa*s",
        k="0.1627 W/(m*K)", rho_vapour="3.81 kg/m**3", mu_vapour="0.010 mPa*s",
    )  # fmt: skip
    water = Stream(  # At its mean temperature, with no correction for the wall, as he takes it.
        name="water", T_in="29.4 degC", T_out="48.9 degC", P_in="4 bar", rho="992.6 kg/m**3",
        cp="4179 J/(kg*K)", mu="0.663 mPa*s", k="0.628 W/(m*K)",
    )  # fmt: skip
    unit = {
        "head": "fixed", "D_shell": "787 mm", "N": 766, "d_o": "19.05 mm", "t": "1.65 mm",
        "L": "2.438 m", "layout": 30, "pitch": "23.81 mm", "passes": 4, "baffle_spacing": "787 mm",
        "k_wall": "1e6 W/(m*K)",
    }  # fmt: skip
    return service(propanol, water, geometry=_KERN | unit)


def sinnott_vaporiser() -> Problem:
    """The flow has the book's 5 % for losses, and the tubes are as long as its trial area."""
    steam = Stream(
        name="steam", fluid="water", T_in="115.2 degC", quality_in=1, quality_out=0,
        fouling=f"{1 / 5000} m**2*K/W",
    )  # fmt: skip
    butane = Stream(
        name="n-butane", m_dot="5250 kg/h", T_in="0 degC", quality_out=1, P_in="5.84 bar",
        T_sat="56.1 degC", latent="326 kJ/kg", cp="2.51 kJ/(kg*K)", rho="550 kg/m**3",
        rho_vapour="12.6 kg/m**3", P_c="38 bar", sigma="0.0097 N/m", fouling="1e-4 m**2*K/W",
    )  # fmt: skip
    unit = {
        "head": "u-tube", "parallel": 1, "N": 52, "d_o": "30 mm", "t": "2.5 mm", "L": "2.347 m",
        "layout": 90, "pitch": "45 mm", "passes": 2, "D_bundle": "420 mm", "D_shell": "840 mm",
        "k_wall": "55 W/(m*K)",
    }  # fmt: skip
    lone_tube = {"F_bundle": 1, "h_convection": "0 W/(m**2*K)"}
    return service(steam, butane, geometry=unit).modify(set=lone_tube)


def serth_air_cooler() -> Problem:
    """The air side is from a transcription, and the rest from memory. The density is assumed."""
    oil = Stream(
        name="hydrocarbon", m_dot="31.50 kg/s", T_in="121.1 degC", T_out="65.6 degC",
        P_in="50 psia", dP_max="20 psi", fouling="1.76e-4 m**2*K/W", rho="800 kg/m**3",
        cp="2303 J/(kg*K)", mu="0.500 mPa*s", k="0.1419 W/(m*K)",
    )  # fmt: skip
    air = Stream(
        name="air", m_dot="130.70 kg/s", T_in="35 degC", rho="1.2014 kg/m**3", cp="1009 J/(kg*K)",
        mu="1.9305e-5 Pa*s", k="0.027865 W/(m*K)",
    )  # fmt: skip
    unit = {
        "bays": 1, "rows": 4, "passes": 4, "N_across": 56, "L": "10.973 m", "d_o": "25.4 mm",
        "t": "2.415 mm", "pitch": "63.5 mm", "fin_height": "15.875 mm", "fin_thickness": "0.33 mm",
        "fin_density": "393.7 1/m", "k_fin": "238 W/(m*K)", "k_wall": "45 W/(m*K)",
        "tube_side": "colburn",
    }  # fmt: skip
    return service(oil, air, "air-cooler", unit)


def kakac_plate() -> Problem:
    """All of it is from memory."""
    both: dict[str, Any] = {"m_dot": "140 kg/s", "P_in": "6 bar", "dP_max": "50 psi"}
    waste = Stream(
        name="waste water", T_in="65 degC", T_out="45 degC", rho="985 kg/m**3", cp="4183 J/(kg*K)",
        mu="0.509 mPa*s", k="0.645 W/(m*K)", **both,
    )  # fmt: skip
    water = Stream(
        name="cooling water", T_in="22 degC", rho="995 kg/m**3", cp="4178 J/(kg*K)",
        mu="0.766 mPa*s", k="0.617 W/(m*K)", **both,
    )  # fmt: skip
    unit = {
        "correlation": "kumar", "parallel": 1, "plates": 105, "angle": 45,
        "passes_hot": 1, "passes_cold": 1, "width": "0.63 m", "length": "1.55 m", "port": "0.2 m",
        "gap": "3.019 mm", "enlargement": 1.256, "t_plate": "0.6 mm", "k_plate": "17.5 W/(m*K)",
    }  # fmt: skip
    return service(waste, water, "plate", unit)


_H, _SI = "Btu/(h*ft**2*degF)", "W/(m**2*K)"
_CHART = "He reads a chart, and we use its usual fit"
_FRICTION = "He reads a chart, and we use Haaland's equation for commercial steel"
_kerosene = partial(Figure, "kern-kerosene", "Example 7.3")
_ammonia = partial(Figure, "kern-ammonia", "Example 9.1")
_condenser = partial(Figure, "kern-condenser", "Example 12.1")
_vaporiser = partial(Figure, "sinnott-vaporiser", "From memory")
_air_side = partial(Figure, "serth-air-cooler", "Example 12.1")
_plate = partial(Figure, "kakac-plate", "From memory")
_KUMAR = "He takes Pr**(1/3), and we Kumar's own 0.33"

PUBLISHED = (
    _kerosene("h_shell", f"161 {_H}", _CHART),
    _kerosene("dP_shell", "3.50 psi", _CHART),
    _kerosene("dP_tube", "9.03 psi", _FRICTION),
    _kerosene("F", "0.905", "He reads a chart, and we use the formula"),
    _ammonia("h_shell", f"42.5 {_H}", _CHART),
    _ammonia("dP_shell", "2.03 psi", _CHART),
    _ammonia("dP_tube", "6.49 psi", _FRICTION),
    _ammonia("F", "0.837"),
    _condenser("U_required", f"572 {_SI}", "Rounding"),
    _condenser("h_shell", f"977 {_SI}", _CHART),
    _condenser(
        "h_tube", f"7382 {_SI}", "He reads a chart for water, and we use Gnielinski's equation"
    ),
    _condenser("U_clean", f"842 {_SI}", "It follows from the two films"),
    _condenser("dP_tube", "44.8 kPa", _FRICTION),
    _condenser("dP_shell", "8.35 kPa", _CHART),
    _vaporiser("Q", "681 kW"),
    _vaporiser("h_shell", f"4855 {_SI}", "Mostinski's constant is 0.104 there, and 0.100 here"),
    _vaporiser("U", f"1341 {_SI}", "It follows from the boiling film"),
    _vaporiser("q_critical", "283 kW/m**2"),
    _air_side("gas_side.Nu", "47.22", "He rounds as he goes"),
    _air_side("h_film", f"51.79 {_SI}", "It follows from Nu"),
    _air_side("eta_surface", "0.853", "He adds half the thickness to the fin, for its tip"),
    Figure("serth-air-cooler", "From memory", "h_tube", f"2385 {_SI}"),
    _plate("Re_hot", "13366"),
    _plate("Re_cold", "8881"),
    _plate("h_hot", f"32762 {_SI}", _KUMAR),
    _plate("h_cold", f"27723 {_SI}", _KUMAR),
    _plate("U_clean", f"9923 {_SI}", "It follows from the two films"),
    _plate("dP_hot", "281 kPa"),
    _plate("dP_cold", "302 kPa"),
)
