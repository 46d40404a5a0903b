"""Gas flow across a staggered bank of plain tubes. Re is on d_o and the narrowest section."""

from __future__ import annotations

from typing import Any

from hxmodels.language import Attachment, Model, Operand, blend, derived, given, sqrt, valid


def diagonal_pitch(across: Operand, along: Operand) -> Any:
    """The distance between tubes of neighbouring rows, each row being shifted by half a pitch."""
    return sqrt((across / 2) ** 2 + along**2)


class StaggeredBankFilm(Attachment):
    """The film coefficient of a deep staggered bank."""

    source = (
        "Marín-Hernández, González-PetitJean and Cruz-Fonticiella (2009), equation A.18. "
        "The paper gives no range of Re: the one here is assumed"
    )

    def define(m) -> None:
        m.Re = given("", "Reynolds number")
        m.Pr = given("", "Prandtl number")
        m.pitch_ratio = given("", "Transverse over longitudinal pitch")
        m.Nu = derived(
            0.41 * m.Re**0.6 * m.Pr**0.33 * m.pitch_ratio ** (1 / 6), "", "Nusselt number"
        )
        m.Re_range = valid(m.Re, 1e3, 1e5)
        m.pitch_range = valid(m.pitch_ratio, upper=2)

    @classmethod
    def example(cls) -> Model:
        return cls(Re=1e4, Pr=0.7, pitch_ratio=1.5)


class StaggeredBankFriction(Attachment):
    """The Euler number, ΔP/(ρ v²), of a staggered bank, on either side of φ = 0.53."""

    source = (
        "Marín-Hernández, González-PetitJean and Cruz-Fonticiella (2009), equation A.30, above "
        "φ = 0.53. The branch below is Mikheev's from memory, and is unverified"
    )

    def define(m) -> None:
        m.Re = given("", "Reynolds number")
        m.rows = given("", "Rows crossed")
        m.phi = given("", "Shape factor of the bank")
        m.K = derived(
            blend(m.phi, 0.52, 0.53, 1.4, 1.93 * sqrt(m.phi)), "", "Coefficient of the bank"
        )
        m.Eu = derived(m.K * (m.rows + 1) * m.Re**-0.25, "", "Euler number")

    @classmethod
    def example(cls) -> Model:
        return cls(Re=1e4, rows=30, phi=0.6)
