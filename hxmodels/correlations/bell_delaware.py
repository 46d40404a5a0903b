"""The shell side by the Bell-Delaware method, in Taborek's closed forms."""

from __future__ import annotations

from itertools import pairwise
from math import log as ln
from typing import Any

from hxmodels.language import (
    Attachment,
    Family,
    Operand,
    acos,
    blend,
    derived,
    exp,
    given,
    log,
    maximum,
    minimum,
    param,
    pi,
    sin,
    sqrt,
    valid,
)

_BAND = 1.1
"""Each change of regime is blended from Re/1.1 to Re x 1.1."""

_EDGES = (10, 100, 1e3, 1e4)

# Per layout: (c1, c2) in each range of Re, lowest first, and then (c3, c4). These were taken from
# public transcriptions; the tests check that each range joins its neighbours.
_J = {
    30: (
        ((1.400, -0.667), (1.360, -0.657), (0.593, -0.477), (0.321, -0.388), (0.321, -0.388)),
        (1.450, 0.519),
    ),
    45: (
        ((1.550, -0.667), (1.498, -0.656), (0.730, -0.500), (0.370, -0.396), (0.370, -0.396)),
        (1.930, 0.500),
    ),
    90: (
        ((0.970, -0.667), (0.900, -0.631), (0.408, -0.460), (0.107, -0.266), (0.370, -0.395)),
        (1.187, 0.370),
    ),
}
_F = {
    30: (
        ((48.00, -1.000), (45.10, -0.973), (4.570, -0.476), (0.486, -0.152), (0.372, -0.123)),
        (7.00, 0.500),
    ),
    45: (
        ((32.00, -1.000), (26.20, -0.913), (3.500, -0.476), (0.333, -0.136), (0.303, -0.126)),
        (6.59, 0.520),
    ),
    90: (
        ((35.00, -1.000), (32.10, -0.963), (6.090, -0.602), (0.0815, 0.022), (0.391, -0.148)),
        (6.30, 0.378),
    ),
}


def _above(Re: Operand, edge: float, low: Operand, high: Operand) -> Any:
    return blend(Re, edge / _BAND, edge * _BAND, low, high)


class IdealBank(Attachment):
    """The Colburn and friction factors of an ideal tube bank."""

    source = "Taborek (1983), Heat Exchanger Design Handbook, section 3.3, from transcriptions"

    def define(m) -> None:
        m.Re = given("", "Reynolds number on d_o and the cross-flow area")
        m.pitch_ratio = given("", "Pitch over outer diameter")
        layout = m.host.layout
        m.w = Family(spelt="w_{}")
        for i, edge in enumerate(_EDGES, 1):
            m.w[i] = derived(_above(m.Re, edge, 0, 1), "", f"Weight of Re above {edge:g}")

        def factor(table: Any) -> Any:
            """c1 (1.33 d_o/P)**c Re**c2, with the logarithms of the ranges blended."""

            def chosen(column: dict[int, Any]) -> list[Any]:
                cells = zip(*column.values(), strict=True)
                return [layout.select(dict(zip(column, each, strict=True))) for each in cells]

            def blended(column: dict[int, Any]) -> Any:
                steps = {k: [c[0], *(b - a for a, b in pairwise(c))] for k, c in column.items()}
                return sum(w * step for w, step in zip([1, *m.w], chosen(steps), strict=True))

            ln_c1 = blended({k: [ln(c1) for c1, _ in ranges] for k, (ranges, _) in table.items()})
            c2 = blended({k: [c2 for _, c2 in ranges] for k, (ranges, _) in table.items()})
            c3, c4 = chosen({k: exponent for k, (_, exponent) in table.items()})
            c = c3 / (1 + 0.14 * exp(c4 * log(m.Re)))
            return exp(ln_c1 + c2 * log(m.Re) + c * log(1.33 / m.pitch_ratio))

        m.j = derived(factor(_J), "", "Colburn factor")
        m.f = derived(factor(_F), "", "Friction factor")
        m.Re_range = valid(m.Re, 1, 1e5)


