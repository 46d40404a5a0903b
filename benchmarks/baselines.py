"""The air heater and the methanol cooler as a specialist would write them without hxopt.

These repeat the library's formulas on purpose. Each benchmark first checks that the answers agree.
"""

import math
from itertools import pairwise

import fluids
import ht
import numpy as np


def in_chunks(function, designs, size):
    """The function's outputs for the columns of `designs`, in pieces that stay in the cache."""
    found = None
    with np.errstate(invalid="ignore"):
        for first in range(0, designs.shape[1], size):
            outputs = function(*designs[:, first : first + size])
            if found is None:
                found = np.empty((len(outputs), designs.shape[1]))
            for row, values in zip(found, outputs, strict=True):
                row[first : first + size] = values
    return found


def air_heater_cost(lib, d_o, L, N, N_across, m_gas=29.5):
    """USD/h. `lib` is NumPy or CasADi. In the case's bounds only one Euler branch applies."""
    m_air, C_air, C_gas, T_air, T_gas = 17.48, 17.48 * 1005, m_gas * 1190, 298.15, 609.75
    d_i = d_o - 0.0032
    v_gas = (m_gas / (0.748 * math.pi / 4)) / (N * d_i * d_i)
    Re_gas = (0.748 / 24.5e-6) * v_gas * d_i
    h_gas = (0.023 * (1190 * 24.5e-6 / 0.0401) ** 0.3 * 0.0401) * Re_gas**0.8 / d_i
    v_air = (3 * m_air / 0.746) / ((0.06 - d_o) * L * N_across)
    Re_air = (0.746 / 26e-6) * v_air * d_o
    h_air = (0.41 * (1005 * 26e-6 / 0.0393) ** 0.33 * 1.5 ** (1 / 6) * 0.0393) * Re_air**0.6 / d_o
    resistance = 1 / h_air + d_o * lib.log(d_o / d_i) / 100.4 + d_o / (d_i * h_gas)
    Cr = C_air / C_gas
    decay = lib.exp((-(1 - Cr) * math.pi / C_air) * d_o * L * N / resistance)
    rise = (T_gas - T_air) * (1 - decay) / (1 - Cr * decay)
    friction = 0.0055 * (1 + (0.914 / d_i + 1e6 / Re_gas) ** (1 / 3))
    dP_gas = friction * L / d_i * 0.374 * v_gas * v_gas
    dP_air = (1.4 * 0.746) * (3 * N / N_across + 1) * Re_air**-0.25 * v_air * v_air
    S_dT = C_air * lib.log(1 + rise / T_air) + C_gas * lib.log(1 - rise * (Cr / T_gas))
    S_dP = m_gas * 302.3 * lib.log(1 + dP_gas / 98806) - m_air * 287 * lib.log(1 - dP_air / 102809)
    return (3600 * 298.15 * 3.36e-9) * S_dT + (3600 * 298.15 * 16e-9) * S_dP


def _step(x, start, end):
    """A smooth step from 0 to 1. Like our kernel, it spares a chunk that lies in one regime."""
    if x.min() >= end or x.max() <= start:
        return float(x[0] >= end)
    t = np.clip((x - start) * (1 / (end - start)), 0, 1)
    return t * t * t * (t * (6 * t - 15) + 10)


def _bank_factor(ranges, c3, Re_c4, weights, ln_Re):
    """Taborek's c1 (1.33 d_o/P)**c Re**c2, with the logarithms of its ranges of Re blended."""
    ln_c1, c2 = math.log(ranges[0][0]), ranges[0][1]
    for weight, (below, above) in zip(weights, pairwise(ranges), strict=True):
        if above != below:
            ln_c1 = ln_c1 + weight * math.log(above[0] / below[0])
            c2 = c2 + weight * (above[1] - below[1])
    return np.exp(ln_c1 + c2 * ln_Re + c3 * math.log(1.33 / 1.25) / (1 + 0.14 * Re_c4))


_J = ((1.4, -0.667), (1.36, -0.657), (0.593, -0.477), (0.321, -0.388), (0.321, -0.388))
_F = ((48, -1), (45.1, -0.973), (4.57, -0.476), (0.486, -0.152), (0.372, -0.123))


