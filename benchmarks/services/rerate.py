"""A design checked by separate code, on ht, fluids and CoolProp, which imports nothing of hxopt."""

from math import acos, pi, sin, sqrt
from types import SimpleNamespace
from typing import NamedTuple

import ht
import numpy as np

from benchmarks.services.passages import nozzles, shell_side, tube_side
from benchmarks.services.properties import balanced

STEPS = 200
U_WITHIN, DROP_WITHIN, BALANCE_WITHIN, DUTY_WITHIN = 0.10, 0.20, 0.005, 0.01
PLATE_THICKNESS = 6e-3


class Check(NamedTuple):
    name: str
    deviation: float
    """hxopt's figure over this code's, less one."""
    passed: bool | None = None
    """None for what is only information."""


def checks(hot, cold, values):
    """Of the design whose JSON `values` are given, for two dicts of `Stream` keywords."""
    hot, cold, Q = balanced(hot, cold)
    x = _design(values)
    area = x.shells * x.parallel * x.N * pi * x.d_o * x.L
    found = [_balance(x, hot, cold, Q), _near("area", x.area, area, 1e-9), _count(x)]
    if hot.changes_phase or cold.changes_phase:
        return [*found, *_films(x, hot, cold, Q)]
    U, MTD, dP_shell, dP_tube = rerate(x, hot, cold, Q)
    # A design has no area to spare for a U that may differ by a tenth, so this takes hxopt's.
    spare = float(x.U * area * MTD / Q - 1)
    return [
        *found,
        _near("U", x.U, U, U_WITHIN),
        _near("dP_shell", x.dP_shell, dP_shell, DROP_WITHIN),
        _near("dP_tube", x.dP_tube, dP_tube, DROP_WITHIN),
        Check("duty", spare, spare >= -DUTY_WITHIN),
        Check("duty_rerated", float(U * area * MTD / Q - 1)),
    ]


def rerate(x, hot, cold, Q):
    """The area-mean U, the corrected mean difference, and the drops in the shell and the tubes."""
    shell, tubes = (hot, cold) if x.in_shell == "hot" else (cold, hot)
    steps = []
    for share in (np.arange(STEPS) + 0.5) / STEPS:
        states = {hot: hot.at(share), cold: cold.at(1 - share)}
        steps.append((states[hot][0] - states[cold][0], *_local(x, shell, tubes, states)))
    dT, U, *drops = np.transpose(steps)
    areas = Q / STEPS / (U * dT)
    U, *drops = (np.average(local, weights=areas) for local in (U, *drops))
    bores = [(x.shell_nozzle, x.shell_nozzle_out), (x.tube_nozzle, x.tube_nozzle_out)]
    drops = [
        x.shells * (drop + nozzles(s.m_dot / x.parallel, pair, (s.at(0)[1], s.at(1)[1])))
        for drop, s, pair in zip(drops, (shell, tubes), bores, strict=True)
    ]
    return U, _correction(x, hot, cold) / np.mean(1 / dT), *drops


def _local(x, shell, tubes, states):
    """U and the two drops at one place, with each film's surface at its own temperature."""
    d_i = x.d_o - 2 * x.t
    between = shell.fouling + tubes.fouling * x.d_o / d_i
    between += x.d_o * np.log(x.d_o / d_i) / (2 * x.k_wall)
    (T_shell, *outside), (T_tube, *inside) = states[shell], states[tubes]
    ratios = (1.0, 1.0)
    for _ in range(6):
        h_shell, dP_shell = shell_side(x, shell.m_dot / x.parallel, *outside, ratios[0])
        h_tube, dP_tube = tube_side(x, tubes.m_dot / x.parallel, *inside, ratios[1])
        U = 1 / (1 / h_shell + between + x.d_o / (d_i * h_tube))
        flux = U * (T_shell - T_tube)
        ratios = (
            shell.wall_ratio(outside[2], T_shell - flux / h_shell),
            tubes.wall_ratio(inside[2], T_tube + flux * x.d_o / (d_i * h_tube)),
        )
    return U, dP_shell, dP_tube


