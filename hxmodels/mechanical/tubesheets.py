"""Tubesheets, and the loads that fixed ones put on the tubes and the shell."""

from __future__ import annotations

from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    derived,
    given,
    limit,
    maximum,
    minimum,
    param,
    pi,
    sqrt,
)
from hxmodels.mechanical.collapse import corroded
from hxmodels.mechanical.conditions import (
    TUBE_STEEL,
    declare_pressure,
    is_given,
    metal_of,
    net_pressure,
    ruled,
    switch,
)


class _Perforated(Attachment):
    """A plate with a field of holes, between two pressures."""

    def _plate(m, covered: str) -> None:
        m.bore = given("m", "Inner diameter of the shell at the tubesheet", at="bore D_shell")
        m.D_bundle = given("m", "Bundle diameter")
        m.d_o = given("mm", "Outer diameter of a tube")
        m.pitch = given("mm", "Tube pitch")
        m.triangular = given("", "1 for a triangular layout, 0 for a square one", default=1)
        m.corrosion = given("mm", "Corrosion allowance on each face", default="3 mm")
        m.groove = given("mm", "Depth of the grooves for pass partitions", default="5 mm")
        declare_pressure(m, "shell", covered=f"{covered}_shell_pressure")
        declare_pressure(m, "tube", covered=f"{covered}_tube_pressure")

    def _pressures(m) -> tuple[Any, Any]:
        return net_pressure(m, "shell"), net_pressure(m, "tube")

    def _needed(m, P: Any, S: Any, F: Any, G: Any) -> Any:
        # A root has no slope at zero, and beyond its table a metal has no strength.
        load, solid = maximum(P, "1 Pa") / maximum(S, "1 Pa"), minimum(m.d_o / m.pitch, 0.999)
        m.eta = derived(
            1 - (0.785 + (0.907 - 0.785) * m.triangular) * solid**2, "", "Ligament efficiency"
        )
        m.t_bending = derived(F * G / 3 * sqrt(load / m.eta), "mm", "Thickness for bending")
        m.t_shear = derived(0.31 * m.D_bundle * load / (1 - solid), "mm", "Thickness for shear")
        return maximum(m.t_bending, m.t_shear)

    def _lost(m) -> Any:
        return 2 * m.corrosion + m.groove


def _welded(wall: Any, G: Any) -> Any:
    """TEMA's F for a tubesheet that is one piece with the shell, from memory."""
    return minimum(maximum((17 - 100 * wall / G) / 15, 0.8), 1)


def _stiffness(D_o: Any, wall: Any, E_shell: Any, tubes: Any, E_tube: Any) -> Any:
    """TEMA's K. `tubes` is their metal's section over pi."""
    return E_shell * wall * (D_o - wall) / (E_tube * tubes)


def _expansion_pressure(strain: Any, D_o: Any, wall: Any, E_shell: Any, Z: Any) -> Any:
    return 4 * E_shell * wall * strain / (maximum(D_o - 3 * wall, wall) * Z)


def expansion_allowance(unit: Any, strain: Any, E_shell: Any, E_tube: Any) -> Any:
    """The most that a strain can press on fixed tubesheets of any thickness, which is at Fq = 1."""
    D_o, wall = unit.bore + 2 * unit.t_shell, corroded(unit.t_shell, unit.corrosion)
    tubes = maximum(unit.N, 1) * unit.t * maximum(unit.d_o - unit.t, unit.t)
    Z = 1 + _stiffness(D_o, wall, E_shell, tubes, E_tube)
    return _expansion_pressure(strain, D_o, wall, E_shell, Z)


