"""Entransy dissipation, and the ecological functions."""

from __future__ import annotations

from hxmodels.errors import unknown_name
from hxmodels.fluids.stream import hydraulic_power
from hxmodels.language import Attachment, derived, given, lmtd, maximum, minimum, param
from hxmodels.thermoeconomics.irreversibility import EntropyGeneration

_REYES = (
    "Reyes Rodríguez, Moya Rodríguez and Cruz Fonticiella, Impacto ecológico de los "
    "intercambiadores de calor de tubo y coraza"
)


class EntransyDissipation(Attachment):
    """The capacity to transfer heat that an exchanger destroys, by conduction and by friction."""

    source = f"Guo, Zhu and Liang (2007), and Xu et al. (2009), as cited by {_REYES}"

    def define(m, as_printed: bool = False) -> None:
        """`as_printed` gives equation 7 of Reyes Rodríguez et al., with both of its errors."""
        shell, tubes = m.host.shell, m.host.tubes
        m.Q = given("kW", "Duty")
        m.T_shell_out = given("degC", "Outlet temperature outside the tubes")
        m.T_tube_out = given("degC", "Outlet temperature of the tubes")
        m.dP_shell = given("Pa", "Pressure drop outside the tubes")
        m.dP_tube = given("Pa", "Pressure drop in the tubes")
        bracket = abs(shell.T_in + m.T_shell_out - tubes.T_in - m.T_tube_out)
        if hasattr(m.host, "zones"):
            bracket = 2 * m.host.zones.plain_mean()
        T_shell, T_tube = lmtd(shell.T_in, m.T_shell_out), lmtd(tubes.T_in, m.T_tube_out)
        if as_printed:
            bracket = shell.T_in - m.T_shell_out + tubes.T_in - m.T_tube_out
            T_shell, T_tube = minimum(T_shell, T_tube), maximum(T_shell, T_tube)
        m.thermal = derived(m.Q * bracket / 2, "kW*K", "Dissipation by heat transfer")
        m.friction = derived(
            hydraulic_power(shell, m.dP_shell) * T_shell
            + hydraulic_power(tubes, m.dP_tube) * T_tube,
            "kW*K",
            "Dissipation by friction",
        )
        m.dissipation = derived(m.thermal + m.friction, "kW*K", "Entransy dissipation")
        m.number = derived(
            m.dissipation / (m.Q * abs(shell.T_in - tubes.T_in)), "", "Entransy dissipation number"
        )


class EcologicalFunction(Attachment):
    """The duty less a measure of what is lost in passing it. More is better.

    In the entransy form it is never positive. It ranks designs at a fixed duty; at a free duty it
    rewards doing nothing.
    """

    source = f"Angulo-Brown (1991), as adapted by {_REYES}"

    def define(m, form: str = "entransy") -> None:
        """`form` is "entransy", "entropy" or "as-printed"."""
        forms = ("entransy", "entropy", "as-printed")
        if form not in forms:
            raise unknown_name("form of the ecological function", str(form), forms)
        m.Q = given("kW", "Duty")
        if form == "entropy":
            m.T_0 = param("25 degC", "Temperature of the surroundings")
            m.entropy = EntropyGeneration(m.host)
            loss = m.T_0 * m.entropy.S_gen
        else:
            m.LMTD = given("delta_degC", "Log-mean temperature difference")
            m.entransy = EntransyDissipation(m.host, form == "as-printed", Q=m.Q)
            loss = m.entransy.dissipation / m.LMTD
        m.ecological = derived(m.Q - loss, "kW", "Ecological function")
