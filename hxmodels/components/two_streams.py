"""What exchangers have in common as components: the outlets follow from the enthalpies."""

from __future__ import annotations

from typing import Any

from hxmodels.components.ports import Outlet
from hxmodels.exchangers.checks import WallCheck
from hxmodels.exchangers.zones.curve import Passage
from hxmodels.exchangers.zones.profile import straight_profile
from hxmodels.exchangers.zones.streams import step_count
from hxmodels.language import (
    Operand,
    derived,
    minimum,
    number_in,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.flowsheet import Component, Term

ANY_DUTY = ("-1e10 W", "1e10 W")


class TwoStreams(Component):
    cold_outlet: Outlet

    def _pass(m, side: str, Q: Operand, dP: Operand) -> None:
        flow = getattr(m, f"{side}_inlet")
        outlet = Outlet(flow.fluid, m_dot=flow.m_dot, P=flow.P - dP, h=flow.h + Q / flow.m_dot)
        setattr(m, f"{side}_outlet", outlet)

    def _passage(m, side: str, **more: Any) -> Passage:
        flow = getattr(m, f"{side}_inlet")
        return Passage(side, flow.fluid.isobar(flow.P), flow.m_dot, flow.T, flow.h, **more)

    def _coldest(m) -> Any:
        return (m.cold_outlet if m._is_pool else m.cold_inlet).T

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
        curves = {"hot": [m.hot_outlet.T, m.hot_inlet.T], "cold": [m._coldest(), m.cold_outlet.T]}
        return {**super().tags(), **straight_profile(m.Q, curves)}
