"""Nozzles, their losses, and the impingement plate under the shell's inlet."""

from __future__ import annotations

from typing import Any

from hxmodels.exchangers.generic.sizes import (
    MOMENTUM,
    declare_nozzle,
    declare_nozzle_switch,
    step,
    usual_bore,
)
from hxmodels.exchangers.standard.sides import TwoSides
from hxmodels.fluids.stream import nozzle_loss, nozzle_momentum
from hxmodels.language import (
    Operand,
    amount,
    derived,
    limit,
    maximum,
    number_in,
    sqrt,
)
from hxmodels.language.algebra.functions import clip

_PLATE = amount("6 mm")
_FITS = "The nozzles are narrower than what they join"


class Nozzles(TwoSides):
    """A design counts all its nozzles. A rating counts only those whose size is given."""

    def _nozzle_bores(m) -> None:
        declare_nozzle_switch(m)
        for side, stream in (("shell", m.shell), ("tube", m.tubes)):
            differ = any(getattr(m.heat, name)._changes_phase for name in m._names(side))
            counted = m._nozzle(side, "", stream.rho_in if differ else stream.rho_least)
            if differ or f"{side}_nozzle_out" in m._held:
                at_outlet = m._nozzle(side, "_out", stream.rho_out)
            else:
                bore, at_outlet = getattr(m, f"{side}_nozzle"), counted
                setattr(m, f"{side}_nozzle_out", derived(bore, "mm", "Bore of the outlet"))
            widest = maximum(*(getattr(m, f"{side}_nozzle{end}") for end in ("", "_out")))
            fits = limit(widest <= 0.9 * (m.D_shell if side == "shell" else m.bore), _FITS)
            setattr(m, f"{side}_nozzles_fit", fits)
            heads = []
            for end, rho, share in (
                ("", stream.rho_in, counted),
                ("_out", stream.rho_out, at_outlet),
            ):
                momentum = nozzle_momentum(stream.m_dot, rho, getattr(m, f"{side}_nozzle{end}"))
                heads.append(derived(share * momentum, "kg/(m*s**2)", "rho v**2 in a nozzle"))
                setattr(m, f"rho_v2_{side}{end}", heads[-1])
            loss = m.shells * nozzle_loss(*heads)
            setattr(m, f"dP_{side}_nozzles", derived(loss, "kPa", "A head in, and half of one out"))
            if side == "shell":
                m._has_nozzle = counted

    def _nozzle(m, side: str, end: str, rho: Operand) -> Any:
        """Declare its bore. Returns 1 if it counts, and else 0."""
        name, meaning = f"{side}_nozzle{end}", f"Bore of the {'outlet' if end else 'inlet'}"
        if m._take(name, "mm", meaning):
            return 1
        return declare_nozzle(m, name, m._usual_bore(side, rho), meaning)

    def _is_wet(m, side: str) -> Any:
        """1 if the stream on this side changes phase, and else 0."""
        return m._on(side, lambda name: int(getattr(m.heat, name)._changes_phase))

    def _usual_bore(m, side: str, rho: Operand) -> Any:
        """At most half the shell's bore. A liquid at its boiling point has a third of rho v**2."""
        stream = m.shell if side == "shell" else m.tubes
        boils = m._is_wet(side)
        most = MOMENTUM[side] * (1 - 2 / 3 * boils * step(number_in(rho, "kg/m**3") - 300))
        return usual_bore(stream.m_dot, rho, most, stream.dP_max / m.shells, 0.5 * m.bore)

    def _impingement_plate(m) -> Any:
        """Every gas and vapour gets one. Returns the height that the tubes must stay under."""
        m.shell_is_wet = derived(m._is_wet("shell"), "", "1 if the stream in the shell condenses")
        is_fast = step(m.rho_v2_shell / MOMENTUM["shell"] - 1)
        m.plate = derived(clip(m.shell.is_gas + is_fast, 0, 1), "", "1 with an impingement plate")
        m.plate_gap = derived(m.shell_nozzle / 4, "mm", "Mean free height above the plate")
        rim = sqrt(clip(1 - (m.shell_nozzle / m.bore) ** 2, 0.01, 1))
        under = m.bore * (1 + rim) / 4 - m.plate_gap - _PLATE
        top = m.bore + m._has_nozzle * m.plate * (under - m.bore)
        m.top = derived(top, "m", "Height from the axis that no tube passes")
        return m.top
