"""The shell side by Kern's method."""

from __future__ import annotations

from hxmodels.language import Attachment, derived, exp, log, pi, valid


class Kern(Attachment):
    """The film coefficient and pressure drop of one shell, with no account of leaks or bypass.

    The friction factor follows Kern's chart from Re = 10 to 1e6: it is Kakaç and Liu's fit above
    400, and joins the chart's laminar line below. The film coefficient holds from Re = 2000.
    """

    source = "Kern (1950), Process Heat Transfer, in the usual fits to its charts"

    def define(m) -> None:
        host = m.host
        fluid, D_s, d_o, pitch = host.shell, host.D_shell, host.d_o, host.pitch
        m.d_e = derived(
            4 * host.layout.cell * pitch**2 / (pi * d_o) - d_o, "mm", "Equivalent diameter"
        )
        m.S = derived(D_s * host.baffle_spacing * (1 - d_o / pitch), "m**2", "Flow area")
        m.G = derived(fluid.m_dot / m.S, "kg/(m**2*s)", "Mass flux")
        m.Re = derived(m.G * m.d_e / fluid.mu, "", "Reynolds number")
        m.Nu = derived(
            0.36 * m.Re**0.55 * fluid.Pr ** (1 / 3) * host.phi_shell, "", "Nusselt number"
        )
        m.h = derived(m.Nu * fluid.k / m.d_e, "W/(m**2*K)", "Film coefficient")
        laminar, turbulent = 60 / m.Re, exp(0.576 - 0.19 * log(m.Re))
        m.f = derived(
            (laminar**3 + turbulent**3) ** (1 / 3) / host.phi_shell, "", "Friction factor"
        )
        m.dP = derived(
            m.f * m.G**2 / (2 * fluid.rho) * (host.baffles + 1) * D_s / m.d_e, "Pa", "Pressure drop"
        )
        m.Re_range = valid(m.Re, 2e3, 1e6)
