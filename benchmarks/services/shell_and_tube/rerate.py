"""A shell-and-tube design checked by separate code, on ht, fluids and CoolProp."""

from functools import partial
from math import acos, log, pi, sin, sqrt

import ht
import numpy as np

from benchmarks.services.passages import nozzles, shell_side, tube_side
from benchmarks.services.properties import balanced
from benchmarks.services.rerate import (
    DROP_WITHIN,
    U_WITHIN,
    Check,
    Side,
    balance,
    design,
    enough,
    near,
    rated,
)

PLATE_THICKNESS = 6e-3


def checks(hot, cold, values):
    """Of the design whose JSON `values` are given, for two dicts of `Stream` keywords."""
    hot, cold, Q = balanced(hot, cold)
    x = _design(values)
    area = x.shells * x.parallel * x.N * pi * x.d_o * x.L
    found = [balance(x, hot, cold, Q), near("area", x.area, area, 1e-9), _count(x)]
    if hot.changes_phase or cold.changes_phase:
        return [*found, *_films(x, hot, cold, Q)]
    U, MTD, dP_shell, dP_tube = rerate(x, hot, cold, Q)
    return [
        *found,
        near("U", x.U, U, U_WITHIN),
        near("dP_shell", x.dP_shell, dP_shell, DROP_WITHIN),
        near("dP_tube", x.dP_tube, dP_tube, DROP_WITHIN),
        # A design has no area to spare for a U that may differ by a tenth, so this takes hxopt's.
        enough("duty", x.U * area * MTD, Q),
        Check("duty_rerated", float(U * area * MTD / Q - 1)),
    ]


def rerate(x, hot, cold, Q):
    """The area-mean U, the corrected mean difference, and the drops in the shell and the tubes."""
    shell, tubes = (hot, cold) if x.in_shell == "hot" else (cold, hot)
    d_i = x.d_o - 2 * x.t
    sides = {
        shell: Side(shell, partial(shell_side, x, shell.m_dot / x.parallel)),
        tubes: Side(tubes, partial(tube_side, x, tubes.m_dot / x.parallel), x.d_o / d_i),
    }
    U, MTD, *drops = rated(sides[hot], sides[cold], x.d_o * log(x.d_o / d_i) / (2 * x.k_wall), Q)
    if shell is cold:
        drops.reverse()
    bores = [(x.shell_nozzle, x.shell_nozzle_out), (x.tube_nozzle, x.tube_nozzle_out)]
    drops = [
        x.shells * (drop + nozzles(s.m_dot / x.parallel, pair, (s.at(0)[1], s.at(1)[1])))
        for drop, s, pair in zip(drops, (shell, tubes), bores, strict=True)
    ]
    return U, _correction(x, hot, cold) * MTD, *drops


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
    x = design(values, ("shells", "parallel", "N", "layout", "passes"))
    x.in_shell, x.head = (values[name]["choice"] for name in ("in_shell", "head"))
    if "k_wall" not in values:  # Unless it is given, it goes by the metal's name.
        x.k_wall = values["tube_metal.k"]["value"]
    vars(x).setdefault("plate", 0)  # A kettle has none.
    return x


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
