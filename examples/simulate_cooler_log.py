"""Write a SIMULATED log of two jacketed coolers in series. No plant was measured.

It has the shape of the log of Sánchez Escalona and Góngora Leyva (2018): three runs of 8 h at three
gas flows, each read 20 times on two coolers, which makes 120 records in 60 rows. All the numbers
are assumed. Run it as: python simulate_cooler_log.py > simulated-coolers.csv
"""

import numpy as np
import pandas as pd

import hxopt as hx
from hxopt.models import JacketedExchanger

GAS_FLOWS = (1.09, 1.25, 1.40)  # kg/s
CLEAN = {"tube": 55.0, "jacket": 70.0}  # W/(m²K) at the first gas flow
DEPOSITS = (0.008, 0.004)  # The final fouling resistance of each cooler, m²K/W
TAU = 4.0  # h


def simulate(seed=2018):
    random = np.random.default_rng(seed)
    cooler = JacketedExchanger(
        C_shell="1 kW/K",
        C_tube="4180 W/K",
        C_jacket="1672 W/K",
        area_tube="24.6 m**2",
        area_jacket="5 m**2",
        T_shell_in="140 degC",
        T_tube_in="30 degC",
        T_jacket_in="30 degC",
        U_tube="55 W/(m**2*K)",
        U_jacket="70 W/(m**2*K)",
    )
    problem = hx.Problem(cooler)
    hours, gas = np.tile(np.linspace(0, 7.6, 20), 3), np.repeat(GAS_FLOWS, 20)
    days = pd.to_timedelta(np.repeat([0, 2, 4], 20), "D")
    log = {
        "time": (pd.Timestamp("2018-01-15 08:00") + days + pd.to_timedelta(hours, "h")).round("min")
    }
    flows = {
        "gas flow [kg/s]": gas,
        "tube water [m³/h]": 2 / 995.65 * 3600,
        "jacket water [m³/h]": 0.8 / 995.65 * 3600,
    }
    temperatures = {"gas in": 413.15, "water in": 303.15}
    T_gas = temperatures["gas in"]
    for number, deposit in enumerate(DEPOSITS, 1):
        fouling = deposit * (1 - np.exp(-hours / TAU))
        U = {
            f"U_{side}": 1 / (1 / (clean * (gas / gas[0]) ** 0.6) + fouling)
            for side, clean in CLEAN.items()
        }
        outlets = ["T_shell_out", "T_tube_out", "T_jacket_out"]
        T_gas, *water = problem.evaluate(
            outlets, {"C_shell": 1040 * gas, "T_shell_in": T_gas, **U}
        ).values()
        temperatures |= {
            f"tube water out {number}": water[0],
            f"jacket water out {number}": water[1],
        }
    temperatures["gas out"] = T_gas
    for name, flow in flows.items():
        log[name] = np.round(flow * random.normal(1, 0.005, len(hours)), 4)
    for name, T in temperatures.items():
        log[f"{name} [°C]"] = np.round(T - 273.15 + random.normal(0, 0.1, len(hours)), 2)
    return pd.DataFrame(log)


if __name__ == "__main__":
    print("SIMULATED DATA from simulate_cooler_log.py with seed 2018. No plant was measured.")
    print(simulate().to_csv(index=False, lineterminator="\n"), end="")
