"""The cross-flow plate-fin exchanger with offset strip fins."""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.offset_strip_fins import ManglikBergles
from hxmodels.errors import InputError
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.generic.sizes import size
from hxmodels.exchangers.plates.sides import declarer
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, Operand, derived, integer, sqrt, var, xcoth
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import expect

_H = "W/(m**2*K)"
_ROUGH = "the formula for cross flow is rough there"


class PlateFinExchanger(ExchangerType):
    """N hot layers between N + 1 cold ones, with like fins. Neither stream is mixed.

    `area` is that of the hot side. The drops are those of the core's friction. The effectiveness is
    the usual approximation, which is within 0.03 of the exact one up to an NTU of 15.
    """

    kind = "plate-fin"
    source = "Shah and Sekulić, Fundamentals of Heat Exchanger Design; Yousefi et al. for the areas"
    summary = "Q effectiveness area U dP_hot dP_cold Re_hot Re_cold height"
    arrangement = "crossflow"  # type: ignore[assignment]
    _may_be_given = ""

    def define(  # type: ignore[override]
        m, hot: Stream, cold: Stream, ideal_fins: bool = False, zones: int | None = None
    ) -> None:
        """`ideal_fins` leaves out the fins' efficiency and the plates' resistance, as papers do."""
        if not isinstance(ideal_fins, bool):
            raise InputError(f"ideal_fins is {ideal_fins!r}, but it must be true or false.")
        m._is_ideal = ideal_fins
        super().define(hot, cold, zones)
        if not m._plan:
            m.effectiveness = derived(m.P * clip(m.R, 1, 1e300), "", "Effectiveness")
            m.NTU_lesser = derived(m.NTU * clip(m.R, 1, 1e300), "", "NTU of the lesser stream")
            m.NTU_range = expect(m.NTU_lesser, None, 15, _ROUGH, fatal=False)

    def surface(m) -> None:
        m.Lh = var("0.1 m", "1 m", "Length of the hot flow", default="0.3 m")
        m.Lc = var("0.1 m", "1 m", "Length of the cold flow", default="0.3 m")
        m.H = var("2 mm", "10 mm", "Fin height", default="2.49 mm")
        m.t = var("0.1 mm", "0.2 mm", "Fin thickness", default="0.102 mm")
        m.n = var("100 1/m", "1000 1/m", "Fins across a width", default="782 1/m")
        m.l = var("1 mm", "10 mm", "Strip length", default="3.18 mm")
        m.N = integer(1, 200, "Hot layers", default=167)
        m.t_plate = size("0.5 mm", "Thickness of the plates")
        m.s = s = derived(1 / m.n - m.t, "mm", "Clear spacing of the fins")
        m.b = b = derived(m.H - m.t, "mm", "Their clear height")
        m.s_range = expect(s, "1e-3 mm", None, "the fins leave no passage", fatal=True)
        m.b_range = expect(b, "1e-3 mm", None, "the fins leave no passage", fatal=True)
        wetted = 2 * (s * m.l + b * m.l + m.t * b) + m.t * s
        m.D_h = derived(4 * s * b * m.l / wetted, "mm", "Hydraulic diameter")
        m.height = derived(m.H - 2 * m.t_plate + 2 * m.N * (m.H + m.t_plate), "m", "Stack height")
        if not m._is_ideal:
            m.k_fin = size("18 W/(m*K)", "Conductivity of the fins and plates: a steel's")
        resistance = m._side("hot", m.N, m.Lh, m.Lc) + m._side("cold", m.N + 1, m.Lc, m.Lh)
        if not m._is_ideal:
            resistance += m.t_plate / (m.k_fin * 2 * m.N * m.Lh * m.Lc)
        m.area = derived(m.area_hot, "m**2", "Area that U is based on")
        m.U = derived(1 / (resistance * m.area), _H, "Overall coefficient")

    def _side(m, name: str, layers: Operand, L: Operand, W: Operand) -> Any:
        """Returns its resistance."""
        declare = declarer(m, name, f"{name} side")
        stream, fins = getattr(m, name), 2 * m.n * m.b
        area = declare("area", L * W * layers * (1 + fins), "m**2", "Area")
        G = declare("G", stream.m_dot / (m.b * m.s * m.n * W * layers), "kg/(m**2*s)", "Mass flux")
        declare("v", G / stream.rho, "m/s", "Velocity")
        Re = declare("Re", G * m.D_h / stream.mu, "", "Reynolds number")
        law = ManglikBergles(Re=Re, alpha=m.s / m.b, delta=m.t / m.l, gamma=m.t / m.s)
        setattr(m, f"{name}_side", law)
        film = law.j * Re * stream.Pr ** (1 / 3) * stream.k / m.D_h
        h = declare("h", film * getattr(m, f"phi_{name}"), _H, "Film coefficient")
        declare("dP", 2 * law.f * L * G**2 / (stream.rho * m.D_h), "kPa", "Pressure drop")
        eta = 1
        if not m._is_ideal:  # A fin is cooled from both plates, so half its height counts.
            fin = 1 / xcoth(m.b / 2 * sqrt(2 * h * (1 + m.t / m.l) / (m.k_fin * m.t)))
            eta = declare("eta", (1 + fins * fin) / (1 + fins), "", "Efficiency of the surface")
        return (1 / h + stream.fouling) / (eta * area)

    @classmethod
    def example(cls) -> Model:
        gas = {"rho": "0.8 kg/m**3", "cp": "1.1 kJ/(kg*K)", "mu": "3e-5 Pa*s", "k": "0.05 W/(m*K)"}
        hot = Stream.example(m_dot="1.5 kg/s", T_in="600 degC", P_in="2 bar", **gas)
        return cls(hot, Stream.example(m_dot="2 kg/s", P_in="2 bar", **gas))
