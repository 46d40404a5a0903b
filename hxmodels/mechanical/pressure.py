"""The walls that hold the pressure: the shell, the tubes, a channel and a head."""

from __future__ import annotations

from math import sqrt as root
from typing import Any

from hxmodels.language import Attachment, Model, derived, given, limit, maximum, sqrt, valid
from hxmodels.language.record import record_of
from hxmodels.mechanical import collapse
from hxmodels.mechanical.conditions import (
    TUBE_STEEL,
    declare_pressure,
    is_given,
    metal_of,
    net_pressure,
    ruled,
    tube_metal_of,
)
from hxmodels.mechanical.materials import Metal
from hxmodels.mechanical.tema import check_plate, least_plate


def _over(load: Any, strength: Any, SE: Any) -> Any:
    """Where no wall is enough, one that is very thick and still finite."""
    return load / maximum(strength, SE / 1e6 + "1 Pa")


def hoop_wall(P: Any, R_i: Any, SE: Any) -> Any:
    """UG-27: the wall of a cylinder of inner radius `R_i`."""
    return _over(P * R_i, SE - 0.6 * P, SE)


def head_wall(P: Any, D_i: Any, SE: Any) -> Any:
    """UG-32: the wall of a 2:1 ellipsoidal head of bore `D_i`."""
    return _over(P * D_i, 2 * SE - 0.2 * P, SE)


def cylinder_wall(
    D: Any, L: Any, P: Any, vacuum: Any, metal: Metal, corrosion: Any, E_joint: Any, tema_class: str
) -> Any:
    """The least wall when new, for the pressure, the vacuum and TEMA's table together."""
    bore = D + 2 * corrosion
    loaded = maximum(
        hoop_wall(P, bore / 2, metal.S * E_joint),
        collapse.vacuum_wall(vacuum, bore, L, metal, collapse.DIVISION_1),
    )
    return maximum(loaded + corrosion, least_plate(D, metal.alloy, tema_class))


class _UnderShellPressure(Attachment):
    def tags(m) -> dict[str, Any]:
        """Each block has its own `P_shell`, so a result warns if those on one host differ."""
        if not isinstance(m._host, Model):
            return super().tags()
        return {**super().tags(), "alike": {f"P_shell {record_of(m._host).serial}": m.P_shell}}


