"""Flow inside a round tube."""

from __future__ import annotations

from typing import Any

from hxmodels.language import (
    Attachment,
    Model,
    Operand,
    blend,
    derived,
    given,
    log,
    maximum,
    param,
    sqrt,
    valid,
)


def haaland(Re: Operand, roughness: Operand, d_i: Operand) -> Any:
    """The Darcy factor of turbulent flow."""
    return (1.8 / log(10) * log((roughness / (3.7 * d_i)) ** 1.11 + 6.9 / Re)) ** -2


class Gnielinski(Attachment):
    """Heat transfer and friction in a smooth tube, from laminar to turbulent flow.

    The developing laminar flow gives way to Gnielinski's equation between Re = 2300 and 4000.
    """

    source = "Gnielinski (1976) with Petukhov's friction; Schlünder's mean for laminar flow"

    def define(m) -> None:
        m.Re = given("", "Reynolds number on the inner diameter", at="Re_tube")
        m.Pr = given("", "Prandtl number", at="tubes.Pr")
        m.slenderness = given("", "Length over inner diameter")
        # The turbulent forms have poles at low Re, where they weigh nothing.
        Re = maximum(m.Re, 2000)
        m.f_turbulent = derived((0.790 * log(Re) - 1.64) ** -2, "", "Turbulent Darcy factor")
        m.Nu_turbulent = derived(m._turbulent(Re), "", "Turbulent Nusselt number")
        m.Nu_laminar = derived(m._laminar(), "", "Laminar Nusselt number")
        m.Nu = derived(blend(m.Re, 2300, 4000, m.Nu_laminar, m.Nu_turbulent), "", "Nusselt number")
        m.f = derived(blend(m.Re, 2300, 4000, 64 / m.Re, m._friction(Re)), "", "Darcy factor")
        m.Re_range = valid(m.Re, upper=5e6)
        m.Pr_range = valid(m.Pr, 0.5, 2000)

    def _laminar(m) -> Any:
        return (3.66**3 + 1.61**3 * m.Re * m.Pr / m.slenderness) ** (1 / 3)

    def _turbulent(m, Re: Operand) -> Any:
        f8 = m.f_turbulent / 8
        return f8 * (Re - 1000) * m.Pr / (1 + 12.7 * sqrt(f8) * (m.Pr ** (2 / 3) - 1))

    def _friction(m, Re: Operand) -> Any:
        return m.f_turbulent


class CommercialTube(Gnielinski):
    """A rough tube. Its roughness adds to the friction, and gets no credit in the heat transfer."""

    source = (
        "Gnielinski (1976), and his laminar mean in the VDI Heat Atlas; Haaland (1983) for the "
        "friction, within 2 % of Colebrook's"
    )

    def _laminar(m) -> Any:
        """Schlünder's simpler mean is up to 8 % above Graetz's solution, and this within 1 %."""
        entry = 1.615 * (m.Re * m.Pr / m.slenderness) ** (1 / 3)
        return (3.66**3 + 0.7**3 + (entry - 0.7) ** 3) ** (1 / 3)

    def _friction(m, Re: Operand) -> Any:
        m.roughness = param("0.045 mm", "Roughness: that of commercial steel")
        m.d_i = given("mm", "Inner diameter")
        return haaland(Re, m.roughness, m.d_i)


class ColburnTube(CommercialTube):
    """The same with Nu = 0.023 Re**0.8 Pr**(1/3) in turbulent flow, as many textbooks take it."""

    source = "Colburn (1933). See `CommercialTube` for the rest"

    def _turbulent(m, Re: Operand) -> Any:
        m.turbulent_range = valid(m.Re, 1e4)
        return 0.023 * Re**0.8 * m.Pr ** (1 / 3)


TUBE_SIDES = {"gnielinski": CommercialTube, "colburn": ColburnTube}


class DittusBoelter(Attachment):
    """The film coefficient of fully turbulent flow."""

    source = "Dittus and Boelter (1930), with the constants of McAdams"

    def define(m) -> None:
        m.Re = given("", "Reynolds number on the inner diameter")
        m.Pr = given("", "Prandtl number")
        m.n = param(0.4, "Prandtl exponent: 0.4 for a fluid that is heated, 0.3 if cooled")
        m.Nu = derived(0.023 * m.Re**0.8 * m.Pr**m.n, "", "Nusselt number")
        m.Re_range = valid(m.Re, 1e4)
        m.Pr_range = valid(m.Pr, 0.6, 160)

    @classmethod
    def example(cls) -> Model:
        return cls(Re=2e4, Pr=0.7)


class MoodyFriction(Attachment):
    """The Darcy friction factor of a rough tube, within about 5 % of Colebrook's."""

    source = "Moody (1947), An approximate formula for pipe friction factors"

    def define(m) -> None:
        m.Re = given("", "Reynolds number on the inner diameter")
        m.relative_roughness = given("", "Roughness over the inner diameter")
        m.f = derived(
            0.0055 * (1 + (2e4 * m.relative_roughness + 1e6 / m.Re) ** (1 / 3)), "", "Darcy factor"
        )
        m.Re_range = valid(m.Re, 4e3, 5e8)
        m.roughness_range = valid(m.relative_roughness, 0, 0.01)

    @classmethod
    def example(cls) -> Model:
        return cls(Re=2e4, relative_roughness=1e-3)
