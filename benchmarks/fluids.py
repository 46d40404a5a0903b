"""Named fluids: their accuracy against a fine march through CoolProp, and what they cost."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import hxopt as hx
from benchmarks.timing import Row, seconds, side_by_side
from hxopt.models import (
    CounterflowExchanger,
    Feed,
    HallCost,
    Liquid,
    ShellAndTube,
    Sink,
    SizedExchanger,
    Stream,
)

STEPS = 2000

# Each fluid with its pressure in bar and its two ends, and the water or oil that it meets.
# An end is a temperature in °C, or a quality in a list.
WATER, HOT_WATER, OIL = ("Water", 3), ("Water", 20), ("INCOMP::T66", 5)
SERVICES = [
    ("liquid", "Toluene", 5, 140, 40, WATER, 25, 60),
    ("liquid", "Methanol", 6, 95, 40, WATER, 25, 40),
    ("liquid", "INCOMP::MEG-30%", 2, -8, 30, WATER, 45, 12),
    ("liquid", "INCOMP::DowQ", 5, 300, 60, HOT_WATER, 30, 190),
    ("liquid", "n-Dodecane", 10, 20, 250, OIL, 290, 60),
    ("vapour", "Air", 8, 250, 35, WATER, 25, 90),
    ("vapour", "Nitrogen", 5, -73, 10, WATER, 30, 15),
    ("vapour", "Hydrogen", 350, 140, 30, WATER, 20, 50),
    ("vapour", "Helium", 70, 320, 100, OIL, 60, 280),
    ("vapour", "Methane", 30, 150, 35, WATER, 25, 70),
    ("wet", "Water", 0.08, [0.9], 35, WATER, 20, 34),
    ("wet", "Ammonia", 15.5, 95, [0], WATER, 27, 36),
    ("wet", "R134a", 3, [0.25], 7, WATER, 14, 8),
    ("wet", "R407C", 20, 80, 38, WATER, 30, 48),
    ("wet", "R245fa", 25, 30, 140, HOT_WATER, 170, 75),
    ("wet", "n-Pentane", 10, 40, [1], HOT_WATER, 165, 100),
    ("supercritical", "CO2", 80, 110, 28, WATER, 15, 45),
    ("supercritical", "Propane", 50, 30, 150, HOT_WATER, 170, 65),
    ("supercritical", "R1234yf", 40, 30, 130, HOT_WATER, 150, 60),
    ("supercritical", "Ethane", 55, 100, 20, WATER, 10, 45),
]


def _enthalpy(name, bar, end):
    from CoolProp.CoolProp import PropsSI

    state = ("Q", end[0]) if isinstance(end, list) else ("T", end + 273.15)
    return PropsSI("H", "P", bar * 1e5, *state, name)


def march(name, bar, inlet, outlet, other, other_in, other_out):
    """The duty and UA for 1 kg/s, by the midpoint rule on CoolProp's own flashes."""
    from CoolProp.CoolProp import PropsSI

    share, curves = (np.arange(STEPS) + 0.5) / STEPS, []
    for fluid, P, *ends in ((name, bar, inlet, outlet), (*other, other_out, other_in)):
        first, last = (_enthalpy(fluid, P, end) for end in ends)
        curves.append(PropsSI("T", "H", first + share * (last - first), "P", P * 1e5, fluid))
    Q = abs(_enthalpy(name, bar, outlet) - _enthalpy(name, bar, inlet))
    assert np.isfinite(curves).all() and len(set(np.sign(curves[0] - curves[1]))) == 1
    return Q, Q * np.mean(1 / np.abs(curves[0] - curves[1]))


def _stream(name, bar, inlet, outlet, **flow):
    ends = dict(
        (f"quality_{key}", end[0]) if isinstance(end, list) else (f"T_{key}", f"{end} degC")
        for key, end in (("in", inlet), ("out", outlet))
    )
    return Stream(fluid=name, P_in=f"{bar} bar", **ends, **flow)


