"""A SIMULATED log of one jacketed cooler, and its rig."""

import tomllib

import numpy as np
import pandas as pd

from support import jacketed

RIG_TEXT = """
time = "t"
shell = { cp = "1040 J/(kg*K)", flow = "gas", inlet = "T gas in", outlet = "T gas out" }
tubes = { area = "24.6 m**2", passes = 4, cp = "4180 J/(kg*K)", flow = "tubes", inlet = "T water", outlet = "T tubes" }
jacket = { area = "5 m**2", cp = "4180 J/(kg*K)", flow = "jacket", inlet = "T water", outlet = "T jacket" }
"""  # noqa: E501
RIG = tomllib.loads(RIG_TEXT)
TRUE = np.array([[55, 70], [30, 45], [15, 25]])


def simulate(U_tube=TRUE[:, 0], U_jacket=TRUE[:, 1], hours=(0, 4, 8), noise=None):
    """A SIMULATED log. `noise` is a random generator for errors of 0.1 K and 1 %."""
    outlets = jacketed().evaluate(
        ["T_shell_out", "T_tube_out", "T_jacket_out"], {"U_tube": U_tube, "U_jacket": U_jacket}
    )
    log = {"t [h]": np.array(hours, float)}
    for name, flow in (("gas", 1.0903), ("tubes", 1.0), ("jacket", 0.4)):
        log[f"{name} [kg/s]"] = flow * (noise.normal(1, 0.01, len(hours)) if noise else 1)
    for name, T in zip(
        ("gas in", "water", "gas out", "tubes", "jacket"),
        (413.15, 303.15, *outlets.values()),
        strict=True,
    ):
        log[f"T {name} [°C]"] = T - 273.15 + (noise.normal(0, 0.1, len(hours)) if noise else 0)
    return pd.DataFrame(log)


def both(rows, key):
    return rows[[f"tubes.{key}", f"jacket.{key}"]].to_numpy()
