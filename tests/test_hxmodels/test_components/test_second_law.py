"""No optimiser may make a component break the first or the second law."""

from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

import hxopt as hx
from hxopt.models import (
    Circulation,
    Compressor,
    ConvectiveBank,
    DetailedExchanger,
    Fan,
    Feed,
    IdealGas,
    Liquid,
    Mixer,
    PerfectGas,
    Pump,
    ShellAndTube,
    Sink,
    SizedExchanger,
    Splitter,
    TubularAirHeater,
    Turbine,
    Valve,
)
from support import driving, exchanging, unexplained

TRANSPORT = {"mu": "1e-4 Pa*s", "k": "0.1 W/(m*K)"}
FLUIDS = {
    "liquid": lambda: Liquid(cp="2000 J/(kg*K)", rho="900 kg/m**3", **TRANSPORT),
    "gas": lambda: PerfectGas(cp="1000 J/(kg*K)", gamma=1.4, **TRANSPORT),
    "nitrogen": lambda: IdealGas({"N2": 1}),
    "Water": lambda: "water",
    "CO2": lambda: "CO2",
}


def truth(kind, r, port):
    """A port's h and s, by formulas that are not the library's."""
    T, P, h = (r[f"x.{port}.{key}"] for key in ("T", "P", "h"))
    if kind == "liquid":
        return 2000 * T + P / 900, 2000 * np.log(T)
    if kind == "gas":
        return 1000 * T, 1000 * (np.log(T) - np.log(P) / 3.5)
    if kind == "nitrogen":
        h, s = (PropsSI(key, "T", T, "P", 1, "N2") for key in "HS")
        return h, s - 296.8 * np.log(P)
    true_T, s = PropsSI(["T", "S"], "H", h, "P", P, kind)
    assert T == pytest.approx(true_T, abs=0.05)
    return h, s


def wide(lower, upper):
    return hx.var(lower, upper)


def _machine(make):
    def build(kind, _):
        fluid, m = FLUIDS[kind](), hx.Model()
        m.P, m.eta = wide("0.1 bar", "200 bar"), wide(0.3, 1.6)
        unit = make(fluid, P_out=m.P) if make is Valve else make(fluid, P_out=m.P, eta=m.eta)
        sheet = driving(unit, fluid, "1 kg/s", "300 K")
        gain = (
            sheet.x.outlet.P if make is Valve else sheet.x.power.W * (1 if make is Turbine else -1)
        )
        return sheet, gain, {"inlet": kind, "outlet": kind}

    return build


def _exchanger(make):
    def build(kind, other):
        hot, cold, m = FLUIDS[kind](), FLUIDS[other](), hx.Model()
        unit = make(hot, cold, m)
        sheet = exchanging(unit, (hot, "1 kg/s", "300 K"), (cold, "1 kg/s", "300 K"))
        sides = (("hot", kind), ("cold", other))
        return sheet, unit.Q, {f"{s}_{end}": k for s, k in sides for end in ("inlet", "outlet")}

    return build


def _sized(hot, cold, m):
    m.T, m.loss = wide("280 K", "900 K"), wide(-0.5, 0.5)
    return SizedExchanger(hot, cold, T_cold_out=m.T, hot_loss=m.loss)


def _bank(hot, cold, m):
    m.area = wide("0.1 m**2", "1e6 m**2")
    return ConvectiveBank(hot, cold, area=m.area, m_design="1 kg/s")


def _junctions(kind, _):
    """A split and a mixer in one, around a cycle's closer."""
    fluid, m, inner = FLUIDS[kind](), hx.Flowsheet(), hx.Model()
    inner.share, inner.dP = wide(-1, 2), wide("-2 bar", "300 bar")
    m.feed, m.cold = Feed(fluid, "1 kg/s", "300 K"), Feed(fluid, "1 kg/s", "300 K")
    m.split, m.x = Splitter(fluid, inner.share), Mixer(fluid, dP=inner.dP)
    m.sink, m.spill, m.pass_on = Sink(fluid), Sink(fluid), Circulation(fluid, m.cold.m_dot)
    m.connect(
        m.feed.outlet, m.split.inlet, m.split.branch, m.x.first, m.split.outlet, m.spill.inlet
    )
    m.connect(
        m.cold.outlet, m.pass_on.inlet, m.pass_on.outlet, m.x.second, m.x.outlet, m.sink.inlet
    )
    out = m.x.outlet
    return m, out.T * out.P, {"first": kind, "second": kind, "outlet": kind}