def fluid_survey():
    rows, silent, unwarned_misses, worst = [], 0, 0, np.zeros(2)
    for kind, *own, other, other_in, other_out in SERVICES:
        streams = _stream(*own, m_dot="1 kg/s"), _stream(*other, other_in, other_out)
        result = hx.rate(
            hx.Problem(CounterflowExchanger(*streams[:: 1 - 2 * (other_in > other_out)]))
        )
        errors = np.array([result["Q"], result["UA"]]) / march(*own, other, other_in, other_out) - 1
        is_near = result.feasible and (np.abs(errors) <= (0.005, 0.02)).all()
        silent += is_near and not result.warnings
        unwarned_misses += not is_near and not result.warnings
        worst = np.maximum(worst, np.abs(errors))
        measured = f"duty {errors[0]:+.4%}, UA {errors[1]:+.4%}; {len(result.warnings)} warnings"
        rows.append(Row(f"{own[0]}, {kind}", measured))
    measured = (
        f"{silent} of {len(SERVICES)} with no warning, and {unwarned_misses} unwarned misses; at "
        f"worst {worst[0]:.4%} in the duty and {worst[1]:.4%} in UA"
    )
    target = "18 within 0.5 % and 2 % with no warning, and no miss without one"
    return [*rows, Row("Named fluids", measured, target, silent >= 18 and not unwarned_misses)]


def _cooler(named, is_sized):
    hot = {"m_dot": "27.78 kg/s", "T_in": "95 degC", "P_in": "5 bar", "fouling": "2e-4 m**2*K/W"}
    cold = {"m_dot": "68.87 kg/s", "T_in": "25 degC", "P_in": "4 bar", "fouling": "3e-4 m**2*K/W"}
    if named:
        hot["fluid"], cold["fluid"] = "methanol", "water"
    else:
        hot |= {"rho": "750 kg/m3", "cp": "2840 J/(kg*K)", "mu": "0.34 cP", "k": "0.19 W/(m*K)"}
        cold |= {"rho": "995 kg/m3", "cp": "4200 J/(kg*K)", "mu": "0.8 cP", "k": "0.59 W/(m*K)"}
    x = ShellAndTube(Stream(**hot, T_out="40 degC" if is_sized else None), Stream(**cold))
    limits = [x.v_tube >= "0.5 m/s", *([] if is_sized else [x.T_shell_out <= "40 degC"])]
    return hx.Problem(minimize=HallCost(x).total, subject_to=limits)


def _recovery(named):
    constants = Liquid(cp="1900 J/(kg*K)"), Liquid(cp="4180 J/(kg*K)")
    m, (hot, cold) = hx.Flowsheet(), ("toluene", "water") if named else constants
    m.T = hx.var("30 degC", "95 degC", default="50 degC")
    m.hot, m.cold = (
        Feed(hot, "5 kg/s", "100 degC", "5 bar"),
        Feed(cold, "2 kg/s", "20 degC", "3 bar"),
    )
    m.x, m.cooled, m.warmed = SizedExchanger(hot, cold, T_cold_out=m.T), Sink(hot), Sink(cold)
    m.connect(m.hot.outlet, m.x.hot_inlet, m.x.hot_outlet, m.cooled.inlet)
    m.connect(m.cold.outlet, m.x.cold_inlet, m.x.cold_outlet, m.warmed.inlet)
    return hx.Problem(maximize=m.x.Q - m.x.UA * "3 delta_degC")


def fluid_solves():
    """Each time is for building the problem afresh and solving it."""
    rows = []
    for work, make in (
        ("a sized ShellAndTube", partial(_cooler, is_sized=True)),
        ("a rated ShellAndTube", partial(_cooler, is_sized=False)),
        ("a SizedExchanger", _recovery),
    ):
        for solver in ("auto", "ipopt"):
            runs = [partial(_solve, make, named, solver) for named in (False, True)]
            for run in runs:
                seconds(run)  # Imports and fits are not timed.
            constant, named = side_by_side(*runs)
            measured = f"{named / constant:.1f} times: {named:.2f} s against {constant:.2f} s"
            title = f"Two named fluids against constants, in {work} by {solver}"
            rows.append(Row(title, measured, "at most 5 times", named <= 5 * constant))
    return rows


def _solve(make, named, solver):
    assert hx.solve(make(named), solver).status == "locally_optimal"


_FIRST_FIT = """
import time
from hxopt.models import named_fluid
import CoolProp.CoolProp
start = time.perf_counter()
named_fluid("toluene"), named_fluid("CO2")
print(time.perf_counter() - start)
"""


def first_fit():
    with tempfile.TemporaryDirectory() as folder:
        run = partial(
            subprocess.check_output,
            [sys.executable, "-c", _FIRST_FIT],
            env={**os.environ, "HXOPT_CACHE": folder},
        )
        first, later = float(run()), float(run())
    measured = f"{first:.2f} s beyond importing CoolProp, and {later:.3f} s from the cache"
    return [Row("The first fit of two fluids", measured, "at most 2 s", first <= 2)]


BENCHMARKS = [fluid_survey, fluid_solves, first_fit]
