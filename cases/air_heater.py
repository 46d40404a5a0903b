"""The air heater of the RETO 45-28 bagasse boiler.

Marín-Hernández, González-PetitJean and Cruz-Fonticiella (2009), "Diseño exergoeconómico de la
geometría de un calentador de aire tubular vertical de tres pasos". The data are its Table 1. It
gives no bounds on the length or the number of tubes: those are assumed.
"""

from __future__ import annotations

from functools import partial

from cases.published import Figure
from formulations.problems.periods import multi_period
from formulations.problems.problem import Problem
from hxmodels.exchangers.air_heater import TubularAirHeater
from hxmodels.fluids.stream import GasStream
from hxmodels.language import sqrt
from hxmodels.thermoeconomics.irreversibility import IrreversibilityCost


def air_heater() -> Problem:
    gas = GasStream(
        m_dot="29.5 kg/s", T_in="609.75 K", P_out="98806 Pa", rho="0.748 kg/m**3",
        cp="1.19 kJ/(kg*K)", mu="24.5e-6 Pa*s", k="0.0401 W/(m*K)", R="302.3 J/(kg*K)",
    )  # fmt: skip
    air = GasStream(
        m_dot="17.48 kg/s", T_in="298.15 K", P_in="102809 Pa", rho="0.746 kg/m**3",
        cp="1.005 kJ/(kg*K)", mu="26e-6 Pa*s", k="0.0393 W/(m*K)", R="287 J/(kg*K)",
    )  # fmt: skip
    heater = TubularAirHeater(gas, air, name="heater")
    cost = IrreversibilityCost(heater, name="cost")
    return Problem(minimize=[cost.cost_rate, heater.area])


def air_heater_paper() -> Problem:
    problem = air_heater()
    return problem.modify(
        set={"S_D": sqrt(problem["S_T"] ** 2 + problem["S_L"] ** 2)},
        vary={"N_across": (20, 100)},
        subject_to={"euler_range": problem["phi"] >= 0.53},
    )


def air_heater_seasonal() -> Problem:
    """The paper has one operating point. This season around it is assumed."""
    season = {
        "period": ["start_up", "peak", "rains", "end"],
        "weight": [300, 900, 560, 400],  # hours
        "gas.m_dot [kg/s]": [18, 29.5, 31, 24],
        "air.m_dot [kg/s]": [11, 17.48, 17.5, 14],
        "gas.T_in [K]": [570, 609.75, 620, 600],
        "air.T_in [degC]": [20, 25, 28, 32],
        "T_0 [degC]": [20, 25, 28, 32],
        "gas.fouling [m**2*K/W]": [0, 0.001, 0.003, 0.005],
    }
    return multi_period(air_heater(), season)


_installed = partial(Figure, "air-heater-paper", "installed")
_optimum = partial(Figure, "air-heater-paper", "optimum")
_TABLE = "Table 3 is inconsistent: its flow areas and velocities do not follow from its geometry"
_FOLLOWS = "Follows from the deviations in the irreversibilities; the paper's $/s are $/h"

PUBLISHED = (
    _installed("Re_gas", "13051"),
    _installed("Re_air", "9829"),
    _installed(
        "U", "29.18 W/(m**2*K)", "The paper's equation 6 is garbled; ours is on the outer area"
    ),
    _installed("I_dT", "762.58 kW", "The paper's NTU of 2.51 is not its U x area/C, which is 2.30"),
    _installed("I_dP", "23.63 kW", f"Equations 7 and A.26 are garbled. {_TABLE}"),
    _installed("cost_rate", "10.59 USD/h", _FOLLOWS),
    _optimum("d_o", "40 mm", "The optimum is flat in d_o, and the friction equations differ"),
    _optimum("L", "10 m"),
    _optimum("N", "5000"),
    _optimum("N_across", "100"),
    _optimum("I_dT", "652.5 kW", "The paper's figure is below the 656.0 kW of an infinite area"),
    _optimum("cost_rate", "8.62 USD/h", _FOLLOWS),
)