def methanol_coolers(L, d_o, N, B):
    """U and both pressure drops for arrays of designs, in every regime, with constants folded."""
    d_i, D_b = d_o - 0.004, d_o * (N * (1 / 0.249)) ** (1 / 2.207)
    D_s, D_c, spaces, N_d = D_b + 0.068, D_b - d_o, L / B, N * d_o
    theta_c = 2 * np.arccos(np.minimum(0.5 * D_s / D_c, 1 - 1e-12))
    theta_d = 2 * math.acos(0.5)
    F_w = (theta_c - np.sin(theta_c)) * (0.5 / math.pi)
    width, in_window = 0.068 + 0.2 * D_c, N_d * F_w
    S_m = B * width
    S_sb = D_s * (0.00155 + 0.002 * D_s) * (math.pi - theta_d / 2)
    leaks = S_sb + (math.pi * 4e-4) * (N_d - in_window)
    S_w = D_s * D_s * ((theta_d - math.sin(theta_d)) / 8) - in_window * d_o * (math.pi / 4)
    rows = D_s / d_o * (1 / (1.25 * math.sqrt(0.75)))  # Half are crossed, and a fifth in a window.
    r_s, r_l, G = S_sb / leaks, leaks / S_m, 27.78 / S_m
    Re = G * d_o * (1 / 0.34e-3)
    ln_Re, weights = np.log(Re), [_step(Re, edge / 1.1, edge * 1.1) for edge in (10, 100, 1e3, 1e4)]
    j = _bank_factor(_J, 1.45, Re**0.519, weights, ln_Re)
    f = _bank_factor(_F, 7.0, np.sqrt(Re), weights, ln_Re)
    turbulent, bypass = weights[1], 0.068 * (1 - 0.4 ** (1 / 3)) / width
    tight = 0.44 - 0.44 * r_s
    J_20 = ((10 / 0.7) / (spaces * rows)) ** 0.18
    J_r = J_20 + _step(Re, 20 / 1.1, 22) * (1 - J_20) * (Re * (1 / 80) - 0.25)
    h_shell = (
        (2840 * (2840 * 0.34e-3 / 0.19) ** (-2 / 3)) * j * G
        * (1.27 - 1.44 * F_w)
        * (tight + (1 - tight) * np.exp(-2.2 * r_l))
        * np.exp((0.1 * turbulent - 1.35) * bypass)
        * np.maximum(J_r + turbulent * (1 - J_r), 0.4)
    )  # fmt: skip
    R_l = np.exp((-1.33 - 1.33 * r_s) * r_l ** (0.65 - 0.15 * r_s))
    cross = f * rows * G * G * np.exp((0.8 * turbulent - 4.5) * bypass)
    G_w2 = 27.78**2 / (S_m * S_w)
    per_D_w = ((math.pi / 4) * in_window + (theta_d / 8) * D_s) / S_w
    viscous = (26 * 0.34e-3) * np.sqrt(G_w2) * (0.8 * rows / d_o + B * per_D_w * per_D_w)
    window = G_w2 + viscous + turbulent * (0.06 * rows * G_w2 - viscous)
    dP_shell = (((spaces - 2) * cross + (spaces - 1) * window) * R_l + 2.8 * cross) * (1 / 750)
    Re_tube = (68.87 * 8 / (math.pi * 0.8e-3)) / (N * d_i)
    Pr, slender, Re_high = 4200 * 0.8e-3 / 0.59, L / d_i, np.maximum(Re_tube, 2000)
    root = 1 / (0.79 * np.log(Re_high) - 1.64)
    f_high, f_low, share = root * root, 64 / Re_tube, _step(Re_tube, 2300, 4000)
    Nu_high = f_high * (Re_high - 1000) / (8 / Pr + 12.7 * 8**0.5 * (Pr ** (2 / 3) - 1) / Pr * root)
    Nu_low = np.cbrt(3.66**3 + (1.61**3 * Pr) * Re_tube / slender)
    Nu, flux = Nu_low + share * (Nu_high - Nu_low), Re_tube / d_i
    dP_tube = ((f_low + share * (f_high - f_low)) * slender + 2.5) * flux * flux * (0.8e-3**2 / 995)
    ratio = d_o / d_i
    inside = d_o * (0.01 * np.log(ratio) + (1 / 0.59) / Nu) + ratio * (1 / 3000)
    return 1 / (1 / h_shell + 2e-4 + inside), dP_shell, dP_tube