class Tubesheet(_Perforated):
    """A tubesheet in bending and shear, under the greater design pressure.

    It is gasketed unless it is `fixed`. A fixed one needs `FixedTubesheets` as well.
    """

    source = (
        "TEMA appendix A, formerly RCB-7.13, from public secondary sources. F for a fixed "
        "tubesheet and the least thickness are from memory; the gasket and the groove are assumed"
    )

    def define(m, material: Any = "SA-516-70", rounding: Any = None) -> None:
        """`rounding` sizes it: a function from the thickness needed to the one that is taken."""
        m._plate("tubesheet")
        m.fixed = given("", "1 if it is welded to the shell", 0, (0, 1), "fixed head.fixed")
        m.u_tube = given("", "1 for U-tubes", 0, (0, 1), "u_tube head.u_tube")
        m.G = ruled(
            "m", "Mean diameter of the gasket, or the bore", m.bore + (1 - m.fixed) * "25 mm"
        )
        F = 1 + 0.25 * m.u_tube
        if is_given(m, "t_shell"):
            m.t_shell = given("mm", "Thickness of the shell when new")
            F = F + m.fixed * (_welded(m.t_shell - m.corrosion, m.G) - 1)
        m.F_edge = ruled("", "Factor for the support of its edge", default=F)
        m.metal = metal_of(m, material)
        m.P_expansion = given("MPa", "Allowance for differential expansion", default="0 MPa")
        P = maximum(*m._pressures())
        m.P_tubesheet = derived(maximum(P, (P + m.P_expansion) / 2), "MPa", "Load on it")
        # Rolling a tube in needs a seat as long as the tube is wide.
        net = maximum(m._needed(m.P_tubesheet, m.metal.S, m.F_edge, m.G), m.d_o)
        m.t_tubesheet_needed = derived(net + m._lost(), "mm", "Least thickness when new")
        m.t_tubesheet = ruled(
            "mm", "Thickness when new", rounding and rounding(m.t_tubesheet_needed)
        )
        m.tubesheet_thickness = limit(
            m.t_tubesheet >= m.t_tubesheet_needed, "The tubesheet is thick enough"
        )

    @classmethod
    def example(cls) -> Model:
        return cls(bore="0.9 m", D_bundle="0.83 m", d_o="20 mm", pitch="25 mm", t_tubesheet="60 mm")


