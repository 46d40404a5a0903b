"""An exchanger that is given its duty, and gives the conductance that this needs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from hxmodels.components.drum import saturated_vapour
from hxmodels.components.ports import Inlet, Outlet
from hxmodels.components.two_streams import TwoStreams
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import Zones
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.state import by_saturation, one_of
from hxmodels.language import (
    Operand,
    amount,
    derived,
    equation,
    given,
    limit,
    lmtd,
    param,
)
from hxmodels.language.rules import keep_within, warning

_ONE_TEMPERATURE = (
    "In {here} the vapour leaves {beyond_drum} from its boiling point, and all the cold side is "
    "taken to be at that outlet's temperature. For a true UA, name the fluid, or add a superheater."
)


class SizedExchanger(TwoStreams):
    """Counterflow that brings a stream to a given outlet. The conductance it needs follows.

    Give `T_cold_out`, `T_hot_out` or `Q`, or else a pure fluid's outlet by its saturation. Both
    outlets together are an equation, which settles a flow. With a `vapour`, the cold stream leaves
    as that: from a drum at its boiling point, and superheated from there if its outlet is given.
    """

    summary = "min_approach"
    _superheats = False
    """Whether a drum's vapour has an outlet of its own, and a curve up to it."""

    def define(
        m,
        hot: Any,
        cold: Any,
        vapour: Any = None,
        *,
        T_cold_out: Operand = None,
        cold_quality: Operand = None,
        superheat: Operand = None,
        T_hot_out: Operand = None,
        hot_quality: Operand = None,
        subcooling: Operand = None,
        Q: Operand = None,
        zones: int | None = None,
    ) -> None:
        """`superheat` is the cold stream's, and `subcooling` the hot stream's. `zones` is the
        number of equal steps of the duty; saturation adds cuts of its own.
        """
        m.hot_loss = param(0, "Share of its pressure that the hot stream loses", within=(0, 1))
        m.cold_loss = param(0, "Share of its pressure that the cold stream loses", within=(0, 1))
        m.hot_inlet, m.cold_inlet, m._is_pool = Inlet(hot), Inlet(cold), vapour is not None
        title = "This SizedExchanger"
        asked = {
            "cold": one_of(
                title, T_cold_out=T_cold_out, cold_quality=cold_quality, superheat=superheat
            ),
            "hot": one_of(
                title, T_hot_out=T_hot_out, hot_quality=hot_quality, subcooling=subcooling
            ),
        }
        if vapour is not None and not asked["cold"][0]:
            asked["cold"] = "vapour", None
        elif vapour is not None:
            T_sat, _ = saturated_vapour(m, m.cold_inlet.fluid, as_fluid(vapour), m.cold_inlet.P)
            m.T_drum = derived(T_sat, "degC", "Boiling point")
            m._superheats = isinstance(as_fluid(vapour), RealFluid)
        if Q is None and not any(key for key, _ in asked.values()):
            asked["cold"] = "T_cold_out", None  # So the message names it.
        duties = [] if Q is None else [given("kW", "Duty", Q)]
        for side, (key, value) in asked.items():
            if key:
                fluid = (
                    vapour
                    if vapour is not None and side == "cold"
                    else getattr(m, f"{side}_inlet").fluid
                )
                duties.append(m._ask(side, key, value, as_fluid(fluid)))
        m.Q = derived(duties[0], "kW", "Duty") if Q is None else duties[0]
        for name, duty in zip(("heat_balance", "second_balance"), duties[1:], strict=False):
            setattr(m, name, equation(duty == m.Q, "The outlets that are asked for agree"))
        for side, (key, _) in asked.items():
            keep_within(m, f"{side}_loss", 0, 1)
            if not key:
                flow = getattr(m, f"{side}_inlet")
                m._pass(side, SIGNS[side] * m.Q, getattr(m, f"{side}_loss") * flow.P)
        m._conductance(m._steps(zones, m._is_pool and not m._superheats))
        m._watch_freezing()
        if hasattr(m, "T_drum") and not m._superheats:
            m.beyond_drum = derived(m.T_cold_out - m.T_drum, "delta_degC", "Superheat")
            m.drum_range = warning(m.beyond_drum, "-0.5 K", "0.5 K", _ONE_TEMPERATURE)

    def _ask(m, side: str, key: str, value: Operand, fluid: Fluid) -> Any:
        """Make a side's outlet as it is asked for. Returns the duty that this takes."""
        flow, name, h = getattr(m, f"{side}_inlet"), f"T_{side}_out", None
        P, meaning = flow.P * (1 - getattr(m, f"{side}_loss")), f"{side.title()} outlet temperature"
        if key == "vapour":
            value, h = saturated_vapour(m, flow.fluid, fluid, P)
        elif key != name:
            value, h = by_saturation(m, key, key.removeprefix(f"{side}_"), value, fluid, P)
        setattr(m, name, given("degC", meaning, value))
        outlet = Outlet(fluid, m_dot=flow.m_dot, P=P, T=getattr(m, name), h=h)
        setattr(m, f"{side}_outlet", outlet)
        return SIGNS[side] * flow.m_dot * (outlet.h - flow.h)

    def _conductance(m, steps: int) -> None:
        coldest = m.T_drum if m._superheats else m._coldest()
        m.dT_hot = derived(
            m.hot_inlet.T - m.cold_outlet.T, "delta_degC", "Difference at the hot end"
        )
        m.dT_cold = derived(m.hot_outlet.T - coldest, "delta_degC", "Difference at the cold end")
        if steps:
            hot, cold = (
                m._passage(side, T_out=out.T, outlet=out.fluid.isobar(out.P))
                for side, out in (("hot", m.hot_outlet), ("cold", m.cold_outlet))
            )
            if m._superheats:
                cold = replace(cold, T_in=coldest, is_drum=True)
            elif m._is_pool:
                cold = Passage("cold", None, 0, coldest)
            m.zones = Zones(hot, cold, m.Q, steps, either_way=False)
            m.LMTD = derived(m.zones.log_mean, "delta_degC", "Log mean of the end differences")
            m._report()
        else:
            m.LMTD = derived(
                lmtd(m.dT_hot, m.dT_cold), "delta_degC", "Log-mean temperature difference"
            )
            m._report((m.dT_cold, m.dT_hot))
        mean = m.zones.MTD if steps else m.LMTD + amount("1e-30 delta_degC")
        m.UA = derived(m.Q / mean, "kW/K", "Conductance")
        m.hot_end = limit(m.dT_hot >= 0, "Heat flows the right way at the hot end")
        m.cold_end = limit(m.dT_cold >= 0, "Heat flows the right way at the cold end")
        m.downhill = limit(m.Q >= 0, "Heat flows from the hot stream to the cold")