def methanol_cooler(L, d_o, N, B):
    """U, both pressure drops and more for one design, by ht and fluids, in turbulent flow."""
    d_i, pitch = d_o - 0.004, 1.25 * d_o
    D_b = d_o * (N / 0.249) ** (1 / 2.207)
    D_s, baffles = D_b + 0.068, L / B - 1
    theta_c, theta_d = 2 * math.acos(0.5 * D_s / (D_b - d_o)), 2 * math.acos(0.5)
    F_w = (theta_c - math.sin(theta_c)) / (2 * math.pi)
    S_m = B * (0.068 + 0.2 * (D_b - d_o))
    S_tb = math.pi * d_o * 4e-4 * N * (1 - F_w)
    S_sb = D_s * (0.00155 + 0.002 * D_s) * (math.pi - theta_d / 2)
    S_w = D_s**2 * (theta_d - math.sin(theta_d)) / 8 - N * F_w * math.pi * d_o**2 / 4
    N_c, N_cw = (share * D_s / (math.sqrt(0.75) * pitch) for share in (0.5, 0.2))
    G = 27.78 / S_m
    Re = fluids.Reynolds(V=G / 750, D=d_o, rho=750, mu=0.34e-3)
    j = 0.321 * (1.33 / 1.25) ** (1.45 / (1 + 0.14 * Re**0.519)) * Re**-0.388
    b1, b2 = (0.372, -0.123) if Re > 1e4 else (0.486, -0.152)
    f = b1 * (1.33 / 1.25) ** (7 / (1 + 0.14 * Re**0.5)) * Re**b2
    h_shell = (
        j * 2840 * G * fluids.Prandtl(Cp=2840, k=0.19, mu=0.34e-3) ** (-2 / 3)
        * ht.baffle_correction_Bell(1 - 2 * F_w, method="HEDH")
        * ht.baffle_leakage_Bell(S_sb, S_tb, S_m, method="HEDH")
        * ht.bundle_bypassing_Bell(B * 0.068 / S_m, 0.2, 1, method="HEDH")
        * ht.unequal_baffle_spacing_Bell(baffles, B)
        * ht.laminar_correction_Bell(Re, (baffles + 1) * (N_c + N_cw))
    )  # fmt: skip
    r_s, r_l = S_sb / (S_sb + S_tb), (S_sb + S_tb) / S_m
    R_l = math.exp(-1.33 * (1 + r_s) * r_l ** (0.8 - 0.15 * (1 + r_s)))
    R_b = math.exp(-3.7 * B * 0.068 / S_m * (1 - 0.4 ** (1 / 3)))
    cross, window = 2 * f * N_c * G**2 / 750, (2 + 0.6 * N_cw) * 27.78**2 / (1500 * S_m * S_w)
    dP_shell = ((baffles - 1) * cross * R_b + baffles * window) * R_l + 2 * cross * 1.4 * R_b
    v = 68.87 * 2 / (995 * N * math.pi * d_i**2 / 4)
    Re_tube = fluids.Reynolds(V=v, D=d_i, rho=995, mu=0.8e-3)
    f_tube = (0.79 * math.log(Re_tube) - 1.64) ** -2
    Nu = ht.turbulent_Gnielinski(Re_tube, fluids.Prandtl(Cp=4200, k=0.59, mu=0.8e-3), f_tube)
    dP_tube = 2 * fluids.dP_from_K(fluids.K_from_f(f_tube, L, d_i) + 2.5, 995, v)
    wall = ht.R_cylinder(d_i, d_o, 50, 1) * math.pi * d_o
    U = 1 / (1 / h_shell + 2e-4 + wall + d_o / d_i * (1 / 3000 + d_i / (Nu * 0.59)))
    return U, dP_shell, dP_tube, v, D_s


def methanol_objectives(L, d_o, N, B):
    """Cost, less the ecological function, and the thermal and geometric constraints, as g <= 0."""
    U, dP_shell, dP_tube, v, D_s = methanol_cooler(L, d_o, N, B)
    Q, area = 27.78 * 2840 * 55, math.pi * d_o * L * N
    ends = (368.15, 313.15, 298.15, 298.15 + Q / (68.87 * 4200))
    LMTD, work = ht.LMTD(*ends), (27.78 * dP_shell / 750, 68.87 * dP_tube / 995)
    cost = 8000 + 259.2 * area**0.93 + sum(work) / 0.7 * 0.84 * (1 - 1.1**-10) / 0.1
    means = [(a - b) / math.log(a / b) for a, b in (ends[:2], ends[2:])]
    lost = Q * (sum(ends[:2]) - sum(ends[2:])) / 2 + work[0] * means[0] + work[1] * means[1]
    duty = 1 - U * area * ht.F_LMTD_Fakheri(*ends, 1) * LMTD / Q
    return [cost, lost / LMTD - Q], [duty, 1 - 2 * v, 0.2 - B / D_s, B / D_s - 1, 2 - L / B]