COMPONENTS = {
    **{make.__name__: _machine(make) for make in (Compressor, Fan, Pump, Turbine, Valve)},
    "SizedExchanger": _exchanger(_sized),
    "ConvectiveBank": _exchanger(_bank),
    "air heater": _exchanger(lambda *pair: DetailedExchanger(*pair[:2], TubularAirHeater)),
    "shell": _exchanger(lambda *pair: DetailedExchanger(*pair[:2], ShellAndTube)),
    "Mixer": _junctions,
}
PAIRS = [("liquid", "gas"), ("nitrogen", "liquid"), ("Water", "nitrogen"), ("CO2", "Water")]


@cache
def built(name, pair):
    sheet, gain, ports = COMPONENTS[name](*pair)
    feeds = [c for c in sheet.components() if isinstance(c, Feed) and hasattr(c, "m_dot")]
    return hx.Problem(sheet, maximize=gain), feeds, ports


def optimum(name, pair, states):
    problem, feeds, ports = built(name, pair)
    values = {}
    for feed, (m_dot, T, P) in zip(feeds, states, strict=False):
        values |= {feed.m_dot: f"{m_dot} kg/s", feed.outlet.T: f"{T} K", feed.outlet.P: f"{P} bar"}
    with unexplained():
        return hx.solve(problem.modify(set=values), "ipopt", options={"max_iter": 60}), ports


def check_laws(r, ports):
    signs = {port: 1 if port.endswith("outlet") else -1 for port in ports}
    assert all(r[f"x.{port}.P"] > -1 and r[f"x.{port}.m_dot"] > -1e-6 for port in ports)
    if any(r[f"x.{port}.P"] < 700 for port in ports) or "beyond" in str(r.warnings):
        return  # CoolProp has no such state.
    if any(words in str(r.warnings) for words in ("outside the range of Outlet", "freezes. It")):
        return
    flows = np.array([signs[port] * r[f"x.{port}.m_dot"] for port in ports])
    H, S = flows @ [truth(kind, r, port) for port, kind in ports.items()]
    work = r["x.power.W"] if "flowsheet.x.power.W" in r.values else 0
    work *= -1 if "flowsheet.x.expands" in r.problem._system.constraints else 1
    duty = abs(r["x.Q"]) if "hot_inlet" in ports else abs(work)
    # The ideal gas is stated to within 1 %, and any state is known to a few joules a kilogram.
    noise = 20 * np.abs(flows).max() + 1e-6
    if "nitrogen" in ports.values():
        noise += 0.01 * max(duty, 1e5 * np.abs(flows).max() * ("first" in ports))
    assert H == pytest.approx(work, abs=noise)
    assert S * 300 >= -noise


STATE = st.tuples(
    st.sampled_from([0, 1e-3, 0.5, 3, 40]),
    st.sampled_from([280, 305, 305, 373.2, 520, 850]),
    st.sampled_from([0.2, 1, 30, 74, 76, 230]),
)


@pytest.mark.parametrize("name", COMPONENTS)
def test_no_feasible_optimum_breaks_a_law(name):
    statuses = []

    @settings(max_examples=8)
    @given(st.sampled_from(PAIRS[:3] if name in ("air heater", "shell") else PAIRS), STATE, STATE)
    def check(pair, first, second):
        r, ports = optimum(name, pair, (first, second))
        statuses.append(r.feasible)
        if r.feasible:
            check_laws(r, ports)

    check()
    assert sum(statuses) >= 3
