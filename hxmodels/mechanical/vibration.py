"""Flow-induced vibration of tubes in cross flow."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Attachment, blend, derived, given, limit, param, pi, sqrt
from hxmodels.mechanical.materials import metal_of


class TubeVibration(Attachment):
    """The first mode of the longest span, pinned at both ends, in single-phase cross flow.

    The damping is that of a gas below 100 kg/m³ outside the tubes, and of a liquid above 300.
    Where that fluid's density varies, it is taken where it is least.
    """

    source = (
        "Pettigrew and Taylor (2003), and Pettigrew and Gorman. Their constants are from memory, "
        "and are unverified"
    )

    def define(m, material: Any = "SA-179") -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`."""
        m.d_o = given("mm", "Outer diameter")
        m.t = given("mm", "Wall")
        m.pitch = given("mm", "Tube pitch")
        m.triangular = given("", "1 for a 30° layout, 0 for 45° or 90°", default=1)
        m.span = given("m", "Longest unsupported span")
        m.spans = given("", "Spans along a tube", within=(1, None))
        m.v_shell = given(
            "m/s", "Velocity in the gaps between the tubes", at="v_shell_most v_shell"
        )
        m.rho_shell = given("kg/m**3", "Density outside the tubes", at="rho_shell_least shell.rho")
        m.mu_shell = given("Pa*s", "Viscosity outside the tubes", at="mu_shell_least shell.mu")
        m.rho_tube = given("kg/m**3", "Density inside the tubes", at="tubes_mean.rho tubes.rho")
        m.t_baffle = param("10 mm", "Thickness of the supports")
        m.C_span = param(pi**2, "Frequency constant: 9.87 pinned, 15.42 fixed-pinned, 22.37 fixed")
        m.K_connors = param(3.0, "Fluidelastic instability constant")
        m.C_R = param("0.025 s**0.5", "Buffeting excitation: 0.025 for the first row, 0.012 inside")
        m.y_allowed = param("0.254 mm", "Greatest deflection")
        m.metal = metal = metal_of(m, material)
        d, d_i, rho, U, x = m.d_o, m.d_o - 2 * m.t, m.rho_shell, m.v_shell, m.pitch / m.d_o

        def by_layout(triangle: Any, square: Any) -> Any:
            return m.triangular * triangle + (1 - m.triangular) * square

        m.r = derived(
            by_layout(0.96 + 0.5 * x, 1.07 + 0.56 * x) * x, "", "Confinement by the neighbours"
        )
        added = rho * d**2 * (m.r**2 + 1) / (m.r**2 - 1)
        m.mass = derived(
            pi / 4 * (metal.rho * (d**2 - d_i**2) + m.rho_tube * d_i**2 + added),
            "kg/m",
            "Metal, contents and added mass",
        )
        m.I = derived(pi / 64 * (d**4 - d_i**4), "m**4", "Second moment of area")
        m.f_n = derived(
            m.C_span / (2 * pi * m.span**2) * sqrt(metal.E * m.I / m.mass),
            "Hz",
            "Natural frequency",
        )

        m.mass_ratio = derived(rho * d**2 / m.mass, "", "Mass ratio")
        supports = (m.spans - 1) / m.spans * sqrt(m.t_baffle / m.span)
        layer = sqrt(2 * m.mu_shell / (rho * pi * m.f_n * d**2))
        m.zeta_viscous = derived(
            pi / sqrt(8) * m.mass_ratio * layer * (1 + m.r**-3) / (1 - m.r**-2) ** 2,
            "",
            "Viscous damping",
        )
        liquid = m.zeta_viscous + supports * ("14.6 Hz" / m.f_n * m.mass_ratio + 0.005)
        m.zeta = derived(
            blend(rho, "100 kg/m**3", "300 kg/m**3", 0.05 * supports, liquid), "", "Damping ratio"
        )

        m.St = derived(1 / (by_layout(1.73, 2) * x), "", "Strouhal number")
        m.reduced_frequency = derived(m.f_n * d / U, "", "Reduced frequency")
        m.y_rms = derived(
            m.C_R * rho * U**2 * d / (4 * m.mass * sqrt(pi**5 * m.f_n**3 * m.zeta)),
            "mm",
            "Deflection by buffeting",
        )
        m.v_critical = derived(
            m.K_connors * m.f_n * d * sqrt(2 * pi * m.zeta / m.mass_ratio),
            "m/s",
            "Critical velocity",
        )
        m.vortex_shedding = limit(
            m.reduced_frequency >= 2 * m.St, "Vortices shed at under half f_n"
        )
        m.buffeting = limit(m.y_rms <= m.y_allowed, "Turbulence bends the tube little")
        m.fluidelastic = limit(U <= m.v_critical, "The cross flow is below the critical velocity")
