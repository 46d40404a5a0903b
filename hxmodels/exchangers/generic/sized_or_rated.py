"""An exchanger that is rated from its area, or sized for a stream's outlet."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.exchangers.exchanger import BY_THE_AREA, Exchanger
from hxmodels.exchangers.generic.overrides import is_given
from hxmodels.exchangers.zones.stations import SIDES, wall_temperatures
from hxmodels.exchangers.zones.streams import check_balance, duty_setter
from hxmodels.fluids.stream import CHANGE_OF_PHASE
from hxmodels.language import Operand, derived, equation, given, limit, lmtd, unknown
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import expect, keep_formula, warning

_UNREACHABLE = "no exchanger reaches that T_out, since an outlet must lie between the two inlets"
_BEYOND = (
    "In {here} the stream # would leave at {T_tube_out}, beyond the other's inlet. No area and no "
    "number of shells or passes undoes that temperature cross: change a flow or an outlet."
)
_BY_THE_STREAMS = "Give the streams' flows and temperatures"


class SizedOrRated(Exchanger):
    """If a stream has `T_out`, that sets the duty, and the limit `duty` asks for enough area.

    If neither has, the duty follows from the area. NTU, R and P are based on the shell's stream.
    """

    def _wall_viscosities(m) -> None:
        for side, name in SIDES.items():
            stream, word = getattr(m, name), m._words[side]
            viscosity, phi = stream.wall_viscosity(), 1
            if callable(viscosity):
                surface = unknown("200 K", "600 K", f"Mean temperature of the {word}-side surface")
                viscosity = viscosity(m._sided("T_wall_{}", side, surface))
            if viscosity is not None:
                wall = given("Pa*s", "Viscosity at the wall", default=viscosity)
                phi = (stream.mu / m._sided("mu_wall_{}", side, wall)) ** 0.14
            m._sided("phi_{}", side, derived(phi, "", f"Wall-viscosity correction, {word} side"))

    def _heat(
        m,
        zones: int | None,
        rated_P: Callable[[Any], Any],
        rated_F: Callable[[Any], Any],
        sized_F: Callable[[], Any],
    ) -> bool:
        """The duty and the outlets. Returns whether it is sized.

        `rated_P` takes the NTU, and `rated_F` the NTU of counterflow over that.
        """
        shell, tubes, (own, other) = m.shell, m.tubes, (m._words[side] for side in SIDES)
        lead = shell.T_in - tubes.T_in  # Negative if the hot stream is in the tubes.
        C_shell, C_tube, correction = m._capacities("shell", zones, can_size=True)
        m.R = derived(C_shell / C_tube, "", f"Ratio of the heat capacity rates, {own} over {other}")
        m.NTU = derived(m.U * m.area / C_shell, "", f"Transfer units of the {own} stream")
        setter = duty_setter(shell, tubes)
        if setter is None:
            P = m._rated(rated_P(m.NTU * correction))
        elif m._is_zoned:
            P = m.zones.heat / (C_shell * lead)
        elif setter is shell:
            P = (shell.T_in - shell.T_out) / lead
        else:
            P = (tubes.T_out - tubes.T_in) / (m.R * lead)
        m.P = derived(P, "", f"Temperature effectiveness of the {own} stream")
        m._outlets(shell.T_in - m.P * lead, tubes.T_in + m.P * m.R * lead)
        m.dT_inlets = derived(abs(lead), "delta_degC", "Difference between the inlets")
        ends = [1 - m.P, 1 - m.P * m.R]
        # In a rating, an end that has closed to rounding must not be taken for a cross.
        mean = lmtd(*(ends if setter else (clip(end, 1e-15, 1) for end in ends)))
        LMTD = m.zones.log_mean if m._is_zoned else m.dT_inlets * mean
        m.LMTD = derived(LMTD, "delta_degC", "Log-mean temperature difference")
        m.Q = derived(m.P * C_shell * m.dT_inlets, "kW", "Duty")
        F = sized_F() if setter else rated_F(m.P / (m.NTU * correction * mean + 1e-300))
        m.F = derived(F, "", "Correction of the LMTD")
        if m._is_zoned:
            m._doubt_F(m.zones)
        keep_formula(m, "R dT_inlets", _BY_THE_STREAMS)
        keep_formula(m, f"T_{own}_out T_{other}_out", "Give a stream its T_out")
        if is_given(m, "Q"):  # A problem may still define it, as by Q_available.
            keep_formula(m, "Q", "Give a stream its T_out")
        if setter:
            keep_formula(m, "P", _BY_THE_STREAMS)
            keep_formula(m, "NTU", BY_THE_AREA)
            m._size(correction)
        else:
            keep_formula(m, "F LMTD", "It is a result, unless a stream has a T_out")
        m._wall_drop(m.dT_inlets)
        m._approach(m.dT_inlets, m.P, m.R, lead)
        m._wall_temperatures()
        return setter is not None

    def _outlets(m, T_shell: Operand, T_tube: Operand) -> None:
        for side, T in (("shell", T_shell), ("tube", T_tube)):
            meaning = f"Outlet temperature, {m._words[side]} side"
            m._sided("T_{}_out", side, derived(T, "degC", meaning))

    def _size(m, correction: Operand) -> None:
        m.Q_available = derived(
            m.U * m.area * m.F * m.LMTD * correction, "kW", "Heat that the area can pass"
        )
        m.duty = limit(m.Q_available >= m.Q, "The area is enough for the duty")
        m.downhill = limit(m.P >= 0, "Heat flows from the hotter inlet to the colder")
        m.outlet_order = expect(m.P, 0, 1, _UNREACHABLE, fatal=True)
        m.Q_range = warning(m.Q, "1e-30 W", None, f"In {{here}} no heat passes. {CHANGE_OF_PHASE}")
        check_balance(m, m._words["shell"], m.shell, m.tubes)
        word = m._words["tube"]
        other = derived(m.P * m.R, "", f"Temperature effectiveness of the {word} stream")
        sentence = _BEYOND.replace("#", "in the tubes" if word == "tube" else f"on the {word} side")
        order = expect(m._sided("{}_effectiveness", "tube", other), None, 1, sentence, fatal=True)
        setattr(m, f"{word}_outlet_order", order)

    def _wall_temperatures(m) -> None:
        T_shell, T_tube = (m.shell.T_in + m.T_shell_out) / 2, (m.tubes.T_in + m.T_tube_out) / 2
        for side, T in wall_temperatures(m, T_shell, T_tube, m.U, m.h_shell, m.h_tube).items():
            if hasattr(m, f"T_wall_{side}"):
                film = equation(getattr(m, f"T_wall_{side}") == T, "The drop across the film")
                setattr(m, f"{m._words[side]}_film", film)
