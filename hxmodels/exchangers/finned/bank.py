"""A staggered bank of finned tubes, with a gas across it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hxmodels.correlations.arrangements import RowsAndPasses
from hxmodels.correlations.finned_tubes import GAS_SIDES, AnnularFin, EsduFriction
from hxmodels.correlations.tube_banks import diagonal_pitch
from hxmodels.correlations.tube_flow import TUBE_SIDES
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.generic.in_tubes import declare_tube_flow
from hxmodels.exchangers.generic.overrides import declare_area, declare_bore
from hxmodels.exchangers.generic.sizes import option, positive, size
from hxmodels.exchangers.tube_wall import TubeWall
from hxmodels.fluids.stream import Stream, as_stream, reynolds, velocity
from hxmodels.language import Model, Operand, derived, integer, limit, param, pi, sqrt, var
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule, marked
from hxmodels.language.rules import expect, warning

_H = "W/(m**2*K)"
_LOW_F = (
    "In {here} F is {F}. Below 0.6 the formula for the rows and passes is rough, and puts the duty "
    "too low."
)


class FinnedTubeBank(ExchangerType):
    """Rows of tubes with solid annular fins, whose passes run against the gas.

    `area`, `U` and `h_gas` are on the bare tubes, and `h_gas` includes the fins' efficiency.
    `h_film` and the gas's fouling are on the finned area. It is sized if a stream has `T_out`, and
    else rated. The defaults are aluminium fins on steel tubes.
    """

    source = "Serth, Process Heat Transfer, chapter 12. See its correlations"
    summary = "area area_finned U Q v_face v_tube h_film h_tube eta_fin"

    _words: Mapping[str, str] = {"shell": "gas", "tube": "tube"}
    _may_be_given = "area d_i h_film eta_fin"

    def define(  # type: ignore[override]
        m,
        gas: Stream,
        tubes: Stream,
        gas_side: Any = "ganguli",
        tube_side: Any = "gnielinski",
        zones: int | None = None,
    ) -> None:
        """`gas_side` is "ganguli", "esdu" or "briggs-young", and `tube_side` is "gnielinski" or
        "colburn". Either may be an attachment that gives `Nu`, and for the tubes `f`.
        """
        m.gas, m.tubes = as_stream(gas, "gas"), as_stream(tubes, "tubes")
        m.shell = m.gas
        m._methods(gas_side, tube_side)
        m._hx_exchange(zones)
        m.F_range = warning(m.F, 0.6, None, _LOW_F)

    @classmethod
    def example(cls) -> Model:
        air = {"rho": "1.1 kg/m**3", "cp": "1 kJ/(kg*K)", "mu": "19e-6 Pa*s", "k": "0.03 W/(m*K)"}
        hot = Stream.example(T_in="90 degC", T_out="70 degC")
        return cls(Stream.example(m_dot="40 kg/s", **air), hot, tube_side="colburn")

    def _methods(m, gas_side: Any, tube_side: Any) -> None:
        m._gas_side = option("gas_side", gas_side, GAS_SIDES)
        m._tube_side = option("tube_side", tube_side, TUBE_SIDES)

    def _sizes(m) -> None:
        m.L = var("1 m", "12 m", "Tube length", default="6 m")
        m.N_across = integer(4, 100, "Tubes in a row", default=30)
        m.rows = integer(1, 12, "Rows", default=4)
        m.passes = marked(param(2, "Tube passes", within=(1, None)), whole=True)
        m.d_o, m.t = size("25.4 mm", "Tube outer diameter"), size("2.11 mm", "Tube wall")
        m.k_wall = size("50 W/(m*K)", "Conductivity of the tubes")
        m.fin_height = size("15.875 mm", "Fin height")
        m.fin_density = size("393.7 1/m", "Fins on a length of tube")
        m._fins("0.4 mm", "205 W/(m*K)", "2700 kg/m**3", "6.35 mm")

    def _fins(m, thickness: str, k: str, rho: str, tip_gap: str) -> None:
        m.fin_thickness = size(thickness, "Fin thickness")
        m.k_fin = size(k, "Conductivity of the fins")
        m.rho_fin = size(rho, "Density of the fins")
        m.fin_diameter = derived(m.d_o + 2 * m.fin_height, "mm", "Fin diameter")
        m.pitch = positive(m.fin_diameter + tip_gap, "mm", "Pitch across the flow")
        m.pitch_along = positive(m.pitch * sqrt(3) / 2, "mm", "Pitch along the flow")

    def surface(m) -> None:
        m._sizes()
        m._geometry()
        m._outside()
        drop = declare_tube_flow(m, m._tube_side) + m._nozzles()
        m.dP_tube = derived(drop, "kPa", "Pressure drop in the tubes")
        fouling = m.shell.fouling / (m.eta_surface * m.area_ratio)
        m.wall = TubeWall(m, h_shell=m.h_shell, fouling_shell=fouling)
        m.U = derived(1 / m.wall.R, _H, "Overall coefficient, on the bare tubes")
        m._for_the_blocks()

    def _geometry(m) -> None:
        d, D, n, t = m.d_o, m.fin_diameter, m.fin_density, m.fin_thickness
        bays = getattr(m, "bays", 1)
        declare_bore(m)
        m.N = derived(bays * m.rows * m.N_across, "", "Tubes in all")
        declare_area(m, m.N)
        m.fin_gap = derived(1 / n - t, "mm", "Clear space between two fins")
        m.fin_gap_range = expect(m.fin_gap, "0.01 mm", None, "the fins touch", fatal=True)
        m.bore_range = expect(m.d_i, "0.01 mm", None, "the tube has no bore", fatal=True)
        m.wall_range = expect(m.t, "0.001 mm", None, "the tube has no wall", fatal=True)
        m.fin_ratio = derived(D / d, "", "Fin diameter over the tube's")
        m.fins_ratio = derived(n * ((D**2 - d**2) / 2 + D * t) / d, "", "Fins' area over the bare")
        m.area_ratio = derived(m.fins_ratio + 1 - n * t, "", "Finned over bare area")
        m.area_finned = derived(m.area_ratio * m.area, "m**2", "Area of the fins and the tubes")
        m.pitch_diagonal = derived(diagonal_pitch(m.pitch, m.pitch_along), "mm", "Diagonal pitch")
        m.fins_apart = limit(m.pitch >= D, "The fins of a row do not overlap")
        m.rows_apart = limit(m.pitch_diagonal >= D, "Nor do those of neighbouring rows")
        m.alternate_rows_apart = limit(2 * m.pitch_along >= D, "Nor those of every second row")
        m.d_flow = derived(d + (D - d) * n * t, "mm", "A plain tube that blocks as much")
        across = m.pitch - m.d_flow
        m.gap = derived(
            across * clip(2 * (m.pitch_diagonal - m.d_flow) / across, 1e-6, 1),
            "mm",
            "Narrowest gap",
        )
        m.width = derived((m.N_across + 0.5) * m.pitch, "m", "Width of a bank")
        m.area_face = derived(bays * m.width * m.L, "m**2", "Area of the face")
        m.area_least = derived(bays * m.N_across * m.gap * m.L, "m**2", "Narrowest section")
        m.contraction = derived(m.area_least / m.area_face, "", "That over the face")
        m.fin_mass = derived(m.rho_fin * n * t * pi * (D**2 - d**2) / 4, "kg/m", "Mass of the fins")

    def _outside(m) -> None:
        gas = m.shell
        m.v_shell = derived(velocity(gas, m.area_least), "m/s", "Velocity in the narrowest gaps")
        m.Re_gas = derived(reynolds(gas, m.v_shell, m.d_o), "", "Reynolds number of the gas")
        m.gas_side = m._gas_side(m)
        m.h_film = derived(
            m.gas_side.Nu * m.phi_shell * gas.k / m.d_o, _H, "Film coefficient on the finned area"
        )
        m.fin = AnnularFin(m)
        m.eta_fin = derived(m.fin.eta, "", "Efficiency of the fins")
        m.eta_surface = derived(
            1 - (1 - m.eta_fin) * m.fins_ratio / m.area_ratio, "", "That of the finned area"
        )
        m.h_shell = derived(
            m.h_film * m.eta_surface * m.area_ratio, _H, "Outer coefficient, on the bare tubes"
        )
        m.gas_friction = EsduFriction(m)
        m.dP_shell = derived(
            m.gas_friction.K * gas.rho * m.v_shell**2 / 2, "Pa", "Pressure drop across the bank"
        )
        m.rho_entry = derived(gas.at_inlet("rho"), "kg/m**3", "Density of the gas as it enters")
        m.gas_range = expect(
            m.rho_entry, None, "200 kg/m**3", "the correlations are for a gas", False
        )
        m.v_face = derived(gas.m_dot / (m.rho_entry * m.area_face), "m/s", "Velocity at the face")

    def _nozzles(m) -> Any:
        return 0

    def _for_the_blocks(m) -> None:
        """What the blocks for pressure, vibration and sound read."""
        m.span = by_rule(m.L * clip("1.83 m" / m.L, 0, 1), "m", "Span between the tube supports")
        m.spans = derived(clip(m.L / m.span, 1, 1e9), "", "Spans along a tube")
        m.triangular = derived(1, "", "1 for a staggered layout")
        m.x_l = derived(m.pitch_along / m.d_flow, "", "Pitch along the flow, in diameters")
        m.may_resonate = param(1, "1 to allow a resonance of small amplitude", within=(0, 1))

    def arrangement(m, NTU: Operand, R: Operand) -> Any:
        return RowsAndPasses(NTU=NTU, R=R, rows=m.rows, passes=m.passes)

    def _layout(m) -> dict[str, Any]:
        steps = {"across": m.pitch, "along": m.pitch_along, "stagger": 1, "fin": m.fin_diameter}
        N = m.rows * m.N_across
        return {"N": N, "d_o": m.d_o, **steps, "columns": m.N_across, "width": m.width}
