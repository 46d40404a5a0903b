"""Exchangers as components. Whatever sets the duty, the outlets follow from the enthalpies."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hxmodels.components.drum import saturated_vapour
from hxmodels.components.ports import Inlet, Outlet
from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.exchangers.checks import WallCheck
from hxmodels.exchangers.exchanger import Exchanger
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import Zones, straight_profile
from hxmodels.exchangers.zones.streams import step_count
from hxmodels.fluids.fluid import Fluid
from hxmodels.fluids.named import as_fluid
from hxmodels.fluids.real import RealFluid
from hxmodels.fluids.state import by_saturation, one_of
from hxmodels.fluids.stream import GasStream, Stream
from hxmodels.language import (
    Model,
    Operand,
    amount,
    derived,
    equation,
    given,
    limit,
    lmtd,
    minimum,
    number_in,
    param,
)
from hxmodels.language.algebra.functions import clip, sided
from hxmodels.language.flowsheet import Component, Term
from hxmodels.language.quantity import later
from hxmodels.language.rules import keep_within, warning

_ANY_DUTY = ("-1e10 W", "1e10 W")
_SIGNS = {"hot": -1, "cold": 1}


class _TwoStreams(Component):
    cold_outlet: Outlet

    def _pass(m, side: str, Q: Operand, dP: Operand) -> None:
        flow = getattr(m, f"{side}_inlet")
        outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=flow.P - dP, h=flow.h + Q / flow.m_dot)
        setattr(m, f"{side}_outlet", outlet)

    def _passage(m, side: str, **more: Any) -> Passage:
        flow = getattr(m, f"{side}_inlet")
        return Passage(side, flow.fluid.isobar(flow.P), flow.m_dot, flow.T, flow.h, **more)

    def _steps(m, zones: Any, is_pool: bool = False) -> int:
        """None are needed between fluids of constant heat capacity."""
        inlets = (m.hot_inlet, m.cold_inlet)[: 2 - is_pool]
        return step_count(zones, max(inlet.fluid.steps for inlet in inlets))

    def _report(m, ends: tuple[Any, Any] | None = None) -> None:
        """`ends` are the differences at the cold and at the hot end, if there are no zones."""
        if ends is None:
            m.MTD, m.min_approach = m.zones.MTD, m.zones.min_approach
            m.approach_at = m.zones.approach_at
            return
        m.min_approach = derived(minimum(*ends), "delta_degC", "Least approach")
        at = clip(1e9 * number_in(ends[0] - ends[1], "delta_degC"), 0, 1)
        m.approach_at = derived(at, "%", "Where it lies: the duty from the cold end")

    def _watch_freezing(m) -> None:
        """With no film coefficients known, the wall is taken to lie midway between the streams."""
        out = m.hot_outlet
        if out.fluid.freezing_point() is not None:
            T_wall = (out.T + m.cold_inlet.T) / 2
            m.cold_wall = WallCheck(out.fluid, out.T, out.h, out.P, T_wall, boils=False)

    def purpose(m) -> tuple[list[Term], list[Term]]:
        return [[m.hot_inlet, m.hot_outlet]], [[m.cold_outlet, m.cold_inlet]]

    def tags(m) -> dict[str, Any]:
        if hasattr(m, "zones") or hasattr(m, "model"):
            return super().tags()
        coldest = (m.cold_outlet if m._is_pool else m.cold_inlet).T
        curves = {"hot": [m.hot_outlet.T, m.hot_inlet.T], "cold": [coldest, m.cold_outlet.T]}
        return {**super().tags(), **straight_profile(m.Q, curves)}


class SizedExchanger(_TwoStreams):
    """Counterflow that brings a stream to a given outlet. The conductance it needs follows.

    Give `T_cold_out`, `T_hot_out` or `Q`, or else a pure fluid's outlet by its saturation. Both
    outlets together are an equation, which settles a flow. With a `vapour`, the cold stream leaves
    as that: from a drum that is at its boiling point throughout, unless its outlet is given.
    """

    summary = "min_approach"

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
            m._leave_the_drum(as_fluid(vapour))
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
                m._pass(side, _SIGNS[side] * m.Q, getattr(m, f"{side}_loss") * flow.P)
        m._conductance(m._steps(zones, m._is_pool))
        m._watch_freezing()
        if hasattr(m, "T_drum"):
            m.beyond_drum = derived(m.T_cold_out - m.T_drum, "delta_degC", "Superheat")
            m.drum_range = warning(m.beyond_drum, "-0.5 K", "0.5 K", _ONE_TEMPERATURE)

    def _leave_the_drum(m, vapour: Fluid) -> None:
        """A vapour with an outlet of its own may be superheated, which needs a real fluid."""
        if vapour.is_like(m.cold_inlet.fluid) and isinstance(vapour, RealFluid):
            m._is_pool = False
        else:
            T_sat, _ = saturated_vapour(m, m.cold_inlet.fluid, vapour, m.cold_inlet.P)
            m.T_drum = derived(T_sat, "degC", "Boiling point")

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
        return _SIGNS[side] * flow.m_dot * (outlet.h - flow.h)

    def _conductance(m, steps: int) -> None:
        coldest = (m.cold_outlet if m._is_pool else m.cold_inlet).T
        m.dT_hot = derived(
            m.hot_inlet.T - m.cold_outlet.T, "delta_degC", "Difference at the hot end"
        )
        m.dT_cold = derived(m.hot_outlet.T - coldest, "delta_degC", "Difference at the cold end")
        if steps:
            hot, cold = (
                m._passage(side, T_out=out.T, outlet=out.fluid.isobar(out.P))
                for side, out in (("hot", m.hot_outlet), ("cold", m.cold_outlet))
            )
            cold = Passage("cold", None, 0, coldest) if m._is_pool else cold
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


class ConvectiveBank(_TwoStreams):
    """A bank of given area in a gas path, in counterflow. The gas side sets U and the draught loss.

    With a `vapour`, the cold stream boils away: that is an equation, which settles its flow.
    """

    def define(m, hot: Any, cold: Any, vapour: Any = None, *, zones: int | None = None) -> None:
        m.area = given("m**2", "Heat-transfer area")
        m.m_design = given("kg/s", "Gas flow at which U_design and dP_design apply")
        m.U_design = param("45 W/(m**2*K)", "Overall coefficient at the design flow")
        m.dP_design = param(
            "0.5 Pa/m**2",
            "Draught loss for each unit of area at the design flow",
            within=("0 Pa/m**2", None),
        )
        for name in ("area", "U_design", "dP_design"):
            keep_within(m, name, 0)
        m.hot_inlet, m.cold_inlet = gas, flow = Inlet(hot), Inlet(cold)
        load, m._is_pool = gas.m_dot / m.m_design, vapour is not None
        m.U = derived(m.U_design * load**0.6, "W/(m**2*K)", "Overall coefficient")
        m.dP = derived(m.dP_design * m.area * load**1.8, "Pa", "Draught loss")
        m.outlet_pressure = limit(m.dP <= gas.P, "The outlet pressure is not below zero")
        m.Q = later("kW", "Duty", _ANY_DUTY)
        m._pass("hot", -m.Q, m.dP)
        if vapour is None:
            m._pass("cold", m.Q, 0)
        else:
            T, h = saturated_vapour(m, flow.fluid, vapour := as_fluid(vapour), flow.P)
            m.cold_outlet = Outlet(vapour, m_dot=flow.m_dot, P=flow.P, T=T, h=h)
            m.boiling = equation(
                flow.m_dot * (m.cold_outlet.h - flow.h) == m.Q, "All the water boils"
            )
        m._exchange(m._steps(zones, m._is_pool))
        m.drop_share = derived(m.dP / gas.P, "%", "Draught loss over the inlet pressure")
        m.drop_range = warning(m.drop_share, None, 0.1, _LARGE_DROP)
        out = m.hot_outlet  # The gas's film has nearly all the resistance, unless both are gases.
        T_wall = (out.T + flow.T) / 2 if flow.fluid.is_gas else m._coldest()
        m.cold_wall = WallCheck(out.fluid, out.T, out.h, gas.P, T_wall)

    def _coldest(m) -> Any:
        return (m.cold_outlet if m._is_pool else m.cold_inlet).T

    def _exchange(m, steps: int) -> None:
        gas, flow, lead = m.hot_inlet, m.cold_inlet, m.hot_inlet.T - m._coldest()
        correction: Operand
        if steps:
            cold = Passage("cold", None, 0, m._coldest()) if m._is_pool else m._passage("cold")
            m.zones = zones = Zones(m._passage("hot"), cold, None, steps)
            C_hot, r_cold, correction = zones.capacity("hot"), zones.cold.r, zones.correction
        else:
            C_hot, C_cold = (x.m_dot * x.fluid.heat_capacity(x.T, x.P) for x in (gas, flow))
            r_cold, correction = 0 if m._is_pool else 1 / C_cold, 1
        m.C_hot = derived(C_hot, "kW/K", "Heat capacity rate of the gas")
        m.NTU = derived(m.U * m.area / m.C_hot, "", "Transfer units of the gas")
        P = effectiveness(m.NTU * correction, m.C_hot * r_cold)
        if steps:
            m.zones.settle(P)
            m.Q.assign(m.zones.heat, "Q")
            m._report()
        else:
            m.Q.assign(P * m.C_hot * lead, "Q")
            m._report((abs(m.hot_outlet.T - m._coldest()), abs(gas.T - m.cold_outlet.T)))


class DetailedExchanger(_TwoStreams):
    """Any exchanger model as a component.

    The library's work in zones where a fluid's properties vary. Any other gets their means.
    """

    def define(m, hot: Any, cold: Any, model: Callable[[Stream, Stream], Model]) -> None:
        """`model` makes the exchanger from the hot and the cold stream, like `TubularAirHeater`."""
        m.hot_inlet, m.cold_inlet = inlets = Inlet(hot), Inlet(cold)
        m.Q = later("kW", "Duty, from the hot stream to the cold", _ANY_DUTY)
        m.dP_hot, m.dP_cold = (
            later("Pa", f"Pressure drop, {s} side", ("0 Pa", "1e7 Pa")) for s in ("hot", "cold")
        )
        m._pass("hot", -m.Q, m.dP_hot)
        m._pass("cold", m.Q, m.dP_cold)
        varies = any(inlet.fluid.steps or inlet.fluid.data_range for inlet in inlets)
        make = _PortStream if varies else _of_constants
        streams = make(m.hot_inlet, m.hot_outlet), make(m.cold_inlet, m.cold_outlet)
        m.model = unit = model(*streams)
        drops = ["0 Pa", "0 Pa"]
        if hasattr(unit, "tubes"):
            drops = [unit.dP_tube, unit.dP_shell][:: 1 if unit.tubes is streams[0] else -1]
        for quantity, drop in zip((m.dP_hot, m.dP_cold), drops, strict=True):
            quantity.assign(drop, quantity.name)
        # The "hot" inlet may be the colder, and a model's duty may or may not have a sign then.
        way = clip(1e9 * number_in(m.hot_inlet.T - m.cold_inlet.T, "delta_degC"), -1, 1)
        Q = number_in(unit.Q, "W")
        m.Q.assign(sided(way, sided(Q, -1, 1), Q) * amount("1 W"), "Q")
        if hasattr(unit, "min_approach"):
            m.min_approach, m.approach_at = unit.min_approach, unit.approach_at
        if not hasattr(unit, "zones") and (varies or not hasattr(unit, "min_approach")):
            m._check_model(way)

    def _check_model(m, way: Operand) -> None:
        """A model of the user's may know nothing of the second law, or of a change of phase."""
        m.zones = Zones(
            m._passage("hot"), m._passage("cold"), m.Q, m._steps(None) or 1, needs_area=False
        )
        m.downhill = limit(way * m.Q >= 0, "Heat flows from the hotter inlet to the colder")
        m.correction = derived(m.zones.correction, "", "True mean difference over the log mean")
        m.correction_range = warning(m.correction, 0.98, 1.02, _NOT_LOG_MEAN)
        for side in _SIGNS:
            keep_within(m, f"dP_{side}", 0)
            if not isinstance(m.model, Exchanger):
                drop = getattr(m, f"dP_{side}") <= getattr(m, f"{side}_inlet").P
                setattr(m, f"{side}_pressure", limit(drop, "The outlet pressure is not below zero"))
        if not hasattr(m, "min_approach"):
            m._report()


