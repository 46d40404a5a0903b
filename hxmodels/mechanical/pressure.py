"""Cylinders under pressure: the shell, and the tubes."""

from __future__ import annotations

from math import sqrt as root
from typing import Any

from hxmodels.language import Attachment, Model, derived, given, limit, maximum, param, sqrt, valid
from hxmodels.language.record import record_of
from hxmodels.mechanical.materials import metal_of


class _UnderShellPressure(Attachment):
    def tags(m) -> dict[str, Any]:
        """Each block has its own `P_shell`, so a result warns if those on one host differ."""
        if not isinstance(m._host, Model):
            return super().tags()
        return {**super().tags(), "alike": {f"P_shell {record_of(m._host).serial}": m.P_shell}}


class AsmeShell(_UnderShellPressure):
    """A corroded cylindrical shell under internal pressure."""

    source = "ASME VIII-1, UG-27, from a transcription; von Mises for the equivalent stress"

    def define(m, material: Any = "SA-516-70") -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`."""
        m.D_shell = given("m", "Inner diameter when new")
        m.P_shell = given("MPa", "Design pressure in the shell, gauge", default="1 MPa")
        m.t_shell = given("mm", "Thickness when new", default="12 mm")
        m.corrosion = param("3 mm", "Corrosion allowance")
        m.E_joint = param(0.85, "Joint efficiency", within=(0, 1))
        m.metal = metal_of(m, material)
        P, SE = m.P_shell, m.metal.S * m.E_joint
        R, t = m.D_shell / 2 + m.corrosion, m.t_shell - m.corrosion
        m.t_required = derived(
            P * R / maximum(SE - 0.6 * P, SE / 1e6 + "1 Pa"), "mm", "Least thickness, corroded"
        )
        m.MAWP = derived(SE * t / (R + 0.6 * t), "MPa", "Maximum allowable working pressure")
        # A wall that corrosion eats through must not pass with a negative stress.
        wall = maximum(t, m.t_shell / 1000)
        m.stress = derived(root(3) / 2 * P * (R + t / 2) / wall, "MPa", "Equivalent stress")
        m.shell_stress = limit(m.stress <= m.metal.S, "The equivalent stress is allowed")
        m.shell_mawp = limit(m.MAWP >= P, "The shell may work at the design pressure")
        m.thickness_ratio = derived(t / R, "", "Thickness over radius")
        m.thin_range = valid(m.thickness_ratio, upper=0.5)

    @classmethod
    def example(cls) -> Model:
        return cls(D_shell="0.9 m")


class AsmeTubes(_UnderShellPressure):
    """A tube with closed ends, under either design pressure alone. The worse direction counts.

    The head floats, so the only thermal stress is that of the temperature drop through the wall.
    It is always taken to add to the stress of the pressure. Collapse is not checked.
    """

    source = (
        "ASME VIII-1, UG-27: the circumferential form from a transcription, the longitudinal one "
        "from memory. Lamé's solution, and von Mises for the equivalent stresses"
    )

    def define(m, material: Any = "SA-179") -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`."""
        m.d_o = given("mm", "Outer diameter")
        m.t = given("mm", "Wall")
        m.dT_wall = given("delta_degC", "Temperature drop through the wall")
        m.P_tube = given("MPa", "Design pressure in the tubes, gauge", default="1 MPa")
        m.P_shell = given("MPa", "Design pressure outside them, gauge", default="1 MPa")
        m.metal = metal = metal_of(m, material)
        R_o, t = m.d_o / 2, m.t
        R_i = R_o - t
        m.P = derived(maximum(m.P_tube, m.P_shell), "MPa", "The greater pressure, gauge")
        m.lame = derived(R_o**2 / (t * (R_o + R_i)), "", "R_o**2/(R_o**2 - R_i**2)")

        # Each stress is a factor of geometry times a pressure, so the worse direction is a maximum.
        hoop = maximum(m.P_tube * (R_i + 0.6 * t), m.P_shell * R_o) / t
        m.sigma_hoop = derived(hoop, "MPa", "Circumferential stress")
        axial = maximum(m.P_tube * (R_i - 0.4 * t) / (2 * t), m.P_shell * m.lame)
        m.sigma_long = derived(axial, "MPa", "Longitudinal stress")
        m.sigma_thin = derived(
            root(3) / 2 * m.P * (R_o - t / 2) / t, "MPa", "Equivalent stress, thin wall"
        )
        m.sigma_thick = derived(root(3) * m.P * m.lame, "MPa", "Equivalent stress at the bore")
        m.sigma_T = derived(
            metal.E * metal.alpha * abs(m.dT_wall) / (2 * (1 - metal.nu)), "MPa", "Thermal stress"
        )
        m.sigma_total = derived(
            sqrt(m.sigma_thick**2 + root(3) * m.sigma_thick * m.sigma_T + m.sigma_T**2),
            "MPa",
            "Equivalent stress at the bore, with the thermal stress",
        )
        m.tube_hoop = limit(m.sigma_hoop <= metal.S, "The circumferential stress is allowed")
        m.tube_longitudinal = limit(m.sigma_long <= metal.S, "The longitudinal stress is allowed")
        m.tube_thin_wall = limit(m.sigma_thin <= metal.S, "So is the thin-wall equivalent stress")
        m.tube_thick_wall = limit(
            m.sigma_thick <= metal.S, "So is the thick-wall equivalent stress"
        )
        m.tube_thermal = limit(m.sigma_total <= metal.S, "So is it with the thermal stress")

    @classmethod
    def example(cls) -> Model:
        return cls(d_o="20 mm", t="2 mm", dT_wall="2 K")
