"""Burning: a gas turbine's combustor, and a furnace for wet bagasse."""

from __future__ import annotations

from typing import Any

from hxmodels.components.drum import saturated_vapour
from hxmodels.components.ports import Flow, Inlet, Outlet
from hxmodels.errors import InputError
from hxmodels.fluids.fluid import P_REFERENCE, T_REFERENCE, Fluid
from hxmodels.fluids.ideal_gas import DRY_AIR, MOLAR_MASS, IdealGas
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.simple import Liquid
from hxmodels.language import Operand, amount, derived, equation, given, limit, param
from hxmodels.language.flowsheet import Component, Term
from hxmodels.language.quantity import as_share
from hxmodels.language.rules import keep_within

_CARBON, _HYDROGEN = 12.011, 2.016
_STEFAN_BOLTZMANN = amount("5.670374e-8 W/(m**2*K**4)")


def _sensible(flow: Flow) -> Any:
    """The flow of enthalpy from 25 °C, where heating values hold. Each fluid has its own zero."""
    return flow.m_dot * (flow.h - flow.fluid.at_rest().enthalpy(T_REFERENCE, P_REFERENCE))


def _exergy(flow: Flow) -> Any:
    fluid = flow.fluid
    entropy = flow.get("s") - fluid.at_rest().entropy(T_REFERENCE, P_REFERENCE)
    return _sensible(flow) + flow.m_dot * (fluid.chemical_exergy() - T_REFERENCE * entropy)


class Combustor(Component):
    """Burns as much fuel as brings the gas to `T_out`: an equation, which settles the fuel flow.

    The air must have the oxygen for it. By Thornton's rule, fuels release much the same heat for
    each unit of oxygen: methane 12.5 MJ/kg, and hydrogen 15.1.
    """

    def define(m, air: Any, fuel: Fluid, gas: Any) -> None:
        m.T_out = given("degC", "Outlet temperature")
        m.heat_loss = param(0.02, "Share of the heating value that is lost", within=(0, 1))
        m.pressure_loss = param(0.05, "Share of its pressure that the air loses", within=(0, 1))
        m.oxygen_heat = param("13.1 MJ/kg", "Heat that the fuel releases for each unit of oxygen")
        m.air, m.fuel = Inlet(air), Inlet(fuel)
        if isinstance(heat := m.fuel.fluid.heating_value(), int) and not heat:
            raise InputError(
                f"{m.fuel.fluid.title()} has no heating value here. Give a Combustor a Fuel, such "
                "as Fuel(LHV='50 MJ/kg')."
            )
        m.outlet = Outlet(
            gas, m_dot=m.air.m_dot + m.fuel.m_dot, T=m.T_out, P=m.air.P * (1 - m.pressure_loss)
        )
        m.Q_fired = derived(m.fuel.m_dot * heat, "MW", "Heat fired")
        entering = _sensible(m.air) + _sensible(m.fuel) + (1 - m.heat_loss) * m.Q_fired
        m.balance = equation(_sensible(m.outlet) == entering, "The energy balance")
        oxygen = getattr(air, "fractions", DRY_AIR).get("O2", 0) * m.air.m_dot
        m.enough_oxygen = limit(m.Q_fired <= m.oxygen_heat * oxygen, "The air can burn the fuel")
        m.burns = limit(m.fuel.m_dot >= 0, "Fuel is burnt, and not made")
        m.heats = limit(m.outlet.T >= m.air.T, "Burning does not cool the air")
        m.irreversible = limit(
            _exergy(m.outlet) <= _exergy(m.air) + _exergy(m.fuel), "No exergy is made"
        )
        keep_within(m, "heat_loss", 0, 1)
        keep_within(m, "pressure_loss", 0, 1)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.fuel]], [[m.outlet, m.air]]

    def losses(m) -> tuple[Operand, Operand]:
        return m.heat_loss * m.Q_fired, 0


class Bagasse(Liquid):
    """Wet bagasse. Moisture, ash and brix are shares of the wet mass."""

    source = (
        "The heating value is the South African sugar technologists' formula. The exergy is "
        "Szargut's correlation for wood, from memory. The composition is assumed"
    )

    def define(m) -> None:
        m.moisture = param("50 %", "Water", within=(0, 0.75))
        m.ash = param("1.25 %", "Ash", within=(0, 0.2))
        m.brix = param("2 %", "Dissolved solids", within=(0, 0.2))
        m.carbon = param("48 %", "Carbon in the dry, ash-free matter", within=(0, 1))
        m.hydrogen = param("6.3 %", "Hydrogen in the dry, ash-free matter", within=(0, 1))
        m.oxygen = derived(1 - m.carbon - m.hydrogen, "%", "Oxygen in the dry, ash-free matter")
        m.matter = derived(1 - m.moisture - m.ash, "%", "Dry, ash-free matter")
        m.cp = param("2.8 kJ/(kg*K)", "Specific heat")
        m.LHV = derived(
            (18260 - 20763 * m.moisture - 18260 * m.ash - 3114 * m.brix) * amount("1 kJ/kg"),
            "kJ/kg",
            "Lower heating value",
        )
        H, O = m.hydrogen / m.carbon, m.oxygen / m.carbon
        m.beta = derived(
            (1.0412 + 0.2160 * H - 0.2499 * O * (1 + 0.7884 * H)) / (1 - 0.3035 * O),
            "",
            "Exergy over heating value, dry",
        )
        m.adds_up = limit(m.carbon + m.hydrogen <= 1, "The elements are no more than the whole")
        for name, most in (("moisture", 0.75), ("ash", 0.2), ("brix", 0.2)):
            keep_within(m, name, 0, most)
        for name in ("carbon", "hydrogen"):
            keep_within(m, name, 0)

    def heating_value(m) -> Any:
        return m.LHV

    def chemical_exergy(m) -> Any:
        return m.beta * (m.LHV + m.moisture * "2442 kJ/kg") + m.moisture * "50 kJ/kg"


