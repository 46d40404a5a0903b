"""The resistances in series across a tube."""

from __future__ import annotations

from hxmodels.language import Attachment, derived, given, log


class TubeWall(Attachment):
    """Films, fouling and the wall of a plain tube, on its outer area."""

    def define(m) -> None:
        m.d_o = given("mm", "Outer diameter")
        m.d_i = given("mm", "Inner diameter")
        m.k_wall = given("W/(m*K)", "Conductivity of the wall")
        m.h_tube = given("W/(m**2*K)", "Film coefficient inside")
        m.h_shell = given("W/(m**2*K)", "Film coefficient outside")
        m.fouling_tube = given("m**2*K/W", "Fouling inside", "0 m**2*K/W", at="tubes.fouling")
        m.fouling_shell = given("m**2*K/W", "Fouling outside", "0 m**2*K/W", at="shell.fouling")
        m.R_wall = derived(
            m.d_o * log(m.d_o / m.d_i) / (2 * m.k_wall), "m**2*K/W", "Resistance of the wall"
        )
        inside = m.d_o / m.d_i * (1 / m.h_tube + m.fouling_tube)
        m.R = derived(
            1 / m.h_shell + m.fouling_shell + m.R_wall + inside, "m**2*K/W", "Whole resistance"
        )