def _correction(x, hot, cold):
    """F, or 0 where these shells cannot reach the outlets."""
    if x.passes == 1:
        return 1.0
    T_hot_in, T_hot_out, T_cold_in, T_cold_out = (s.at(i)[0] for s in (hot, cold) for i in (0, 1))
    if abs((T_hot_in - T_hot_out) / (T_cold_out - T_cold_in) - 1) < 1e-6:
        T_cold_out += 1e-3  # ht loses its digits beside R = 1.
    try:
        return ht.F_LMTD_Fakheri(T_hot_in, T_hot_out, T_cold_in, T_cold_out, x.shells)
    except ValueError:
        return 0.0


def _design(values):
    x = {name: entry["value"] for name, entry in values.items()}
    x |= {name: values[name]["choice"] for name in ("in_shell", "head")}
    x |= {name: round(x[name]) for name in ("shells", "parallel", "N", "layout", "passes")}
    if "k_wall" not in x:  # Unless it is given, it goes by the metal's name.
        x["k_wall"] = x["tube_metal.k"]
    x.setdefault("plate", 0)  # A kettle has none.
    return SimpleNamespace(**x)


def _near(name, theirs, ours, tolerance):
    deviation = float(theirs / ours - 1)
    return Check(name, deviation, abs(deviation) <= tolerance)


def _balance(x, hot, cold, Q):
    """The worst of the duty, the flows, and the outlets as shares of the widest difference."""
    span = hot.temperature(hot.h_in) - cold.temperature(cold.h_in)
    errors = [x.Q / Q - 1]
    for name, stream in (("hot", hot), ("cold", cold)):
        errors.append(getattr(x, f"{name}.m_dot") / stream.m_dot - 1)
        errors.append((getattr(x, f"{name}.T_out") - stream.temperature(stream.h_out)) / span)
    return _near("balance", 1 + errors[np.argmax(np.abs(errors))], 1, BALANCE_WITHIN)


def _count(x):
    """Against Phadke's, which knows of no impingement plate and no U-bends."""
    full = ht.Ntubes_Phadkeb(x.D_bundle, x.d_o, x.pitch, x.passes, x.layout)
    slack, D_ctl, lost = max(0.03 * full, 4), x.D_bundle - x.d_o, 0.0
    if x.plate:
        # The plate hangs a quarter of the nozzle's bore below the nozzle's rim.
        rim = sqrt(max(x.D_shell**2 - x.shell_nozzle**2, 0)) / 2
        highest = rim - x.shell_nozzle / 4 - PLATE_THICKNESS - x.d_o / 2
        # Rows go whole, so up to half a pitch more is lost.
        angle = 2 * acos(np.clip((2 * highest - x.pitch) / D_ctl, -1, 1))
        lost += D_ctl**2 * (angle - sin(angle)) / 8
    if x.head == "u-tube":
        lost += 3 * x.d_o * D_ctl  # The tightest bend has a radius of 1.5 diameters.
    cell = x.pitch**2 * (sqrt(3) / 2 if x.layout == 30 else 1)
    most = full if x.plate or x.head == "u-tube" else full + slack
    name = "N_reduced" if x.plate or x.head == "u-tube" else "N"
    return Check(name, x.N / max(full, 1) - 1, bool(full - slack - lost / cell <= x.N <= most))


def _films(x, hot, cold, Q):
    """Kern's film on a bundle, or Mostinski's on one tube, with no factor for the bundle."""
    if cold.changes_phase:
        h = ht.Montinsky(cold.P, cold.fluid.p_critical(), q=Q / x.area)
        yield Check("h_boiling", x.h_shell / h - 1)
    elif x.in_shell == "hot":
        rho_vapour, liquid = hot.saturated(1).rhomass(), hot.saturated(0)
        rho, mu, k = liquid.rhomass(), liquid.viscosity(), liquid.conductivity()
        condensed = hot.m_dot * hot.wet_heat / (hot.saturated(1).hmass() - hot.saturated(0).hmass())
        # The condensate forms on the wet share of the length alone.
        length = x.L * x.shells * x.parallel * getattr(x, "wet_share", 1)
        Re = 4 * condensed / (length * x.N ** (2 / 3)) / mu
        h = 1.51 * (k**3 * rho * (rho - rho_vapour) * 9.80665 / mu**2 / Re) ** (1 / 3)
        yield Check("h_condensing", x.h_condensing / h - 1)