class Furnace(Component):
    """A well-stirred furnace with water walls. `gas` is the flue gas that it makes.

    It has two equations: one settles the air flow, and one the flow of water that the walls boil.
    Unburnt matter is counted as lost energy only, and the ash leaves cold.
    """

    def define(m, fuel: Bagasse, air: IdealGas, water: Any, steam: Any) -> None:
        if "O2" not in getattr(air, "fractions", ()):
            raise InputError("A Furnace needs air that is an IdealGas with O2 in it.")
        m.excess_air = as_share(given("%", "Air beyond the stoichiometric", within=(0, None)), 3)
        m.radiant_area = param("70 m**2", "Wall area times the effective emissivity")
        m.unburnt = param("2.5 %", "Share of the heating value that is not released", within=(0, 1))
        m.casing_loss = param(
            "0.6 MW", "Heat lost through the casing of the boiler", within=(0, None)
        )
        m.dP_grate = param("500 Pa", "Pressure drop of the air through the grate")
        m.fuel, m.air, m.water = Inlet(fuel), Inlet(air), Inlet(water)

        # For each kilogram of wet fuel.
        CO2 = fuel.carbon / _CARBON * MOLAR_MASS["CO2"]
        H2O = fuel.hydrogen / _HYDROGEN * MOLAR_MASS["H2O"]
        m.oxygen = derived(fuel.matter * (CO2 + H2O - 1), "", "Oxygen needed for each unit of fuel")
        m.air_ratio = derived(
            (1 + m.excess_air) * m.oxygen / air.fractions["O2"], "", "Air for each unit of fuel"
        )
        masses = {name: share * m.air_ratio for name, share in air.fractions.items()}
        for name, mass in (
            ("O2", -m.oxygen),
            ("CO2", fuel.matter * CO2),
            ("H2O", fuel.matter * H2O + fuel.moisture),
        ):
            masses[name] = masses.get(name, 0) + mass
        m.gas = IdealGas(masses)
        m.aeration = equation(m.air.m_dot == m.air_ratio * m.fuel.m_dot, "The air matches the fuel")
        m.m_ash = derived(fuel.ash * m.fuel.m_dot, "kg/s", "Ash")

        m.Q_fired = derived(m.fuel.m_dot * fuel.LHV, "MW", "Heat fired")
        m.Q_lost = derived(m.unburnt * m.Q_fired + m.casing_loss, "MW", "Unburnt and casing losses")
        T, h = saturated_vapour(m, m.water.fluid, steam := as_fluid(steam), m.water.P)
        m.steam = Outlet(steam, m_dot=m.water.m_dot, P=m.water.P, T=T, h=h)
        m.Q = derived(m.water.m_dot * (m.steam.h - m.water.h), "MW", "Heat to the walls")
        released = m.Q_fired + m.fuel.m_dot * m.fuel.h + m.air.m_dot * m.air.h - m.Q_lost
        m.outlet = Outlet(m.gas, m_dot=m.fuel.m_dot + m.air.m_dot - m.m_ash, P=m.air.P - m.dP_grate)
        m.balance = equation(m.outlet.m_dot * m.outlet.h + m.Q == released, "The energy balance")
        m.radiation = equation(
            m.Q == _STEFAN_BOLTZMANN * m.radiant_area * (m.outlet.T**4 - m.steam.T**4),
            "The gas radiates to the walls",
        )
        m.burns = limit(m.fuel.m_dot >= 0, "Fuel is burnt, and not made")
        m.boils = limit(m.water.m_dot >= 0, "Water becomes steam, and not the other way")
        m.hot_gas = limit(m.outlet.T >= m.steam.T, "The gas is hotter than the walls")
        m.draws = limit(m.dP_grate <= m.air.P, "The air has the pressure to pass the grate")
        for name in ("excess_air", "radiant_area", "casing_loss", "dP_grate"):
            keep_within(m, name, 0)
        keep_within(m, "unburnt", 0, 1)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.fuel]], [[m.outlet, m.air], [m.steam, m.water]]

    def losses(m) -> tuple[Operand, Operand]:
        return m.Q_lost, m.unburnt * m.fuel.m_dot * m.fuel.fluid.chemical_exergy()