class AsmeShell(_UnderShellPressure):
    """A corroded cylindrical shell under internal pressure and vacuum, with TEMA's least wall.

    The design pressure and temperature follow the host's streams, as in `DesignConditions`.
    """

    source = (
        "ASME VIII-1, UG-27, from a transcription; von Mises for the equivalent stress. See "
        "`ShellCollapse` and `LeastThickness` for the rest"
    )

    def define(m, material: Any = "SA-516-70", division: int = 1, tema_class: str = "C") -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`."""
        m.D_shell = given("m", "Inner diameter when new")
        declare_pressure(m, "shell")
        m.t_shell = given("mm", "Thickness when new", default="12 mm")
        m.corrosion = given("mm", "Corrosion allowance", default="3 mm")
        m.E_joint = given("", "Joint efficiency", default=0.85, within=(0, 1))
        m.metal = metal_of(m, material)
        P, SE = maximum(m.P_shell, 0), m.metal.S * m.E_joint
        R, t = m.D_shell / 2 + m.corrosion, m.t_shell - m.corrosion
        m.t_required = derived(hoop_wall(P, R, SE), "mm", "Least thickness, corroded")
        m.MAWP = derived(SE * t / (R + 0.6 * t), "MPa", "Maximum allowable working pressure")
        wall = collapse.corroded(m.t_shell, m.corrosion)
        m.stress = derived(root(3) / 2 * P * (R + t / 2) / wall, "MPa", "Equivalent stress")
        m.shell_stress = limit(m.stress <= m.metal.S, "The equivalent stress is allowed")
        m.shell_mawp = limit(m.MAWP >= P, "The shell may work at the design pressure")
        m.thickness_ratio = derived(t / R, "", "Thickness over radius")
        m.thin_range = valid(m.thickness_ratio, upper=0.5)
        collapse.check_shell(m, division)
        check_plate(m, m.metal.alloy, tema_class)

    @classmethod
    def example(cls) -> Model:
        return cls(D_shell="0.9 m")


class AsmeTubes(_UnderShellPressure):
    """A tube with closed ends, under either design pressure alone. The worse direction counts.

    The only thermal stress here is that of the temperature drop through the wall, which is always
    taken to add to the stress of the pressure. `FixedTubesheets` has that of the expansion. The
    design pressures and temperature follow the host's streams, as in `DesignConditions`.
    """

    source = (
        "ASME VIII-1, UG-27: the circumferential form from a transcription, the longitudinal one "
        "from memory. Lamé's solution, and von Mises for the equivalent stresses. See "
        "`TubeCollapse` for the rest"
    )

    def define(m, material: Any = TUBE_STEEL, division: int = 1) -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`.

        Left out, it is the host's, if that has one.
        """
        m.d_o = given("mm", "Outer diameter")
        m.t = given("mm", "Wall")
        m.dT_wall = given("delta_degC", "Temperature drop through the wall")
        declare_pressure(m, "tube")
        declare_pressure(m, "shell", covered="outer_design_pressure")
        m.metal = metal = tube_metal_of(m, material)
        inside, outside = net_pressure(m, "tube"), net_pressure(m, "shell")
        R_o, t = m.d_o / 2, m.t
        R_i = R_o - t
        m.P = derived(maximum(inside, outside), "MPa", "The greater pressure, gauge")
        m.lame = derived(R_o**2 / (t * (R_o + R_i)), "", "R_o**2/(R_o**2 - R_i**2)")

        # Each stress is a factor of geometry times a pressure, so the worse direction is a maximum.
        hoop = maximum(inside * (R_i + 0.6 * t), outside * R_o) / t
        m.sigma_hoop = derived(hoop, "MPa", "Circumferential stress")
        axial = maximum(inside * (R_i - 0.4 * t) / (2 * t), outside * m.lame)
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
        m.tube_thin_wall = limit(m.sigma_thin <= metal.S, "The thin-wall stress is allowed")
        m.tube_thick_wall = limit(m.sigma_thick <= metal.S, "The thick-wall stress is allowed")
        m.tube_thermal = limit(
            m.sigma_total <= metal.S, "With the thermal stress it is allowed too"
        )
        collapse.check_tube(m, division)

    @classmethod
    def example(cls) -> Model:
        return cls(d_o="20 mm", t="2 mm", dT_wall="2 K")


class AsmeChannel(Attachment):
    """The barrel that leads the tube-side stream: its pressure, its vacuum and its least wall."""

    source = "As `AsmeShell`, with each rule solved for the wall"

    def define(m, material: Any = "SA-516-70", tema_class: str = "C") -> None:
        """`material` is a name, a `Material`, a list of them, or a `Metal`."""
        m.D_channel = given("m", "Inner diameter when new", at="D_channel bore D_shell")
        m.L_channel = ruled("m", "Length. By default, one diameter", 1 * m.D_channel)
        m.t_channel = given("mm", "Thickness when new")
        declare_pressure(m, "tube", covered="channel_design_pressure")
        m.corrosion = given("mm", "Corrosion allowance", default="3 mm")
        m.E_joint = given("", "Joint efficiency", default=0.85, within=(0, 1))
        m.metal = metal_of(m, material)
        loads = m.D_channel, m.L_channel, m.P_tube, m.vacuum_tube
        needed = cylinder_wall(*loads, m.metal, m.corrosion, m.E_joint, tema_class)
        m.t_channel_needed = derived(needed, "mm", "Least thickness when new")
        m.channel_wall = limit(m.t_channel >= m.t_channel_needed, "The channel is thick enough")
        m.thickness_ratio = derived(
            2 * m.t_channel_needed / m.D_channel, "", "Thickness over radius"
        )
        m.thin_range = valid(m.thickness_ratio, upper=0.5)

    @classmethod
    def example(cls) -> Model:
        return cls(D_channel="0.9 m", t_channel="12 mm")


class AsmeHead(Attachment):
    """A corroded 2:1 ellipsoidal head under internal pressure."""

    source = "ASME VIII-1, UG-32, from a transcription"

    def define(m, material: Any = "SA-516-70") -> None:
        """Without `P_head`, it takes the greater of the two design pressures."""
        m.D_head = given("m", "Inner diameter when new", at="D_head D_shell")
        m.t_head = given("mm", "Thickness after forming")
        usual = None
        if not is_given(m, "P_head"):
            declare_pressure(m, "shell", covered="cover_design_pressure")
            declare_pressure(m, "tube", covered="bonnet_design_pressure")
            usual = maximum(m.P_shell, m.P_tube, 0)
        m.P_head = ruled("MPa", "Design pressure inside, gauge", default=usual)
        m.corrosion = given("mm", "Corrosion allowance", default="3 mm")
        m.E_joint = given("", "Joint efficiency", default=0.85, within=(0, 1))
        m.metal = metal_of(m, material)
        bore = m.D_head + 2 * m.corrosion
        needed = head_wall(m.P_head, bore, m.metal.S * m.E_joint) + m.corrosion
        m.t_head_needed = derived(needed, "mm", "Least thickness after forming")
        m.head_wall = limit(m.t_head >= m.t_head_needed, "The head is thick enough")
        m.crown_ratio = derived(
            (m.t_head - m.corrosion) / (0.9 * bore), "", "Corroded wall over the crown's radius"
        )
        m.crown_range = valid(m.crown_ratio, 0.002)

    @classmethod
    def example(cls) -> Model:
        return cls(D_head="0.9 m", t_head="12 mm")