class FixedTubesheets(_Perforated):
    """Tubes and a shell that are tied together at both ends, with no expansion joint.

    Each pressure and the differential expansion may act or not. Stresses are linear in the three,
    so the worst case is the sum of those that pull, or of those that push.
    """

    source = (
        "TEMA's equivalent pressures without bolting moments, and the limits on the shell, from "
        "memory; UHX-13.5.9 for the tubes' buckling, from a public secondary source. Against an "
        "implementation of UHX the shell's stresses were up to a third too low, hence their factor"
    )

    def define(m, shell_material: Any = "SA-516-70", tube_material: Any = TUBE_STEEL) -> None:
        """The tubesheets are of the shell's material."""
        m.applies = switch("fixed tubesheets", "head.fixed")
        m._plate("fixed")
        m.N = given("", "Tubes")
        m.t = given("mm", "Tube wall")
        m.L = given("m", "Tube length")
        m.span = given("m", "Longest unsupported span")
        m.t_shell = given("mm", "Thickness of the shell when new")
        m.t_tubesheet = given("mm", "Thickness of a tubesheet when new")
        m.E_joint = given("", "Joint efficiency of the shell", default=0.85, within=(0, 1))
        m.shell_metal, m.tube_metal = metal_of(m, shell_material, tube_material)
        m._strain()
        m._equivalent_pressures()
        m._tubes()
        m._shell()
        P_s, P_t, P_d = m.P_shell_equivalent, m.P_tube_equivalent, m.P_d
        # Half of P_d alone never exceeds the greatest of these.
        P = maximum(P_s, P_t, maximum(abs(P_s - P_d), abs(P_t + P_d)) / 2)
        needed = m._needed(P, m.shell_metal.S, m.F_edge, m.bore) + m._lost()
        m.tubesheet_expansion = limit(
            m.t_tubesheet >= m.applies * needed, "The tubesheets bear the equivalent pressures"
        )

    def _strain(m) -> None:
        usual = None
        if not is_given(m, "strain"):
            m.T_shell_metal = given("degC", "Mean temperature of the shell's metal")
            m.T_tube_metal = given("degC", "Mean temperature of the tubes' metal")
            usual = m.shell_metal.strain(m.T_shell_metal) - m.tube_metal.strain(m.T_tube_metal)
        m.strain = ruled("", "Free expansion of the shell, less that of the tubes", default=usual)

    def _equivalent_pressures(m) -> None:
        G, N, E, (P_s, P_t) = m.bore, maximum(m.N, 1), m.shell_metal.E, m._pressures()
        m._D_o, m._wall = G + 2 * m.t_shell, corroded(m.t_shell, m.corrosion)
        m._section = N * m.t * maximum(m.d_o - m.t, m.t)
        T = corroded(m.t_tubesheet, m._lost())
        m.F_edge = ruled("", "Factor for the support of the edge", default=_welded(m._wall, G))
        m.K = derived(
            _stiffness(m._D_o, m._wall, E, m._section, m.tube_metal.E),
            "",
            "Axial stiffness of the shell over that of the tubes",
        )
        bending = (300 * m._wall * (G / T) ** 3 / (m.K * m.L)) ** 0.25
        m.F_q = derived(
            maximum(1, 0.25 + (m.F_edge - 0.6) * bending), "", "Load on an outer tube over the mean"
        )
        Z = 1 + m.K * m.F_q
        m.f_s = derived(1 - N * (m.d_o / G) ** 2, "", "Share of the face on the shell side")
        m.f_t = derived(1 - N * ((m.d_o - 2 * m.t) / G) ** 2, "", "The same on the tube side")
        m.P_d = derived(
            _expansion_pressure(m.strain, m._D_o, m._wall, E, Z), "MPa", "Load of the expansion"
        )
        m.P_shell_equivalent = derived(
            0.4 * P_s * (1.5 + m.K * (1.5 + m.f_s)) / Z, "MPa", "Load of the shell side"
        )
        m.P_tube_equivalent = derived(
            P_t * (1 + 0.4 * m.K * (1.5 + m.f_t)) / Z, "MPa", "Load of the tube side"
        )

    def _worst(m, part: str, factor: Any, by_shell: Any, by_tube: Any, by_strain: Any) -> Any:
        """Declare a part's stress under each load. Give its worst tension and its compression."""
        stresses = []
        for load, P in (("P_shell", by_shell), ("P_tube", by_tube), ("strain", by_strain)):
            meaning = f"Axial stress of the {part} from {load} alone; tension is positive"
            setattr(m, f"{part}_by_{load}", derived(P * factor, "MPa", meaning))
            stresses.append(getattr(m, f"{part}_by_{load}"))
        pulls = [maximum(stress, 0) for stress in stresses]
        # Expansion relieves itself by yielding, so with it twice the stress is allowed.
        return maximum(pulls[0] + pulls[1], sum(pulls) / 2), sum(pulls) - sum(stresses)

    def _tubes(m) -> None:
        metal, (P_s, P_t) = m.tube_metal, m._pressures()
        tension, compression = m._worst(
            "tube",
            m.bore**2 / (4 * m._section),
            m.f_s * P_s - m.F_q * m.P_shell_equivalent,
            m.F_q * m.P_tube_equivalent - m.f_t * P_t,
            m.F_q * m.P_d,
        )
        m.k_span = param(1, "Buckling length over span: 0.8 from a tubesheet to a baffle")
        m.FS_buckling = param(2, "Factor of safety, from 1.25 to 2", within=(1, None))
        gyration = sqrt(m.d_o**2 + (m.d_o - 2 * m.t) ** 2) / 4
        y = m.k_span * m.span / (gyration * pi * sqrt(2 * metal.E / metal.Sy))
        column = metal.Sy / m.FS_buckling * minimum(0.5 / y**2, maximum(1 - y / 2, 0.5))
        m.S_buckling = derived(minimum(metal.S, column), "MPa", "Compression allowed in a tube")
        m.tube_tension = limit(m.applies * tension <= metal.S, "The outer tubes are not torn")
        m.tube_buckling = limit(m.applies * compression <= m.S_buckling, "The tubes do not buckle")

    def _shell(m) -> None:
        metal, P_t = m.shell_metal, m._pressures()[1]
        m.shell_factor = param(1.5, "Factor on the shell's stresses")
        tension, compression = m._worst(
            "shell",
            m.shell_factor * (m._D_o - m._wall) / (4 * m._wall),
            m.P_shell_equivalent,
            P_t - m.P_tube_equivalent,
            -m.P_d,
        )
        m.S_compression = derived(
            minimum(0.125 * metal.E * m._wall / m._D_o, metal.Sy / 2),
            "MPa",
            "Compression allowed in the shell",
        )
        m.shell_tension = limit(m.applies * tension <= metal.S * m.E_joint, "The shell is not torn")
        m.shell_compression = limit(
            m.applies * compression <= m.S_compression, "The shell is not crushed"
        )

    @classmethod
    def example(cls) -> Model:
        return cls(
            bore="0.6 m", D_bundle="0.58 m", d_o="20 mm", t="2 mm", pitch="25 mm", N=450, L="4 m",
            span="0.6 m", t_shell="10 mm", t_tubesheet="50 mm", T_shell_metal="70 degC",
            T_tube_metal="45 degC",
        )  # fmt: skip
