"""The tubular air heater of a boiler."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.tube_banks import (
    StaggeredBankFilm,
    StaggeredBankFriction,
    diagonal_pitch,
)
from hxmodels.correlations.tube_flow import DittusBoelter, MoodyFriction
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.generic.overrides import declare_area, declare_bore, reconcile
from hxmodels.fluids.stream import Stream, as_stream, bore_velocity, reynolds, velocity
from hxmodels.language import derived, integer, limit, param, var


class TubularAirHeater(Exchanger):
    """Flue gas inside vertical tubes, and air across their staggered bank in several passes.

    The passes together are taken as counterflow. The defaults are the installed RETO 45-28 heater.
    """

    source = (
        "Marín-Hernández, González-PetitJean and Cruz-Fonticiella (2009), Diseño exergoeconómico "
        "de la geometría de un calentador de aire tubular vertical de tres pasos"
    )
    summary = "U area NTU Q T_air_out T_gas_out dP_gas dP_air"

    def define(m, gas: Stream, air: Stream, zones: int | None = None) -> None:
        m.gas, m.air = as_stream(gas, "gas"), as_stream(air, "air")
        m.d_o = var("10 mm", "49 mm", "Tube outer diameter", default="40 mm")
        m.L = var("1 m", "10 m", "Tube length", default="3.6 m")
        m.N = integer(500, 5000, "Tubes", default=3192)
        m.N_across = integer(20, 150, "Tubes across the duct", default=114)
        m.t = param("1.6 mm", "Tube wall")
        m.S_T = param("60 mm", "Transverse pitch")
        m.S_L = param("40 mm", "Longitudinal pitch")
        m.B = param("6.84 m", "Width of the duct")
        m.passes = param(3, "Passes of the air", within=(1, None))
        m.k_wall = param("50.2 W/(m*K)", "Conductivity of the wall")
        m.roughness = param("45.7 um", "Roughness of the bore")

        declare_bore(m)
        m.S_D = derived(diagonal_pitch(m.S_T, m.S_L), "mm", "Diagonal pitch")
        declare_area(m, m.N)
        m.duct_width = limit(m.N_across * m.S_T <= m.B, "The bank fits the duct")

        m.v_gas = derived(bore_velocity(gas, m.d_i, m.N), "m/s", "Gas velocity")
        m.Re_gas = derived(reynolds(gas, m.v_gas, m.d_i), "", "Reynolds number of the gas")
        m.gas_film = DittusBoelter(Re=m.Re_gas, Pr=gas.Pr, n=0.3)
        m.h_gas = derived(m.gas_film.Nu * gas.k / m.d_i, "W/(m**2*K)", "Gas film coefficient")
        m.gas_friction = MoodyFriction(Re=m.Re_gas, relative_roughness=m.roughness / m.d_i)
        m.dP_gas = derived(
            m.gas_friction.f * m.L / m.d_i * gas.rho * m.v_gas**2 / 2, "Pa", "Gas pressure drop"
        )

        m.span = derived(span := m.L / m.passes, "m", "Height of one pass")
        reconcile(m, "span", span, "L", m.span * m.passes)
        m.A_air = derived((m.S_T - m.d_o) * m.span * m.N_across, "m**2", "Flow area of the air")
        m.v_air = derived(velocity(air, m.A_air), "m/s", "Air velocity between the tubes")
        m.Re_air = derived(reynolds(air, m.v_air, m.d_o), "", "Reynolds number of the air")
        m.air_film = StaggeredBankFilm(Re=m.Re_air, Pr=air.Pr, pitch_ratio=m.S_T / m.S_L)
        m.h_air = derived(m.air_film.Nu * air.k / m.d_o, "W/(m**2*K)", "Air film coefficient")
        m.phi = derived((1 - m.d_o / m.S_D) / (m.S_T / m.d_o - 1), "", "Shape factor of the bank")
        m.air_friction = StaggeredBankFriction(m, Re=m.Re_air, rows=m.passes * m.N / m.N_across)
        m.dP_air = derived(m.air_friction.Eu * air.rho * m.v_air**2, "Pa", "Air pressure drop")

        m.tubes, m.h_tube, m.dP_tube = gas, m.h_gas, m.dP_gas
        m.shell, m.h_shell, m.dP_shell = air, m.h_air, m.dP_air
        m._counterflow("air", "gas", zones)
        m.T_tube_out, m.T_shell_out = m.T_gas_out, m.T_air_out
        m.pitch, m.spans, m.v_shell, m.v_tube = m.S_T, m.passes, m.v_air, m.v_gas

    def _layout(m) -> dict[str, Any]:
        steps = {"across": m.S_T, "along": m.S_L, "stagger": 1}
        return {"N": m.N, "d_o": m.d_o, **steps, "columns": m.N_across, "width": m.B}
