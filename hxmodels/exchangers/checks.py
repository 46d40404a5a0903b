"""What physics forbids of any exchanger's streams, and what is doubtful about them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.state import State
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.language import Model, Operand, amount, blend, derived, limit, number_in, sqrt
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import known
from hxmodels.language.rules import warning

_GAS, _LIQUID = 100.0, 300.0
"""Densities in kg/m³."""
_MOST_SHARE, _MOST_MACH = 0.1, 0.3
_FAR = amount("10000 delta_degC")
_WORKING = "For a warning"


class FlowCheck(Model):
    """A stream's pressure and speed."""

    def define(m, stream: Stream, dP: Operand, v: Operand, T_out: Operand) -> None:
        is_gas = isinstance(stream, GasStream) or (known(stream.rho) or 0) < _GAS
        is_known = stream._has_pressure or isinstance(stream, GasStream)
        is_known |= stream.varies and stream.fluid.is_gas
        inlet = stream.ends(T_out, dP)[0]["pressure"]
        m.drop_share = derived(dP / inlet, "%", "Pressure drop over the inlet pressure")
        if not is_known:
            m.pressure_range = warning(m.drop_share, None, 1, _UNSTATED)
        elif not hasattr(stream, "P_out"):
            m.outlet_pressure = limit(dP <= inlet, "The outlet pressure is not below zero")
        if not is_gas:
            return
        rho = number_in(stream.rho, "kg/m**3")
        gaseous = blend(rho, _GAS, _LIQUID, 1, 0) if known(stream.rho) is None else 1
        if isinstance(stream, GasStream) or (stream.varies and stream.fluid.is_gas):
            gaseous = 1
        m.expansion = derived(gaseous * m.drop_share, "%", "The same, for a gas")
        m.expansion_range = warning(m.expansion, None, _MOST_SHARE, _EXPANDS)
        if v is not None:
            m.Mach = derived(
                gaseous * _mach(stream, v, T_out, is_known), "", "Mach number of a gas"
            )
            m.Mach_range = warning(m.Mach, None, _MOST_MACH, _FAST)


def _mach(stream: Stream, v: Operand, T_out: Operand, has_pressure: bool) -> Any:
    """As of an ideal gas. One of which nothing else is known is taken for diatomic."""
    T = (stream.T_in + T_out) / 2
    if isinstance(stream, GasStream):
        R = stream.R
    elif stream.varies and not hasattr(stream, "T_out"):
        R = stream.pressure() / (stream.rho * stream.T_in)
    else:
        R = stream.pressure() / (stream.rho * T) if has_pressure else stream.cp / 3.5
    return v / sound_speed(R, T, stream.cp)


def sound_speed(R: Operand, T: Operand, cp: Operand) -> Any:
    """That of an ideal gas."""
    return sqrt(R * T / (1 - clip(R / cp, 0, 0.4)))


class PhaseCheck(Model):
    """A stream's two ends, and whether it would change its phase at the wall."""

    def define(
        m,
        stream: Stream,
        T_out: Operand,
        h_out: Operand,
        walls: Sequence[tuple[Any, Any, Any]] = (),
        dP: Operand = None,
    ) -> None:
        """`walls` has the stream's T and h, and the wall's temperature, at each end."""
        fluid, P = stream.fluid, stream.pressure()
        if not stream._is_watched:
            m.entry = State(fluid, stream.T_in, stream.h_in, P, not hasattr(stream, "quality_in"))
            is_by_T = hasattr(stream, "T_out") and not hasattr(stream, "quality_out")
            m.exit = State(fluid, T_out, h_out, P, is_by_T)
        if stream._own and stream._own is not fluid and stream._own.data_range:
            m.table_entry = State(stream._own, stream.T_in, stream.h_in, P)
            m.table_exit = State(stream._own, T_out, h_out, P)
        if isinstance(fluid, RealFluid):
            m._watch_phase(stream, fluid, h_out, dP)
        P_out = P if dP is None else stream.ends(T_out, dP)[1]["pressure"]
        P_out = clip(P_out / P, 1e-3, 1) * P
        for end, (T, h, T_wall) in zip(("inlet", "outlet"), walls, strict=False):
            setattr(
                m, f"{end}_wall", WallCheck(fluid, T, h, P if end == "inlet" else P_out, T_wall)
            )
        if (source := stream._source("mu").fluid).data_range and "mu" in source._curves:
            m._watch_table(source, [T_wall for _, _, T_wall in walls])

    def _watch_table(m, fluid: Fluid, walls: Sequence[Operand]) -> None:
        """A wall's viscosity comes in weakly, so its table may be carried on a little way."""
        low, high = fluid.data_range
        ends = f"{low - (high - low) / 4} K", f"{high + (high - low) / 4} K"
        for i, T_wall in enumerate(walls, 1):
            setattr(m, f"T_wall_{i}", T := derived(T_wall, "degC", "Temperature of the wall"))
            setattr(m, f"table_{i}_range", warning(T, *ends, _BEYOND_TABLE.replace("#", str(i))))

    def _watch_phase(m, stream: Stream, fluid: RealFluid, h_out: Operand, dP: Operand) -> None:
        isobar = stream.isobar()
        x_in, x_out = (isobar.quality(h) for h in (stream.h_in, h_out))  # type: ignore[attr-defined]
        below = isobar.subcritical()  # type: ignore[attr-defined]
        if not stream._has_pressure and fluid.fit.facts["T_c"] > 400:
            m.vapour = derived(x_in, "", _WORKING)
            m.vapour_range = warning(m.vapour, None, 1e-6, _NO_PRESSURE.replace("#", fluid.title()))
        if dP is None:
            return
        m.wet = derived(below * ((x_out - x_in) ** 2 + x_in * (1 - x_in)), "", _WORKING)
        m.wet_range = warning(m.wet, None, 1e-9, _TWO_PHASE.replace("#", fluid.title()))
        P_out = clip(stream.ends(0, dP)[1]["pressure"] / stream.ends(0, dP)[0]["pressure"], 1e-3, 1)
        shift = fluid.temperature(h_out, P_out * isobar.P) - isobar.temperature(h_out)
        m.throttling = derived(shift, "delta_degC", "Change of the outlet by the pressure drop")
        m.throttling_range = warning(m.throttling, "-0.5 delta_degC", "0.5 delta_degC", _THROTTLED)


