"""The air heater that a boiler's chimney draught alone drives."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.tube_banks import StaggeredBankFilm, diagonal_pitch
from hxmodels.correlations.tube_flow import DittusBoelter, MoodyFriction
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.generic.overrides import declare_area, declare_bore
from hxmodels.fluids.stream import Stream, as_stream, bore_velocity, reynolds, velocity
from hxmodels.language import (
    Attachment,
    derived,
    given,
    integer,
    limit,
    lmtd,
    number_in,
    param,
    smooth_min,
    var,
)
from hxmodels.language.quantity import optional

CRUZ = (
    "Cruz Fonticiella, González Petit Jean, Marín Hernández and García, Hacia una optimización "
    "exergoeconómica de la producción de aire caliente en calderas bagaceras"
)


class DraughtShortcut(Attachment):
    """The tube length that passes a duty on a given draught. Its fits take °C, kW, m, kg/s and Pa.

    It assumes that the whole draught is used, and never asks whether that passes all the gas.
    """

    source = f"{CRUZ}, equations 3 to 11, with 1/6 for the exponent of the pitch ratio"

    def define(m) -> None:
        m.Q = given("kW", "Duty")
        m.m_air = given("kg/s", "Air flow", at="air.m_dot")
        m.T_air_in = given("degC", "Air inlet temperature", at="air.T_in")
        m.T_air_out = given("degC", "Air outlet temperature")
        m.T_gas_in = given("degC", "Gas inlet temperature", at="gas.T_in")
        m.T_gas_out = given("degC", "Gas outlet temperature")
        m.draught = given("Pa", "Draught", "50 Pa")
        m.d_o = given("mm", "Tube outer diameter", "83 mm")
        m.d_i = given("mm", "Tube inner diameter", "77 mm")
        m.passes = given("", "Passes of the air", 2)
        m.S_w = given("mm", "Transverse pitch", "158 mm")
        m.S_d = given("mm", "Longitudinal pitch", "97 mm")
        m.N_w = given("", "Tubes across", 10)
        m.N_d = given("", "Rows", 24)
        T1, T2, T3, T4 = (
            number_in(T, "degC") for T in (m.T_air_in, m.T_air_out, m.T_gas_in, m.T_gas_out)
        )
        m.LMTD = derived(
            lmtd(m.T_gas_in - m.T_air_out, m.T_gas_out - m.T_air_in),
            "delta_degC",
            "Log-mean temperature difference",
        )
        m.F1 = derived(159.3 + 0.1109 * (T1 + T2) / 2, "", "Properties of the air")
        m.F2 = derived(
            50.2 + 0.01012 * ((T1 + T3) / 2 + (T3 + T4) / 2) / 2, "", "Properties of the gas"
        )
        load = number_in(m.Q / m.LMTD, "kW/K") * "1 m"
        inside = (number_in(m.d_i, "m") / (number_in(m.m_air, "kg/s") * m.passes)) ** 0.8
        m.C_T1 = derived(15304 * load * inside / m.F1, "m", "Length factor of the air side")
        outside = (
            number_in(m.draught, "Pa") ** 0.3486
            * number_in(m.d_o, "m") ** 0.6978
            * (m.S_w / m.S_d) ** (1 / 6)
        )
        m.C_T2 = derived(816 * load / (outside * m.F2), "m", "Length factor of the gas side")
        N = m.N_w * m.N_d
        m.tube_length = derived(
            m.C_T1 / N**0.2 + m.C_T2 * (2.7 + 1.7 * m.N_d) ** 0.3486 / N, "m", "Tube length"
        )


class NaturalDraughtHeater(Exchanger):
    """Air inside horizontal tubes, and all the gas across their staggered bank on the draught.

    The passes together are taken as counterflow. The defaults are the paper's base design.
    """

    source = f"The full forms behind the shortcut of {CRUZ}"
    summary = "Q effectiveness T_air_out T_gas_out dP_gas dP_air area shortcut_error"

    def define(m, gas: Stream, air: Stream, zones: int | None = None) -> None:
        m.gas, m.air = as_stream(gas, "gas"), as_stream(air, "air")
        m.N_w = integer(4, 19, "Tubes across", default=10)
        m.N_d = integer(6, 50, "Rows", default=24)
        m.S_w = var("100 mm", "300 mm", "Transverse pitch", default="158 mm")
        m.S_d = var("55 mm", "300 mm", "Longitudinal pitch", default="97 mm")
        m.tube_length = var("2 m", "8 m", "Tube length", default="6 m")
        m.d_o = param("83 mm", "Tube outer diameter")
        m.t = param("3 mm", "Tube wall")
        m.passes = param(2, "Passes of the air", within=(1, None))
        m.K_pass = param(1.5, "Velocity heads lost in the headers for each pass")
        m.k_wall = param("50 W/(m*K)", "Conductivity of the wall")
        m.roughness = param("45.7 um", "Roughness of the bore")
        m.draught = param("50 Pa", "Draught that the chimney can spare")
        m.duct_L = param("6 m", "Length of the duct")
        m.duct_W = param("2 m", "Width of the duct")
        m.duct_H = param("3 m", "Depth of the duct")
        L, d = m.tube_length, m.d_o

        declare_bore(m)
        m.S_D = derived(diagonal_pitch(m.S_w, m.S_d), "mm", "Diagonal pitch")
        declare_area(m, m.N_w * m.N_d, "tube_length")
        m.fits_length = limit(L <= m.duct_L, "The tubes fit the length of the duct")
        m.fits_width = limit((m.N_w - 1) * m.S_w + d <= m.duct_W, "A row fits its width")
        m.fits_depth = limit((m.N_d - 1) * m.S_d + d <= m.duct_H, "The rows fit its depth")
        m.transverse_pitch = limit(m.S_w >= 1.25 * d, "The tubes of a row are far enough apart")
        m.diagonal_pitch = limit(m.S_D >= 1.25 * d, "So are those of neighbouring rows")

        m.gap = derived(smooth_min(m.S_w - d, 2 * (m.S_D - d), "1 mm"), "mm", "Narrowest passage")
        m.v_gas = derived(velocity(gas, m.gap * L * m.N_w), "m/s", "Gas velocity in the gaps")
        m.Re_gas = derived(reynolds(gas, m.v_gas, d), "", "Reynolds number of the gas")
        m.gas_film = StaggeredBankFilm(Re=m.Re_gas, Pr=gas.Pr, pitch_ratio=m.S_w / m.S_d)
        m.h_gas = derived(m.gas_film.Nu * gas.k / d, "W/(m**2*K)", "Gas film coefficient")
        m.Eu = derived((2.7 + 1.7 * m.N_d) * m.Re_gas**-0.28, "", "Euler number of the bank")
        m.dP_gas = derived(m.Eu * gas.rho * m.v_gas**2, "Pa", "Gas pressure drop")
        m.gas_passes = limit(m.dP_gas <= m.draught, "The draught moves all the gas")

        m.v_air = derived(
            bore_velocity(air, m.d_i, m.N_w * m.N_d / m.passes), "m/s", "Air velocity"
        )
        m.Re_air = derived(reynolds(air, m.v_air, m.d_i), "", "Reynolds number of the air")
        m.air_film = DittusBoelter(Re=m.Re_air, Pr=air.Pr)
        m.h_air = derived(m.air_film.Nu * air.k / m.d_i, "W/(m**2*K)", "Air film coefficient")
        m.air_friction = MoodyFriction(Re=m.Re_air, relative_roughness=m.roughness / m.d_i)
        heads = m.passes * (m.air_friction.f * L / m.d_i + m.K_pass)
        m.dP_air = derived(heads * air.rho * m.v_air**2 / 2, "Pa", "Air pressure drop")

        m.tubes, m.h_tube, m.dP_tube = air, m.h_air, m.dP_air
        m.shell, m.h_shell, m.dP_shell = gas, m.h_gas, m.dP_gas
        m._counterflow("gas", "air", zones)
        m.T_tube_out, m.T_shell_out = m.T_air_out, m.T_gas_out
        m.pitch, m.span, m.v_shell, m.v_tube = m.S_w, L, m.v_gas, m.v_air
        m.spans = param(1, "Spans along a tube", within=(1, None))
        m.shortcut = DraughtShortcut(m)
        m.shortcut_error = derived(
            m.shortcut.tube_length / L - 1, "%", "Error of the shortcut's length"
        )
        for name in ("LMTD", "C_T1", "C_T2", "tube_length"):  # It has none for an idle heater.
            optional(getattr(m.shortcut, name))
        optional(m.shortcut_error)

    def _layout(m) -> dict[str, Any]:
        steps = {"across": m.S_w, "along": m.S_d, "stagger": 1}
        return {"N": m.N_w * m.N_d, "d_o": m.d_o, **steps, "columns": m.N_w, "width": m.duct_W}
