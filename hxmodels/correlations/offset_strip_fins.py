"""Flow through rectangular offset strip fins."""

from __future__ import annotations

from hxmodels.language import Attachment, Model, derived, given, valid


class ManglikBergles(Attachment):
    """The Colburn and Fanning factors, in one smooth form from laminar to turbulent flow."""

    source = (
        "Manglik and Bergles (1995), Heat transfer and pressure drop correlations for the "
        "rectangular offset strip fin compact heat exchanger. The geometric ranges are from memory"
    )

    def define(m) -> None:
        m.Re = given("", "Reynolds number on the hydraulic diameter")
        m.alpha = given("", "Clear spacing over clear height")
        m.delta = given("", "Thickness over strip length")
        m.gamma = given("", "Thickness over clear spacing")
        Re, a, d, c = m.Re, m.alpha, m.delta, m.gamma
        laminar = 0.6522 * Re**-0.5403 * a**-0.1541 * d**0.1499 * c**-0.0678
        rise = 1 + 5.269e-5 * Re**1.34 * a**0.504 * d**0.456 * c**-1.055
        m.j = derived(laminar * rise**0.1, "", "Colburn factor")
        laminar = 9.6243 * Re**-0.7422 * a**-0.1856 * d**0.3053 * c**-0.2659
        rise = 1 + 7.669e-8 * Re**4.429 * a**0.92 * d**3.767 * c**0.236
        m.f = derived(laminar * rise**0.1, "", "Fanning factor")
        m.Re_range = valid(Re, 120, 1e4)
        m.alpha_range = valid(a, 0.13, 1)
        m.delta_range = valid(d, 0.012, 0.048)
        m.gamma_range = valid(c, 0.04, 0.12)

    @classmethod
    def example(cls) -> Model:
        return cls(Re=800, alpha=0.5, delta=0.03, gamma=0.08)
