"""The film and the drop on each side of a baffled unit, on ht and fluids, and not on hxopt.

`x` is the geometry in SI. Each function gives h, and the drop over one shell if the given state
held throughout. `ratio` is the viscosity over that at the wall.
"""

from math import acos, exp, pi, sin, sqrt

import fluids
import ht

TUBE_GAP, STRIPS, ROUGHNESS, HEADS_A_PASS = 0.4e-3, 0.2, 0.045e-3, 2.5
LAMINAR, TURBULENT = 2300, 4000

# Taborek's ideal bank: a3, a4, b3, b4; then a1, a2, b1, b2 for each decade of Re from below 10.
BANKS = {
    30: [
        (1.450, 0.519, 7.00, 0.500),
        (1.400, -0.667, 48.00, -1.000),
        (1.360, -0.657, 45.10, -0.973),
        (0.593, -0.477, 4.570, -0.476),
        (0.321, -0.388, 0.486, -0.152),
        (0.321, -0.388, 0.372, -0.123),
    ],
    45: [
        (1.930, 0.500, 6.59, 0.520),
        (1.550, -0.667, 32.00, -1.000),
        (1.498, -0.656, 26.20, -0.913),
        (0.730, -0.500, 3.500, -0.476),
        (0.370, -0.396, 0.333, -0.136),
        (0.370, -0.396, 0.303, -0.126),
    ],
    90: [
        (1.187, 0.370, 6.30, 0.378),
        (0.970, -0.667, 35.00, -1.000),
        (0.900, -0.631, 32.10, -0.963),
        (0.408, -0.460, 6.090, -0.602),
        (0.107, -0.266, 0.0815, 0.022),
        (0.370, -0.395, 0.391, -0.148),
    ],
}
ROW_PITCH = {30: sqrt(3) / 2, 45: sqrt(0.5), 90: 1.0}


def _ideal_bank(x, Re):
    (a3, a4, b3, b4), *decades = BANKS[x.layout]
    a1, a2, b1, b2 = decades[sum(Re >= edge for edge in (1e1, 1e2, 1e3, 1e4))]
    tightness = 1.33 * x.d_o / x.pitch
    j = a1 * tightness ** (a3 / (1 + 0.14 * Re**a4)) * Re**a2
    return j, b1 * tightness ** (b3 / (1 + 0.14 * Re**b4)) * Re**b2


def shell_side(x, m_dot, rho, cp, mu, k, ratio):
    """Bell-Delaware, in Taborek's form."""
    D, d, P, B, n = x.D_shell, x.d_o, x.pitch, x.baffle_spacing, x.baffles
    D_ctl, tips = x.D_bundle - d, D * (1 - 2 * x.cut)
    t_c, t_d = 2 * acos(min(tips / D_ctl, 1)), 2 * acos(tips / D)
    F_w = (t_c - sin(t_c)) / (2 * pi)
    F_c = 1 - 2 * F_w
    S_b = B * (D - x.D_bundle)
    S_m = S_b + B * D_ctl * (P - d) / (P / sqrt(2) if x.layout == 45 else P)
    S_tb = 0.5 * pi * d * TUBE_GAP * x.N * (1 + F_c)
    S_sb = D * (3.1e-3 + 0.004 * D) / 2 * (pi - t_d / 2)
    S_w = D**2 * (t_d - sin(t_d)) / 8 - x.N * F_w * pi * d**2 / 4
    N_c, N_cw = (span / (ROW_PITCH[x.layout] * P) for span in (tips, 0.8 * x.cut * D))

    G = m_dot / S_m
    Re, phi = G * d / mu, ratio**0.14
    laminar = Re < 100
    j, f = _ideal_bank(x, Re)
    J = (
        ht.baffle_correction_Bell(F_c, method="HEDH")
        * ht.baffle_leakage_Bell(S_sb, S_tb, S_m, method="HEDH")
        * ht.bundle_bypassing_Bell(S_b / S_m, STRIPS * N_c, N_c, laminar, method="HEDH")
        * ht.unequal_baffle_spacing_Bell(n, B, x.end_length, x.end_length, laminar)
        * ht.laminar_correction_Bell(Re, (n + 1) * (N_c + N_cw))
    )
    h = j * cp * G * (cp * mu / k) ** (-2 / 3) * phi * J

    r_s, r_l = S_sb / (S_sb + S_tb), (S_sb + S_tb) / S_m
    R_l = exp(-1.33 * (1 + r_s) * r_l ** (0.8 - 0.15 * (1 + r_s)))
    R_b = exp(-(4.5 if laminar else 3.7) * S_b / S_m * (1 - (2 * STRIPS) ** (1 / 3)))
    R_s = (B / x.end_length) ** (1 if laminar else 1.8)
    across, G_w = 2 * f * N_c * G**2 / rho / phi, m_dot / sqrt(S_m * S_w)
    if laminar:
        D_w = 4 * S_w / (pi * d * x.N * F_w + D * t_d / 2)
        window = (26 * mu * G_w * (N_cw / (P - d) + B / D_w**2) + G_w**2) / rho
    else:
        window = (2 + 0.6 * N_cw) * G_w**2 / (2 * rho)
    ends = 2 * across * (1 + N_cw / N_c) * R_b * R_s
    return h, ((n - 1) * across * R_b + n * window) * R_l + ends


def tube_side(x, m_dot, rho, cp, mu, k, ratio):
    """Baehr and Stephan's entry flow, Gnielinski's turbulent one, and a straight line between."""
    d = x.d_o - 2 * x.t
    G = m_dot * x.passes / (x.N * pi * d**2 / 4)
    Re, Pr = G * d / mu, cp * mu / k
    low, high = min(Re, LAMINAR), max(Re, TURBULENT)
    share = min(max((Re - LAMINAR) / (TURBULENT - LAMINAR), 0), 1)
    Nu = (1 - share) * ht.laminar_entry_Baehr_Stephan(low, Pr, x.L, d)
    Nu += share * ht.turbulent_Gnielinski(high, Pr, fluids.friction_factor(high, eD=0))
    f = (1 - share) * fluids.friction_laminar(low) / ratio**0.25
    f += share * fluids.friction_factor(high, eD=ROUGHNESS / d) / ratio**0.14
    return Nu * k / d * ratio**0.14, x.passes * (f * x.L / d + HEADS_A_PASS) * G**2 / (2 * rho)


def nozzles(m_dot, bores, densities):
    """One head is lost at the inlet, and half of one at the outlet."""
    return sum(
        heads * (m_dot / (pi * bore**2 / 4)) ** 2 / (2 * rho)
        for heads, bore, rho in zip((1, 0.5), bores, densities, strict=True)
    )
