"""What every two-stream exchanger has in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.errors import InputError
from hxmodels.exchangers.checks import FlowCheck, PhaseCheck
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.exchangers.zones.profile import straight_profile
from hxmodels.exchangers.zones.stations import SIDES, localise
from hxmodels.exchangers.zones.streams import step_count, zones_of
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, Operand, amount, derived, limit, log, number_in
from hxmodels.language.algebra.functions import clip
from hxmodels.language.names import unused
from hxmodels.language.record import record_of
from hxmodels.language.rules import keep_formula, warning

BY_THE_AREA = "Give U or the area, or limit it in the problem"


class Exchanger(Model):
    """The base of exchangers, which gives them their Pyomo ports, and checks their streams.

    An exchanger has the streams `tubes` and `shell` (whatever flows outside the tubes), and the
    quantities `Q`, `area`, `LMTD`, `T_tube_out`, `T_shell_out`, `dP_tube` and `dP_shell`. Costs and
    second-law measures attach to those names. The mechanical blocks also read `d_o`, `t`, `pitch`,
    `span`, `spans`, `v_shell` and `dT_wall`.
    """

    _is_zoned = _corrects_MTD = False
    _drawing = "layout"
    _words: Mapping[str, str] = {"shell": "shell", "tube": "tube"}
    """What it calls each side. Blocks read the keys, so a quantity has both names."""

    def _sided(m, pattern: str, side: str, quantity: Any) -> Any:
        for word in dict.fromkeys([m._words[side], side]):
            setattr(m, pattern.format(word), quantity)
            quantity = getattr(m, pattern.format(word))
        return quantity

    def _hx_complete(self) -> None:
        for side, name in SIDES.items():
            needed = (f"dP_{side}", f"T_{side}_out")
            if isinstance(getattr(self, name, None), Stream) and all(
                hasattr(self, k) for k in needed
            ):
                self._hx_check(side, getattr(self, name))
        if self._is_zoned and self.shell.varies and hasattr(self, "v_shell"):
            self._lightest()

    def _hx_check(m, side: str, stream: Stream) -> None:
        def add(name: str, member: Any) -> None:
            setattr(m, unused(name, record_of(m).members), member)

        dP, T_out = getattr(m, f"dP_{side}"), getattr(m, f"T_{side}_out")
        word = m._words[side]
        add(f"{word}_flow", FlowCheck(stream, dP, getattr(m, f"v_{side}", None), T_out))
        if hasattr(stream, "dP_max"):
            add(f"dP_{word}_allowed", limit(dP <= stream.dP_max, "The stream allows the drop"))
        if m._is_zoned and stream.varies:
            curve, at = getattr(m.zones, side), list(m.zones.at)
            ends = (at[-1], at[0]) if curve is m.zones.curves()[0] else (at[0], at[-1])
            walls = [(x.state(side).T, x.state(side).h, getattr(x, f"T_wall_{side}")) for x in ends]
            add(f"{word}_phase", PhaseCheck(stream, curve.T_out, curve.h_out, walls, dP))
        elif stream.varies and not stream._is_watched:
            add(f"{word}_range", warning(stream.cp, None, "0 J/(kg*K)", _ONE_STATE))

    def tags(m) -> dict[str, Any]:
        ends = (*m.tubes.ends(m.T_tube_out, m.dP_tube), *m.shell.ends(m.T_shell_out, m.dP_shell))
        names = ("tube_inlet", "tube_outlet", "shell_inlet", "shell_outlet")
        tags = {**super().tags(), "ports": dict(zip(names, ends, strict=True))}
        tags |= m._drawn()
        if not m._is_zoned and hasattr(m, "Q"):
            curves = {"shell": [m.T_shell_out, m.shell.T_in], "tube": [m.tubes.T_in, m.T_tube_out]}
            tags |= straight_profile(m.Q, {m._words[side]: T for side, T in curves.items()})
        return tags

    def _drawn(m) -> dict[str, Any]:
        """The tag of its drawing."""
        sizes = {key: amount(value) for key, value in m._layout().items()}
        return {m._drawing: sizes} if sizes else {}

    def _layout(m) -> dict[str, Any]:
        """For a drawing: `N` and `d_o`, and the sizes of a duct or of a shell.

        A duct has `columns`, `width`, the steps `across` and `along` the flow, `stagger`, and any
        `fin` diameter. A shell has `pitch`, `layout`, `passes`, `D_bundle` and `D_shell`, and may
        have `cut`, `top`, `plate`, `nozzle`, `u_tube` and `kettle`.
        """
        return {}

    def _overall_coefficient(m) -> None:
        m.wall = TubeWall(m)
        m.U = derived(1 / m.wall.R, "W/(m**2*K)", "Overall coefficient")

    def _capacities(m, first: str, zones: Any, can_size: bool = False) -> tuple[Any, Any, Any]:
        """The heat capacity rates of the side `first` and of the other, and a factor on UA.

        With these the closed forms hold for any fluid. U and the drops must be declared already:
        where a stream's properties vary, they become means over the zones.
        """
        sides = [(side, getattr(m, SIDES[side])) for side in sorted(SIDES, key=first.__ne__)]
        if not any(getattr(stream, "varies", False) for _, stream in sides):
            step_count(zones, 0)
            return sides[0][1].C, sides[1][1].C, 1
        one, two = ((m._words[side], stream) for side, stream in sides)
        m.zones, m._is_zoned = zones_of(one, two, zones, can_size, m._least_zones()), True
        for side in (side for side in SIDES if m._words[side] != side):
            setattr(m.zones, side, getattr(m.zones, m._words[side]))
        localise(m)
        m.tubes_mean = m.zones.midway.tube_state
        if not m._corrects_MTD:
            m.MTD = m.zones.MTD
        m.min_approach = m.zones.min_approach
        m.approach_at = m.zones.approach_at
        return m.zones.capacity(sides[0][0]), m.zones.capacity(sides[1][0]), m.zones.correction

    def _least_zones(m) -> int:
        return 1

    def _lightest(m) -> None:
        """Tubes shake most where the fluid outside them is lightest, and so fastest."""
        ends = [m.zones.at[i].state("shell") for i in (0, len(m.zones.at) - 1)]
        for key, unit, meaning in (("rho", "kg/m**3", "density"), ("mu", "Pa*s", "viscosity")):
            a, b = (number_in(getattr(end, key), unit) for end in ends)
            least = derived(clip(a, 0, b) * amount(f"1 {unit}"), unit, f"Least {meaning} outside")
            setattr(m, f"{key}_shell_least", least)
        fastest = m.v_shell * m.zones.midway.shell_state.rho / m.rho_shell_least
        m.v_shell_most = derived(fastest, "m/s", "Greatest velocity outside the tubes")

    def _rated(m, P: Operand) -> Any:
        """The first side's effectiveness, from its closed form."""
        return m.zones.settle(P) if m._is_zoned else P

    def _approach(m, dT_inlets: Operand, P: Operand, R: Operand, first_lead: Operand) -> None:
        """With constant properties the least approach is at an end."""
        if not m._is_zoned:
            m.min_approach = derived(
                dT_inlets * (1 - P * clip(R, 1, 1e300)), "delta_degC", "Least approach"
            )
            at = clip(1e9 * (R - 1) * number_in(first_lead, "delta_degC"), 0, 1)
            m.approach_at = derived(at, "%", "Where it lies: the duty from the cold end")

    def _wall_drop(m, dT_inlets: Operand) -> None:
        if isinstance(getattr(m, "wall", None), TubeWall):
            m.dT_wall = derived(
                m.U * m.wall.R_wall * dT_inlets, "delta_degC", "Greatest drop through the wall"
            )

    def _doubt_F(m, zones: Any) -> None:
        """Unless the temperatures cross, which has a warning of its own."""
        is_open = clip(1e3 * number_in(zones.closest, "delta_degC"), 0, 1)
        m.F_doubt = derived(is_open * ((1 - m.F) * log(zones.correction)) ** 2, "", "For a warning")
        m.F_doubt_range = warning(m.F_doubt, None, 0.005**2, _CURVED)

    def _counterflow(m, basis: str, other: str, zones: Any = None) -> None:
        """U, the duty and the outlets, with the effectiveness based on the stream named `basis`."""
        first, second = getattr(m, basis), getattr(m, other)
        lead = second.T_in - first.T_in
        if any(
            hasattr(s, "T_out") and s.m_dot.declaration.kind == "unknown" for s in (first, second)
        ):
            raise InputError(f"{type(m).__name__} rates a given size, so each stream needs m_dot.")
        m._overall_coefficient()
        C, C_other, correction = m._capacities("shell" if first is m.shell else "tube", zones)
        m.NTU = derived(m.U * m.area / C, "", f"Transfer units of the {basis}")
        m.effectiveness = derived(
            m._rated(effectiveness(m.NTU * correction, C / C_other)),
            "",
            f"Effectiveness for the {basis}",
        )
        m.Q = derived(m.effectiveness * C * abs(lead), "kW", "Duty")
        rise = m.effectiveness * lead
        for name, T in ((basis, first.T_in + rise), (other, second.T_in - rise * C / C_other)):
            setattr(m, f"T_{name}_out", derived(T, "degC", f"Outlet temperature of the {name}"))
            if hasattr(stream := getattr(m, name), "T_out"):
                off = derived(T - stream.T_out, "delta_degC", "Outlet less the one asked for")
                setattr(m, f"T_{name}_off", off)
                sentence = _NOT_SIZED.replace("#", name)
                setattr(m, f"T_{name}_off_range", warning(off, "-0.1 K", "0.1 K", sentence))
        LMTD = m.zones.log_mean if m._is_zoned else m.Q / (m.U * m.area)
        m.LMTD = derived(LMTD, "delta_degC", "Log-mean temperature difference")
        keep_formula(m, f"Q T_{basis}_out T_{other}_out LMTD", BY_THE_AREA)
        m._wall_drop(abs(lead))
        m._approach(abs(lead), m.effectiveness, C / C_other, -lead)


_CURVED = (
    "In {here} a heat capacity varies so much that F, {F}, which is for constant ones, may be far "
    "too high. Use one tube pass, more shells in series, or whatever is nearer to counterflow."
)
_ONE_STATE = (
    "{here} has a fluid whose properties vary, but its exchanger has no zones. It takes them at "
    "one state: the inlet, or midway to a T_out."
)
_NOT_SIZED = (
    "{here} rates a given size, so the # leaves at {T_#_out}, and not at its T_out. To ask for "
    "that, limit T_#_out."
)