class _PortStream(Stream):
    """What flows from a component's inlet to its outlet."""

    _is_watched = _has_pressure = True

    def define(m, inlet: Inlet, outlet: Outlet) -> None:
        m._fluid, m._mu_wall = inlet.fluid, None
        m.m_dot, m.T_in, m.P_in, m.h_in = inlet.m_dot, inlet.T, inlet.P, inlet.h
        m._properties(outlet.T, outlet.h)
        if inlet.fluid.is_gas:
            m.R = inlet.fluid.R


def _of_constants(inlet: Inlet, outlet: Outlet) -> Stream:
    """Only a gas's density is not the same throughout."""
    isobar, T = inlet.fluid.isobar(inlet.P), (inlet.T + outlet.T) / 2
    values = {key: isobar.get(key, T, None) for key in ("rho", "cp", "mu", "k")}
    values |= {"m_dot": inlet.m_dot, "T_in": inlet.T, "P_in": inlet.P}
    return GasStream(R=inlet.fluid.R, **values) if inlet.fluid.is_gas else Stream(**values)


_LARGE_DROP = (
    "In {here} the gas loses {drop_share} of its pressure, which its law is not meant for."
)
_NOT_LOG_MEAN = (
    "In {here} the true mean temperature difference is {correction} times the log mean, but its "
    "model has no zones, and takes mean properties."
)
_ONE_TEMPERATURE = (
    "In {here} the vapour leaves {beyond_drum} from its boiling point, and all the cold side is "
    "taken to be at that outlet's temperature. For a true UA, name the fluid, or add a superheater."
)
