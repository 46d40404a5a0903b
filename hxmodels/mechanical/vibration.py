"""Flow-induced vibration of tubes in cross flow."""

from __future__ import annotations

from typing import Any

from hxmodels.errors import InputError
from hxmodels.language import (
    Attachment,
    blend,
    derived,
    given,
    interpolate,
    limit,
    maximum,
    minimum,
    param,
    pi,
    sqrt,
)
from hxmodels.language.quantity import Quantity, as_share, known
from hxmodels.mechanical.conditions import (
    TUBE_STEEL,
    is_given,
    is_keyword,
    on_host,
    ruled,
    tube_metal_of,
)

_CHEN = ((0.18, 0.23, 0.285), (0.59, 0.60, 0.565), (0.415, 0.36, 0.30))
"""Strouhal numbers at 30, 45 and 90°, read to 0.03 from HEDH's charts at these pitch ratios."""
_CHEN_RATIOS = (1.25, 1.33, 1.5)


class InCrossFlow(Attachment):
    """The inputs of a block about a bank of tubes in cross flow."""

    def _bank(m) -> None:
        is_hosts = not any(is_keyword(m, key) for key in ("d_o", "pitch"))
        m.d_o = given("mm", "Outer diameter")
        m.pitch = given("mm", "Tube pitch")
        m._d_flow = m.d_o
        if is_given(m, "d_flow"):
            m.d_flow = given("mm", "Diameter of a plain tube that blocks as much")
            m._d_flow = m.d_flow
        m._ratio = m.pitch / m._d_flow
        # Usual ratios are corners of Chen's table, where a quotient of variables looks like a kink.
        if is_hosts and isinstance(own := on_host(m, "pitch_ratio"), Quantity):
            m._ratio = own
        angle, triangle = "Angle of the layout: 30, 45 or 90", "1 for a 30° layout, else 0"
        if is_given(m, "layout"):
            m.layout = given("", angle)
            if known(m.layout) not in (None, 30, 45, 90):
                raise InputError(f"layout is {known(m.layout):g}, but it must be 30, 45 or 90.")
        elif is_given(m, "triangular"):
            m.triangular = given("", triangle)
            m.layout = derived(90 - 60 * m.triangular, "", angle)
        else:
            m.layout = param(30, angle, table={30: {}, 45: {}, 90: {}})
        if not hasattr(m, "triangular"):
            m.triangular = ruled("", triangle, maximum(45 - m.layout, 0) / 15)
        near = maximum(1 - abs(m.layout - 45) / 15, 0)
        m.rotated = derived((1 - m.triangular) * near, "", "1 for a 45° layout, else 0")
        m._is_own_velocity = is_keyword(m, "v_shell")
        m.v_shell = given(
            "m/s", "Velocity in the gaps between the tubes", at="v_shell_most v_shell"
        )
        m.end_spacing = given("", "Each end spacing over the central one", default=1)

    def _by_layout(m, at_30: Any, at_45: Any, at_90: Any) -> Any:
        return at_90 + m.triangular * (at_30 - at_90) + m.rotated * (at_45 - at_90)

    def _chen(m) -> Any:
        points = (list(zip(_CHEN_RATIOS, row, strict=True)) for row in _CHEN)
        return m._by_layout(*(interpolate(m._ratio, curve) for curve in points))

    def _fastest(m) -> Any:
        """The same flow crosses a short end space faster."""
        return m.v_shell / maximum(minimum(m.end_spacing, 1), 0.01)


