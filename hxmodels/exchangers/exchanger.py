"""What every two-stream exchanger has in common."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.language import Model, Operand, amount, derived


class Exchanger(Model):
    """The base of exchangers, which gives them their Pyomo ports.

    An exchanger has the streams `tubes` and `shell` (whatever flows outside the tubes), and the
    quantities `Q`, `area`, `LMTD`, `T_tube_out`, `T_shell_out`, `dP_tube` and `dP_shell`. Costs and
    second-law measures attach to those names. The mechanical blocks also read `d_o`, `t`, `pitch`,
    `span`, `spans`, `v_shell` and `dT_wall`.
    """

    def tags(m) -> dict[str, Any]:
        ends = (*m.tubes.ends(m.T_tube_out, m.dP_tube), *m.shell.ends(m.T_shell_out, m.dP_shell))
        names = ("tube_inlet", "tube_outlet", "shell_inlet", "shell_outlet")
        drawn = (
            {"layout": {key: amount(v) for key, v in m._layout().items()}} if m._layout() else {}
        )
        return {**super().tags(), "ports": dict(zip(names, ends, strict=True)), **drawn}

    def _layout(m) -> dict[str, Any]:
        """For a drawing: `N`, `d_o`, the steps `across` and `along` the flow, and `stagger`.

        With them, either `D_shell` and `cut`, or the `columns` and the `width` of a duct.
        """
        return {}

    def _overall_coefficient(m) -> None:
        m.wall = TubeWall(m)
        m.U = derived(1 / m.wall.R, "W/(m**2*K)", "Overall coefficient")

    def _wall_drop(m, dT_inlets: Operand) -> None:
        m.dT_wall = derived(
            m.U * m.wall.R_wall * dT_inlets, "delta_degC", "Greatest drop through the wall"
        )

    def _counterflow(m, basis: str, other: str) -> None:
        """U, the duty and the outlets, with the effectiveness based on the stream named `basis`."""
        first, second = getattr(m, basis), getattr(m, other)
        lead = second.T_in - first.T_in
        m._overall_coefficient()
        m.NTU = derived(m.U * m.area / first.C, "", f"Transfer units of the {basis}")
        m.effectiveness = derived(
            effectiveness(m.NTU, first.C / second.C), "", f"Effectiveness for the {basis}"
        )
        m.Q = derived(m.effectiveness * first.C * abs(lead), "kW", "Duty")
        rise = m.effectiveness * lead
        for name, T in (
            (basis, first.T_in + rise),
            (other, second.T_in - rise * first.C / second.C),
        ):
            setattr(m, f"T_{name}_out", derived(T, "degC", f"Outlet temperature of the {name}"))
        m.LMTD = derived(m.Q / (m.U * m.area), "delta_degC", "Log-mean temperature difference")
        m._wall_drop(abs(lead))
