"""Overall coefficients from measured flows and temperatures."""

from __future__ import annotations

from hxmodels.correlations.effectiveness import f_factor, ntu
from hxmodels.language import Attachment, Model, Operand, derived, given, lmtd


class MeasuredPath(Attachment):
    """U between the shell and one other stream, by the LMTD and by ε-NTU.

    For two streams the two are one equation. With a third, ε-NTU reads low: its balance has the
    shell stream give heat to this stream alone.
    """

    source = "Sánchez Escalona and Góngora Leyva (2018), equations 2 to 17"

    def define(m, flow: str = "counterflow") -> None:
        """`flow` is "counterflow", "parallel" or "shell".

        It is "saturated" for a stream that condenses or boils at `T_in`, whose heat `Q` is given.
        """
        m.C_shell = given("W/K", "Heat capacity rate in the shell")
        m.T_shell_in = given("degC", "Inlet temperature of the shell")
        m.T_shell_out = given("degC", "Outlet temperature of the shell")
        if flow == "saturated":
            m._saturated()
        else:
            m._sensible(flow)

    def _sensible(m, flow: str) -> None:
        m.C = given("W/K", "Heat capacity rate")
        m.T_in = given("degC", "Inlet temperature")
        m.T_out = given("degC", "Outlet temperature")
        m.area = given("m**2", "Area")
        m.Q = derived(m.C * (m.T_out - m.T_in), "kW", "Heat taken up")
        m.P = derived((m.T_out - m.T_in) / (m.T_shell_in - m.T_in), "", "Temperature effectiveness")
        m.R = derived(
            (m.T_shell_in - m.T_shell_out) / (m.T_out - m.T_in),
            "",
            "Ratio of the temperature changes",
        )
        ends = (m.T_in, m.T_out) if flow == "parallel" else (m.T_out, m.T_in)
        m._by_lmtd(*ends, f_factor(m.P, m.R) if flow == "shell" else 1)
        m.U_ntu = derived(
            m.C * ntu(m.P, m.C / m.C_shell, flow) / m.area, "W/(m**2*K)", "U by ε-NTU"
        )

    def _saturated(m) -> None:
        """At one temperature no arrangement matters, and P and NTU are the shell stream's."""
        m.Q = given("kW", "Heat taken up")
        m.T_in = given("degC", "Saturation temperature")
        m.area = given("m**2", "Area")
        m.P = derived(m.Q / (m.C_shell * (m.T_shell_in - m.T_in)), "", "Temperature effectiveness")
        m.R = derived(0, "", "Ratio of the temperature changes")
        m._by_lmtd(m.T_in, m.T_in, 1)
        m.U_ntu = derived(m.C_shell * ntu(m.P, 0) / m.area, "W/(m**2*K)", "U by ε-NTU")

    def _by_lmtd(m, at_inlet: Operand, at_outlet: Operand, F: Operand) -> None:
        """The temperatures are this stream's, where the shell stream enters and leaves."""
        m.LMTD = derived(
            lmtd(m.T_shell_in - at_inlet, m.T_shell_out - at_outlet),
            "delta_degC",
            "Log-mean temperature difference",
        )
        m.F = derived(F, "", "Correction of the LMTD")
        m.U_lmtd = derived(m.Q / (m.area * m.F * m.LMTD), "W/(m**2*K)", "U by the LMTD")

    @classmethod
    def example(cls) -> Model:
        shell = {"C_shell": "1 kW/K", "T_shell_in": "140 degC", "T_shell_out": "80 degC"}
        return cls(
            None, "shell", C="4 kW/K", T_in="30 degC", T_out="45 degC", area="25 m**2", **shell
        )