class TubeVibration(InCrossFlow):
    """The first mode of the longest span, pinned at both ends, in single-phase cross flow.

    The damping is that of a gas below 100 kg/m³ outside the tubes, and of a liquid above 300.
    Where that fluid's density varies, it is taken where it is least. The criteria take the pitch
    velocity: that of the whole flow in the empty shell, times pitch/(pitch - d_o). A `v_shell`
    that is passed by name, or is that of a host without `S_m`, is taken to be that velocity.
    Fins count by their mass and by the diameter `d_flow`.
    """

    source = (
        "Pettigrew and Taylor (2003), and Pettigrew and Gorman; Chen's Strouhal numbers; TEMA's "
        "amplitude at resonance. The friction damping, the buffeting and lift constants and "
        "Pettigrew's Strouhal forms are from memory; the rest is from public secondary sources"
    )

    def define(m, material: Any = TUBE_STEEL) -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`.

        Left out, it is the host's, if that has one.
        """
        m._bank()
        m.t = given("mm", "Wall")
        m.span = given("m", "Longest unsupported span")
        m.spans = given("", "Spans along a tube", within=(1, None))
        m.rho_shell = given("kg/m**3", "Density outside the tubes", at="rho_shell_least shell.rho")
        m.mu_shell = given("Pa*s", "Viscosity outside the tubes", at="mu_shell_least shell.mu")
        m.rho_tube = given("kg/m**3", "Density inside the tubes", at="tubes_mean.rho tubes.rho")
        m.t_baffle = param("10 mm", "Thickness of the supports")
        m.C_span = param(pi**2, "Frequency constant: 9.87 pinned, 15.42 fixed-pinned, 22.37 fixed")
        m.K_connors = param(3.0, "Fluidelastic instability constant")
        m.C_R = param("0.025 s**0.5", "Buffeting excitation: 0.025 for the first row, 0.012 inside")
        m.y_allowed = param("0.254 mm", "Greatest deflection")
        m.metal = tube_metal_of(m, material)
        m._pitch_velocity()
        m._frequency()
        m._damping()
        m._criteria()

    def _pitch_velocity(m) -> None:
        narrowing = 1
        if not m._is_own_velocity and is_given(m, "S_m"):
            m.S_m = given("m**2", "Area on which v_shell is taken")
            m.D_shell = given("m", "Inner diameter of the shell")
            m.baffle_spacing = given("m", "Baffle spacing")
            gaps = maximum(1 - m.d_o / m.pitch, 1e-3)
            narrowing = m.S_m / (m.baffle_spacing * m.D_shell * gaps)
        m.v_pitch = derived(m._fastest() * narrowing, "m/s", "Greatest pitch velocity")

    def _by_cell(m, triangle: Any, square: Any) -> Any:
        return m.triangular * triangle + (1 - m.triangular) * square

    def _frequency(m) -> None:
        d, d_i, x, metal = m.d_o, m.d_o - 2 * m.t, m.pitch / m.d_o, m.metal
        m.r = derived(
            m._by_cell(0.96 + 0.5 * x, 1.07 + 0.56 * x) * x, "", "Confinement by the neighbours"
        )
        m.C_added = ruled("", "Added mass over that displaced", (m.r**2 + 1) / (m.r**2 - 1))
        added = m.rho_shell * m._d_flow**2 * m.C_added
        mass = pi / 4 * (metal.rho * (d**2 - d_i**2) + m.rho_tube * d_i**2 + added)
        if is_given(m, "fin_mass"):
            m.fin_mass = given("kg/m", "Mass of the fins, which add no stiffness")
            mass += m.fin_mass
        m.mass = derived(mass, "kg/m", "Metal, contents and added mass")
        m.I = derived(pi / 64 * (d**4 - d_i**4), "m**4", "Second moment of area")
        m.f_n = derived(
            m.C_span / (2 * pi * m.span**2) * sqrt(metal.E * m.I / m.mass),
            "Hz",
            "Natural frequency",
        )

    def _damping(m) -> None:
        d, rho = m._d_flow, m.rho_shell
        m.zeta_least = as_share(param(0.006, "Least damping ratio", within=(0, 1)))
        m.zeta_most = as_share(param(0.05, "Greatest damping ratio", within=(0, 1)))
        m.mass_ratio = derived(rho * d**2 / m.mass, "", "Mass ratio")
        supports = (m.spans - 1) / m.spans * sqrt(m.t_baffle / m.span)
        layer = sqrt(2 * m.mu_shell / (rho * pi * m.f_n * d**2))
        m.zeta_viscous = derived(
            pi / sqrt(8) * m.mass_ratio * layer * (1 + m.r**-3) / (1 - m.r**-2) ** 2,
            "",
            "Viscous damping",
        )
        liquid = m.zeta_viscous + supports * ("14.6 Hz" / m.f_n * m.mass_ratio + 0.005)
        zeta = blend(rho, "100 kg/m**3", "300 kg/m**3", 0.05 * supports, liquid)
        m.zeta = derived(minimum(maximum(zeta, m.zeta_least), m.zeta_most), "", "Damping ratio")

    def _criteria(m) -> None:
        d, rho, U = m._d_flow, m.rho_shell, m.v_pitch
        m.critical_share = as_share(param(0.5, "Share of the critical velocity that is allowed"))
        m.C_lift = param(0.091, "Lift factor: the greatest in TEMA's table")
        # The two sources differ by a factor of up to 2.6, and the higher number is the safer.
        pettigrew = d / (m._by_cell(1.73, 2) * m.pitch)
        m.St = derived(maximum(m._chen(), pettigrew), "", "Strouhal number")
        m.reduced_frequency = derived(m.f_n * d / U, "", "Reduced frequency")
        m.y_rms = derived(
            m.C_R * rho * U**2 * d / (4 * m.mass * sqrt(pi**5 * m.f_n**3 * m.zeta)),
            "mm",
            "Deflection by buffeting",
        )
        m.y_vortex = derived(
            m.C_lift * rho * U**2 * d / (4 * pi**3 * m.zeta * m.f_n**2 * m.mass),
            "mm",
            "Amplitude if the vortices were in resonance",
        )
        m.v_critical = derived(
            m.K_connors * m.f_n * d * sqrt(2 * pi * m.zeta / m.mass_ratio),
            "m/s",
            "Critical velocity",
        )
        calm = m.reduced_frequency
        if is_given(m, "may_resonate"):  # Else the limit stays smooth, for gradient methods.
            m.may_resonate = given("", "1 to allow a resonance of small amplitude", within=(0, 1))
            m.y_vortex_share = as_share(param(0.02, "Amplitude allowed at resonance, in diameters"))
            # Like the reduced frequency, this is 2 St at its limit, and in proportion to f_n.
            gentle = 2 * m.St * m.may_resonate * sqrt(m.y_vortex_share * d / m.y_vortex)
            calm = maximum(calm, gentle)
        m.vortex_shedding = limit(
            calm >= 2 * m.St, "Vortices shed at under half f_n, or resonate gently if they may"
        )
        m.buffeting = limit(m.y_rms <= m.y_allowed, "Turbulence bends the tube little")
        m.fluidelastic = limit(
            U <= m.critical_share * m.v_critical, "The cross flow is well below the critical one"
        )
        used = maximum(
            2 * m.St / calm,
            (m.y_rms / m.y_allowed) ** (2 / 3),
            U / (m.critical_share * m.v_critical),
        )
        m.f_least = derived(m.f_n * used, "Hz", "Least frequency that passes, at this damping")
