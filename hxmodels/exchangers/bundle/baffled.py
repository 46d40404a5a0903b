"""The flow through a shell with segmental baffles, and through its tubes."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.bell_delaware import BellDelaware
from hxmodels.correlations.kern import Kern
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.generic.in_tubes import declare_tube_flow
from hxmodels.fluids.stream import (
    Stream,
    nozzle_loss,
    nozzle_momentum,
    velocity,
)
from hxmodels.language import Operand, derived, given, maximum, smooth_max

SHELL_SIDES = {"bell-delaware": BellDelaware, "kern": Kern}


class BaffledShell(Exchanger):
    """What a lone shell-and-tube exchanger shares with the standard unit of a service."""

    def _cross_flow(m) -> None:
        m.span = derived(
            m.baffle_spacing * (1 + maximum(m.end_spacing, 1)),
            "m",
            "Longest span of a tube in a window",
        )
        m.spans = derived(smooth_max(m.L / m.span, 1, 0.01), "", "Spans of a tube in a window")
        m.S_m = derived(m.baffle_spacing * m._open_width(), "m**2", "Cross-flow area")

    def _open_width(m) -> Any:
        gaps = (m.D_bundle - m.d_o) * (1 - 1 / m.pitch_ratio) / m.layout.across
        return m.D_shell - m.D_bundle + gaps

    def _films(
        m,
        shells: Operand,
        shell_side: Any,
        tube_side: Any,
        shell_nozzle: Operand = None,
        tube_nozzle: Operand = None,
    ) -> None:
        """Each side's velocity, film coefficient and pressure drop."""
        shell, tubes = m.shell, m.tubes
        drop = declare_tube_flow(m, tube_side) + m._nozzles("tube", tubes, tube_nozzle)
        m.dP_tube = derived(shells * drop, "kPa", "Pressure drop in the tubes")

        m.v_shell = derived(velocity(shell, m.S_m), "m/s", "Cross-flow velocity")
        m.shell_side = SHELL_SIDES.get(shell_side, shell_side)(m)
        m.h_shell = derived(m.shell_side.h, "W/(m**2*K)", "Film coefficient in the shell")
        drop = m.shell_side.dP + m._nozzles("shell", shell, shell_nozzle)
        m.dP_shell = derived(shells * drop, "kPa", "Pressure drop in the shell")

    def _nozzles(m, side: str, stream: Stream, bore: Operand) -> Any:
        if bore is None:
            return 0
        setattr(m, f"{side}_nozzle", given("mm", "Bore of the nozzles", default=bore))
        momentum = nozzle_momentum(stream.m_dot, stream.rho, getattr(m, f"{side}_nozzle"))
        return nozzle_loss(momentum, momentum)