class WallCheck(Model):
    """A liquid may boil or freeze on a wall, and a gas may condense, while its bulk does not."""

    def define(
        m, fluid: Fluid, T: Operand, h: Operand, P: Operand, T_wall: Operand, boils: bool = True
    ) -> None:
        m.T_wall = derived(T_wall, "degC", "Temperature of the wall")
        liquid: Any = not fluid.is_gas
        boiling = (
            m.T_wall + margin if (margin := fluid.phase_margin(m.T_wall, P)) is not None else None
        )
        dew, dry, wettable = fluid.dew_point(P), 1, 1
        if isinstance(fluid, RealFluid):
            isobar = fluid.isobar(P)
            x, below = isobar.quality(h), isobar.subcritical()
            liquid, dry = 1 - clip(1e6 * x, 0, 1), below * clip(1e6 * (x - 1) + 1, 0, 1)
            boiling, wettable = fluid.boiling_point(P), below
        title = fluid.title()
        if boils and boiling is not None and liquid is not False:
            m._margin(
                "boiling", boiling, -1, liquid * wettable, f"above the boiling point of {title}"
            )
        if (freezing := fluid.freezing_point()) is not None:
            m._margin(
                "freezing", freezing, 1, liquid * 1, f"where {title} freezes, or its data end"
            )
        if boils and dew is not None:
            m._margin("dew", dew, 1, dry, "below the dew point")

    def _margin(m, kind: str, T: Operand, sign: int, applies: Operand, words: str) -> None:
        setattr(m, f"T_{kind}", limit_ := derived(T, "degC", f"The {kind} point"))
        margin = derived(sign * (m.T_wall - limit_) + (1 - applies) * _FAR, "delta_degC", _WORKING)
        setattr(m, f"{kind}_margin", margin)
        sentence = f"{{here}} is at about {{T_wall}}, {words}: {{T_{kind}}}."
        setattr(m, f"{kind}_range", warning(margin, "0 K", None, sentence))


_UNSTATED = (
    "In {here} the pressure drop is {drop_share} of the inlet pressure, which is one atmosphere "
    "unless the Stream is given its P_in. Give it there, and the outlet is kept above zero."
)
_EXPANDS = (
    "In {here} a gas loses {expansion} of its pressure, but its density is taken at one pressure "
    "throughout."
)
_FAST = "In {here} the Mach number is {Mach}. The correlations are for flow below 0.3."
_NO_PRESSURE = "In {here}, # enters as a vapour, since with no P_in it is at one atmosphere."
_TWO_PHASE = (
    "In {here}, # boils or condenses. The duty and the temperatures allow for that, but the film "
    "coefficient and the pressure drop are from correlations for one phase, and may be far out."
)
_THROTTLED = (
    "In {here} the pressure drop changes the outlet temperature by {throttling}, as when a "
    "liquid flashes or a gas expands. The exchanger's temperatures leave that out."
)
_BEYOND_TABLE = (
    "In {here} a wall is at {T_wall_#}, far beyond the table of the viscosity, so the correction "
    "for the wall is a guess. Add rows."
)