class BellDelaware(Attachment):
    """The film coefficient and pressure drop of one shell with segmental baffles.

    The ideal bank is corrected for the windows, the leaks, the bypass, laminar build-up and the end
    spacings. Gaps are radial.
    """

    source = "Bell (1963); Taborek (1983), Heat Exchanger Design Handbook, section 3.3"

    def define(m) -> None:
        host = m.host
        fluid, D_s, d_o, pitch = host.shell, host.D_shell, host.d_o, host.pitch
        B, n_b, cut, S_m = host.baffle_spacing, host.baffles, host.cut, host.S_m
        m.layout, m.pitch_ratio = host.layout, host.pitch_ratio
        m.g_tb = param("0.4 mm", "Gap between tube and baffle")
        m.g_sb = derived(("3.1 mm" + 0.004 * D_s) / 2, "mm", "Gap between shell and baffle")
        m.r_ss = param(0.2, "Pairs of sealing strips for each row crossed", within=(0, None))

        # A cut that misses the bundle leaves the window empty. The slope of acos(1) is infinite.
        reach = minimum(D_s * (1 - 2 * cut) / (host.D_bundle - d_o), 1 - 1e-12)
        m.theta_c = derived(2 * acos(reach), "", "Angle of the cut on the outermost tubes")
        m.theta_d = derived(2 * acos(1 - 2 * cut), "", "Angle of the cut on the shell")
        m.F_w = derived(
            (m.theta_c - sin(m.theta_c)) / (2 * pi), "", "Share of the tubes in a window"
        )
        m.F_c = derived(1 - 2 * m.F_w, "", "Share of the tubes in cross flow")
        m.S_b = derived(B * (D_s - host.D_bundle), "m**2", "Bypass area")
        m.S_tb = derived(
            pi / 2 * d_o * m.g_tb * host.N * (1 + m.F_c), "m**2", "Leak area at the tubes"
        )
        m.S_sb = derived(D_s * m.g_sb * (pi - m.theta_d / 2), "m**2", "Leak area at the shell")
        window = D_s**2 * (m.theta_d - sin(m.theta_d)) / 8
        m.S_w = derived(window - host.N * m.F_w * pi * d_o**2 / 4, "m**2", "Flow area of a window")
        m.N_c = derived(
            D_s * (1 - 2 * cut) / (host.layout.along * pitch), "", "Rows between the cuts"
        )
        m.N_cw = derived(
            0.8 * cut * D_s / (host.layout.along * pitch), "", "Rows crossed in a window"
        )
        m.r_s = derived(m.S_sb / (m.S_sb + m.S_tb), "", "Share of the leak area at the shell")
        m.r_l = derived((m.S_sb + m.S_tb) / S_m, "", "Leak area over cross-flow area")
        m.G = derived(fluid.m_dot / S_m, "kg/(m**2*s)", "Mass flux in cross flow")
        m.Re = derived(m.G * d_o / fluid.mu, "", "Reynolds number")
        m.bank = IdealBank(m)

        def regime(laminar: Operand, turbulent: Operand) -> Any:
            return laminar + m.bank.w_2 * (turbulent - laminar)

        m.J_c = derived(0.55 + 0.72 * m.F_c, "", "Correction for the windows")
        tight = 0.44 * (1 - m.r_s)
        m.J_l = derived(tight + (1 - tight) * exp(-2.2 * m.r_l), "", "Correction for the leaks")
        m.bypass = derived(m.S_b / S_m * (1 - minimum(2 * m.r_ss, 1) ** (1 / 3)), "", "Open bypass")
        m.J_b = derived(exp(-regime(1.35, 1.25) * m.bypass), "", "Correction for the bypass")
        ends = host.end_spacing
        m.J_s = derived(
            (n_b - 1 + 2 * ends ** regime(2 / 3, 0.4)) / (n_b - 1 + 2 * ends),
            "",
            "Correction for the end spacings",
        )
        m.J_20 = derived(
            (10 / ((n_b + 1) * (m.N_c + m.N_cw))) ** 0.18, "", "Laminar correction up to Re = 20"
        )
        rising = m.J_20 + (1 - m.J_20) * (m.Re - 20) / 80
        m.J_r = derived(
            maximum(regime(_above(m.Re, 20, m.J_20, rising), 1), 0.4),
            "",
            "Correction for laminar build-up",
        )
        ideal = m.bank.j * fluid.cp * m.G * fluid.Pr ** (-2 / 3) * host.phi_shell
        m.h = derived(
            ideal * m.J_c * m.J_l * m.J_b * m.J_r * m.J_s, "W/(m**2*K)", "Film coefficient"
        )

        m.R_l = derived(
            exp(-1.33 * (1 + m.r_s) * m.r_l ** (0.8 - 0.15 * (1 + m.r_s))),
            "",
            "Drop: correction for the leaks",
        )
        m.R_b = derived(exp(-regime(4.5, 3.7) * m.bypass), "", "Drop: correction for the bypass")
        m.R_s = derived(ends ** -regime(1.0, 1.8), "", "Drop: correction for the end spacings")
        m.dP_ideal = derived(
            2 * m.bank.f * m.N_c * m.G**2 / (fluid.rho * host.phi_shell),
            "Pa",
            "Drop across an ideal bank",
        )
        wetted = pi * d_o * host.N * m.F_w + D_s * m.theta_d / 2
        m.D_w = derived(4 * m.S_w / wetted, "mm", "Hydraulic diameter of a window")
        m.G_w = derived(
            fluid.m_dot / sqrt(S_m * m.S_w), "kg/(m**2*s)", "Mean mass flux in a window"
        )
        viscous = 26 * fluid.mu * m.G_w * (m.N_cw / (pitch - d_o) + B / m.D_w**2)
        m.dP_window = derived(
            (m.G_w**2 + regime(viscous, 0.3 * m.N_cw * m.G_w**2)) / fluid.rho,
            "Pa",
            "Drop in an ideal window",
        )
        inner = ((n_b - 1) * m.dP_ideal * m.R_b + n_b * m.dP_window) * m.R_l
        m.dP = derived(
            inner + 2 * m.dP_ideal * (1 + m.N_cw / m.N_c) * m.R_b * m.R_s, "Pa", "Pressure drop"
        )
        m.cut_range = valid(cut, 0.15, 0.45)
        m.leak_range = valid(m.r_l, upper=0.8)
