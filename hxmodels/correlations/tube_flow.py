"""Flow inside a round tube."""

from __future__ import annotations

from hxmodels.language import Attachment, Model, derived, given, param, valid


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
