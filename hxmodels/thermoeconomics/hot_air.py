"""What a unit of exergy in hot air costs."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.natural_draught import CRUZ, DraughtShortcut
from hxmodels.fluids.fluid import gas_density
from hxmodels.language import Attachment, Model, Operand, derived, lmtd, log, param, var
from hxmodels.language.quantity import as_share
from hxmodels.thermoeconomics.capital import Annuity, HallCapital
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration


def _exergy_of(Q: Operand, T_in: Operand, T_out: Operand, T_0: Operand) -> Any:
    """The exergy of the heat that takes a stream from one temperature to the other."""
    return Q * (1 - T_0 / lmtd(T_in, T_out))


class HotAirCost(Attachment):
    """The cost of an air heater's gas, capital and fan, over the exergy that the air gains.

    The fan only makes good the air's pressure drop, and the draught is free.
    """

    summary = "exergy_destruction"

    def define(m) -> None:
        heater = m.host
        gas, air = heater.gas, heater.air
        m.T_0 = param("25 degC", "Temperature of the surroundings")
        m.c_gas = param("4 USD/GJ", "Price of the gas's exergy")
        m.electricity = param("0.12 USD/kWh", "Price of electricity")
        m.eta_fan = param(0.7, "Efficiency of the fan", within=(0, 1))
        m.capital, m.annuity, m.entropy = HallCapital(heater), Annuity(), EntropyGeneration(heater)
        m.E_F = derived(
            _exergy_of(heater.Q, gas.T_in, heater.T_gas_out, m.T_0), "kW", "Exergy from the gas"
        )
        m.E_P = derived(
            _exergy_of(heater.Q, air.T_in, heater.T_air_out, m.T_0), "kW", "Exergy to the air"
        )
        m.exergy_destruction = derived(
            m.T_0 * m.entropy.S_gen, "kW", "Exergy destroyed by heat transfer and friction"
        )
        cold = (
            air.local("rho", air.T_in, air.h_in)
            if air.varies
            else gas_density(air.R, air.T_in, air.P_in)
        )
        m.W_fan = derived(air.m_dot * heater.dP_air / (cold * m.eta_fan), "kW", "Power of the fan")
        m.cost_rate = derived(
            m.c_gas * m.E_F + m.capital.price * m.annuity.rate + m.electricity * m.W_fan,
            "USD/h",
            "Cost rate",
        )
        m.unit_cost = derived(m.cost_rate / m.E_P, "USD/GJ", "Cost of the air's exergy")


class HotAirShortcut(Model):
    """The paper's own optimisation: one variable, with the duty and the air held fixed.

    So the gas flow falls as the effectiveness rises. Equation 21 has its lost factor back. Equation
    22 is as printed, which divides the annuity by the life a second time.
    """

    source = f"{CRUZ}, equations 12 to 22"
    summary = "T_gas_out exergy_destruction tube_length"

    def define(m) -> None:
        m.effectiveness = as_share(var(0.05, 0.95, "Effectiveness for the gas", default=126 / 357))
        m.Q = param("2076 kW", "Duty")
        m.T_air_in = param("27 degC", "Air inlet temperature")
        m.T_air_out = param("200 degC", "Air outlet temperature")
        m.T_gas_in = param("384 degC", "Gas inlet temperature")
        m.T_0 = param("25 degC", "Temperature of the surroundings")
        m.c_gas = param("4 USD/GJ", "Price of the gas's exergy")
        m.Z_0 = param("1000 USD/kW", "Reference price")
        m.UA_0 = param("20 kW/K", "Reference conductance")
        m.annuity = Annuity()
        m.T_gas_out = derived(
            m.T_gas_in - m.effectiveness * (m.T_gas_in - m.T_air_in),
            "degC",
            "Gas outlet temperature",
        )
        m.E_P = derived(_exergy_of(m.Q, m.T_air_in, m.T_air_out, m.T_0), "kW", "Exergy to the air")
        m.exergy_destruction = derived(
            2 * m.Q * m.T_0 * (1 / (m.T_air_in + m.T_air_out) - 1 / (m.T_gas_in + m.T_gas_out)),
            "kW",
            "Exergy destroyed",
        )
        m.xi = derived(m.annuity.rate / m.annuity.years, "1/s", "Capital factor, as printed")
        m.Z = derived(
            -m.Z_0 * m.Q / m.UA_0 * log(1 - m.effectiveness) * m.E_P / m.T_0 * m.xi,
            "USD/h",
            "Cost rate of the capital",
        )
        m.unit_cost = derived(
            (m.c_gas * (m.E_P + m.exergy_destruction) + m.Z) / m.E_P,
            "USD/GJ",
            "Cost of the air's exergy",
        )
        m.shortcut = DraughtShortcut(m, m_air="12 kg/s", T_air_in=m.T_air_in, T_gas_in=m.T_gas_in)
        m.tube_length = derived(m.shortcut.tube_length, "m", "Tube length")
