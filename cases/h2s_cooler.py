"""The best cleaning cycle of a jacketed hydrogen sulphide cooler.

Sánchez Escalona and Góngora Leyva (2018), "Determinación de los coeficientes globales de
transferencia de calor comparando los métodos DTML y ε-NUT". The paper's plant runs for 8 h and is
steamed for 4 to 6 h, and its coefficients fall by 7.5 to 20.8 W/(m²K) in a run. The areas, flows,
heat capacities and temperatures here are assumed, and so is a steady growth of the resistance.
"""

from __future__ import annotations

from formulations.problems.problem import Problem
from hxmodels.exchangers.fouling import CleaningCycle, LinearFouling
from hxmodels.exchangers.jacketed import JacketedExchanger
from hxmodels.language import Model, Operand, derived, limit, param


class H2sCooler(Model):
    """One cooler, with gas in the shell and water in the tubes and the jacket."""

    summary = "T_gas_out"

    def define(m) -> None:
        m.m_gas = param("1.0903 kg/s", "Gas flow")
        m.m_tube = param("1 kg/s", "Water flow in the tubes")
        m.m_jacket = param("0.4 kg/s", "Water flow in the jacket")
        m.cp_gas = param("1040 J/(kg*K)", "Specific heat of the gas")
        m.cp_water = param("4180 J/(kg*K)", "Specific heat of the water")
        m.T_gas_in = param("140 degC", "Gas inlet temperature")
        m.T_water_in = param("30 degC", "Water inlet temperature")
        m.area_tube = param("24.6 m**2", "Area of the tubes")
        m.area_jacket = param("5 m**2", "Area of the jacket")
        m.U_tube = param("55 W/(m**2*K)", "Clean coefficient of the tubes")
        m.U_jacket = param("70 W/(m**2*K)", "Clean coefficient of the jacket")
        # Each coefficient loses 15 W/(m²K) in the first 8 h.
        m.rate_tube = param(f"{(1 / 40 - 1 / 55) / 8} m**2*K/(W*h)", "Fouling of the tubes")
        m.rate_jacket = param(f"{(1 / 55 - 1 / 70) / 8} m**2*K/(W*h)", "Fouling of the jacket")
        m.cycle = CleaningCycle(m._after)
        m.T_gas_out = derived(
            m.cycle.end.cooler.T_shell_out, "degC", "Gas outlet at the end of a run"
        )
        m.T_gas_max = param("140 degC", "Greatest gas outlet temperature. The default never binds")
        m.gas_outlet = limit(m.T_gas_out <= m.T_gas_max, "The gas is cool enough to the end")

    def _after(m, t: Operand) -> Model:
        state = Model()
        state.tubes = LinearFouling(t=t, R_clean=1 / m.U_tube, rate=m.rate_tube)
        state.jacket = LinearFouling(t=t, R_clean=1 / m.U_jacket, rate=m.rate_jacket)
        state.cooler = JacketedExchanger(
            C_shell=m.m_gas * m.cp_gas,
            C_tube=m.m_tube * m.cp_water,
            C_jacket=m.m_jacket * m.cp_water,
            T_shell_in=m.T_gas_in,
            T_tube_in=m.T_water_in,
            T_jacket_in=m.T_water_in,
            U_tube=state.tubes.U,
            U_jacket=state.jacket.U,
            area_tube=m.area_tube,
            area_jacket=m.area_jacket,
        )
        state.Q = state.cooler.Q
        return state


def h2s_cooler() -> Problem:
    return Problem(maximize=H2sCooler(name="").cycle.mean_duty)
