"""An exchanger that is known by its conductance alone."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.effectiveness import effectiveness
from hxmodels.errors import InputError
from hxmodels.exchangers.checks import PhaseCheck
from hxmodels.exchangers.zones.streams import check_balance, entropy_gain, zones_of
from hxmodels.fluids.stream import Stream, as_stream
from hxmodels.language import Model, Operand, derived, given, limit
from hxmodels.language.rules import keep_formula


class CounterflowExchanger(Model):
    """Counterflow in zones, with no geometry and no pressure drop. The streams may change phase.

    If a stream has an outlet, that sets the duty, and `UA` is what it needs. If neither has, give
    `UA`, and the duty follows.
    """

    summary = "Q UA min_approach approach_at T_hot_out T_cold_out"

    def define(m, hot: Stream, cold: Stream, UA: Operand = None, zones: int | None = None) -> None:
        """`zones` is the number of equal steps of the duty. Saturation adds cuts of its own."""
        m.hot, m.cold = as_stream(hot, "hot", False), as_stream(cold, "cold", False)
        if hasattr(hot, "dP_max") or hasattr(cold, "dP_max"):
            raise InputError("A CounterflowExchanger has no pressure drop, so it takes no dP_max.")
        is_sized = hasattr(hot, "T_out") or hasattr(cold, "T_out")
        if is_sized == (UA is not None):
            raise InputError("A CounterflowExchanger needs either UA, or a stream with an outlet.")
        steps = max(stream.fluid.steps if stream.varies else 0 for stream in (hot, cold))
        m.zones = z = zones_of(("hot", hot), ("cold", cold), zones, True, max(steps, 1), True)
        m.Q = derived(z.heat, "kW", "Duty, from the hot stream to the cold")
        if is_sized:
            m.UA = derived(z.sign * m.Q / z.MTD, "kW/K", "Conductance")
            m.downhill = limit(z.sign * m.Q >= 0, "Heat flows from the hotter inlet to the colder")
            check_balance(m, "hot stream", hot, cold)
        else:
            m.UA = given("kW/K", "Conductance", UA)
            z.settle(effectiveness(m.UA * z.correction * z.hot.r, z.cold.r / z.hot.r))
        m.LMTD = derived(z.log_mean, "delta_degC", "Log mean of the end differences")
        m.MTD, m.min_approach, m.approach_at = z.MTD, z.min_approach, z.approach_at
        gains = entropy_gain(hot, z.hot) + entropy_gain(cold, z.cold)
        m.S_gen = derived(gains, "W/K", "Entropy generated")
        for side, stream in (("hot", hot), ("cold", cold)):
            curve: Any = getattr(z, side)
            setattr(
                m, f"T_{side}_out", derived(curve.T_out, "degC", f"Outlet of the {side} stream")
            )
            if stream.varies:
                setattr(m, f"{side}_phase", PhaseCheck(stream, curve.T_out, curve.h_out))
        keep_formula(m, "Q T_hot_out T_cold_out LMTD", "Give UA, or give a stream its outlet")

    @classmethod
    def example(cls) -> Model:
        steam = Stream(fluid="water", m_dot="1 kg/s", T_in="150 degC", P_in="2 bar")
        return cls(steam, Stream.example(m_dot="20 kg/s"), UA="30 kW/K", zones=2)
