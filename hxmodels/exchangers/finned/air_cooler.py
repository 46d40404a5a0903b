"""An air cooler: bays of finned tubes, with fans below them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar

from hxmodels.correlations.prices import CEPCI_2010, TurtonPrice, material_factor
from hxmodels.errors import InputError, listing
from hxmodels.exchangers.finned import condensing
from hxmodels.exchangers.finned.bank import FinnedTubeBank
from hxmodels.exchangers.finned.practice import AirCoolerPractice
from hxmodels.exchangers.generic import sizes
from hxmodels.exchangers.generic.exchanger_type import ExchangerType
from hxmodels.exchangers.generic.sizes import count, positive, size, step, stock
from hxmodels.exchangers.service.served import CannotServeError, Offer, choose_metals, least
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.fluids.stream import Stream, is_fluid, nozzle_loss, nozzle_momentum
from hxmodels.language import (
    Model,
    amount,
    blend,
    derived,
    floor,
    limit,
    maximum,
    number_in,
    param,
    pi,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule, known, marked
from hxmodels.language.units.reading import ATMOSPHERE
from hxmodels.mechanical.conditions import DesignConditions, check_metals
from hxmodels.mechanical.materials import Metal
from hxmodels.mechanical.pressure import AsmeTubes
from hxmodels.mechanical.weights import wall_section

_LENGTHS = [f"{feet} ft" for feet in (4, 6, 8, 10, 12, 16, 20, 24, 30, 36, 40)]
_ACROSS = (*range(6, 40, 2), *range(40, 97, 4))
_BAYS = (*range(1, 9), 10, 12, 14, 16, 20, 24)
_WALLS = (0.083, 0.109, 0.134, 0.165)
"""Inches: 14, 12, 10 and 8 BWG."""
_DENSEST_AIR = 5
"""In kg/m³, for air that is given by its properties."""


class AirCooler(FinnedTubeBank):
    """Equal bays in parallel, with forced draught. `cold` is the air.

    `dP_cold` is the drop across the tubes. The fans also supply the velocity head at their rings.
    In a service, a pure vapour may condense in it.
    """

    kind = "air-cooler"
    source = "Serth, Process Heat Transfer, chapter 12. The sizes and the rules are from memory"
    summary = "area_finned cold.m_dot T_cold_out v_face v_tube h_film fans D_fan fan_power"
    sheet: ClassVar[Mapping[str, Mapping[str, str]]] = {
        "Unit": {
            "bays": "Bays", "width": "Width of a bay", "L": "Tube length", "area": "Bare area",
            "area_finned": "Finned area", "weight": "Weight, estimated",
        },
        "Tube side": {
            "P_tube": "Design pressure, gauge", "T_design": "Design temperature",
            "passes": "Passes", "nozzle_counted": "Nozzles of each bay, bore; 0 if not counted",
        },
        "Tubes": {
            "N": "Number in all", "rows": "Rows", "N_across": "In a row of a bay",
            "d_o": "Outer diameter", "t": "Wall", "pitch": "Pitch across",
            "pitch_along": "Pitch along", "span": "Unsupported span", "material": "Material",
        },
        "Fins": {
            "fin_height": "Height", "fin_thickness": "Thickness", "fin_density": "Density",
            "k_fin": "Conductivity", "h_film": "Film coefficient", "eta_fin": "Efficiency",
        },
        "Fans": {
            "fans": "In each bay", "D_fan": "Diameter", "fan_cover": "Share of the face",
            "v_face": "Face velocity", "fan_pressure": "Total pressure",
            "fan_power": "Power in all", "fan_speed_most": "Greatest speed",
        },
    }  # fmt: skip
    remarks = (
        "Areas and coefficients are on the bare tubes, but the air's fouling is on the fins. The "
        "price is Turton's on the bare area, brought to January 2010, since Towler has none."
    )

    _words: Mapping[str, str] = ExchangerType._words
    _usual_drops: ClassVar[Mapping[str, str]] = {"cold": "200 Pa"}
    _essential = (
        "fins_apart rows_apart alternate_rows_apart above_the_air metal_strength metal_toughness"
    )
    _searched_last = "fin_density"
    _when_made = "d_i t"
    _draws_air = True
    _drawing = "bays"

    def define(  # type: ignore[override]
        m,
        hot: Stream,
        cold: Stream,
        gas_side: Any = "ganguli",
        tube_side: Any = "gnielinski",
        material: Any = "SA-179",
        zones: int | None = None,
    ) -> None:
        """The methods are those of `FinnedTubeBank`. `material` is that of the tubes."""
        m._methods(gas_side, tube_side)
        m._material = material
        ExchangerType.define(m, hot, cold, zones)
        m._fans()

    def _sizes(m) -> None:
        """In the order in which a search settles them."""
        sizes.declare_nozzle_switch(m)
        m.d_o = stock(["1 in", "1.25 in", "1.5 in"], "1 in", "Tube outer diameter", least=1e-4)
        m.rows = count((3, 4, 5, 6, 8), 4, "Rows")
        m.passes = count((1, 2, 3, 4, 5, 6, 8, 12), 4, "Tube passes")
        m.bays = count(_BAYS, 1, "Bays")
        m.N_across = count(_ACROSS, 56, "Tubes in a row of one bay")
        m.L = stock(_LENGTHS, "30 ft", "Tube length", least=1e-3)
        m.fin_height = stock(["3/8 in", "1/2 in", "5/8 in"], "5/8 in", "Fin height", least=1e-5)
        densities = [f"{fins} 1/in" for fins in (7, 9, 11)]
        m.fin_density = stock(densities, "10 1/in", "Fins on a length of tube", least=1)
        m._fins("0.4 mm", "205 W/(m*K)", "2700 kg/m**3", "6.35 mm")
        outside = maximum(m.cold.pressure() - f"{ATMOSPHERE} Pa", 0) + "5 kPa"
        m.conditions = DesignConditions(m, P_shell=outside)
        m.P_tube, m.T_design = m.conditions.P_tube, m.conditions.T_design
        m.tube_metal = Metal(m._material, T=m.T_design)
        m.material = m.tube_metal.material
        m.k_wall = positive(m.tube_metal.k, "W/(m*K)", "Conductivity of the tubes")
        # The pressure alone takes at most 80 % of the stress, which leaves room for the heat's.
        needed = number_in(m.P_tube * m.d_o / (0.8 * m.tube_metal.S + "1 Pa"), "in") * 0.55
        gauge = sum((b - a) * step(needed - a) for a, b in pairwise(_WALLS))
        m.t = positive((_WALLS[0] + gauge) * amount("1 in"), "mm", "Tube wall")

    def _nozzles(m) -> Any:
        rho, flow = m.hot.at_inlet("rho"), m.hot.m_dot / m.bays
        allowed = getattr(m, "dP_hot_max", getattr(m.hot, "dP_max", amount("70 kPa")))
        bore = sizes.usual_bore(flow, rho, sizes.MOMENTUM["tube"], allowed, amount("24 in"))
        counted = sizes.declare_nozzle(m, "tube_nozzle", bore, "Bore of each bay's nozzles")
        m.nozzle_counted = derived(counted * m.tube_nozzle, "mm", "That, or 0 if it is left out")
        momentum = counted * nozzle_momentum(flow, rho, m.tube_nozzle)
        m.dP_nozzles = derived(nozzle_loss(momentum, momentum), "kPa", "Loss in the nozzles")
        return m.dP_nozzles

    def _fans(m) -> None:
        nearest = clip(floor(m.L / m.width + 0.5), 1, 4)
        m.fans = marked(by_rule(nearest, "", "Fans in each bay"), whole=True, least=1)
        m.fan_room = derived(least([m.width, m.L / m.fans], "m"), "m", "Room for each fan")
        usual = blend(m.fan_room, "5 m", "6 m", 0.9 * m.fan_room, "5 m")
        m.D_fan = positive(usual, "m", "Fan diameter")
        m.fans_fit = limit(m.D_fan <= m.fan_room, "The fans fit their bay")
        discs = m.bays * m.fans * pi * m.D_fan**2 / 4
        m.fan_cover = derived(discs / m.area_face, "%", "Share of the face that they cover")
        m.v_fan = derived(m.v_face / m.fan_cover, "m/s", "Velocity through the fans")
        m.fan_pressure = derived(
            m.dP_cold + m.rho_entry * m.v_fan**2 / 2, "Pa", "Total pressure of the fans"
        )
        m.eta_fan = param(0.7, "Efficiency of the fans and their drives", within=(1e-3, 1))
        m.fan_power = derived(
            m.cold.m_dot / m.rho_entry * m.fan_pressure / m.eta_fan, "kW", "Power of all the fans"
        )
        m.power_cold = m.fan_power
        m.tip_speed_max = size("61 m/s", "Greatest speed of the blades' tips")
        m.fan_speed_most = derived(m.tip_speed_max / (pi * m.D_fan), "1/min", "Greatest fan speed")

    def offer(m) -> None:
        m.above_the_air = limit(m.T_hot_out >= m.cold.T_in, "The outlet is warmer than the air")
        m.T_fin_max = param("400 degC", "Greatest temperature for embedded aluminium fins")
        m.fin_temperature = limit(m.hot.T_in <= m.T_fin_max, "The fins keep their strength")
        check_metals(m, m.T_design, m.cold.T_in, m.tube_metal)
        m.asme_tubes = AsmeTubes(m, m.tube_metal, P_shell=m.conditions.P_shell)
        m.practice = AirCoolerPractice(m)
        tubes = m.tube_metal.rho * wall_section(m) + m.fin_mass
        m.structure = param("250 kg/m**2", "Headers, frames and fans, for the face: assumed")
        m.weight = derived(tubes * m.N * m.L + m.structure * m.area_face, "kg", "Weight, dry")
        m.index = param(1, "Cost index, over that of January 2010", within=(0, None))
        F_m = m.tube_metal.by_kind(lambda kind: material_factor("carbon", kind))
        m.turton = TurtonPrice(
            m, kind="air-cooler", CEPCI=CEPCI_2010 * m.index, P=m.P_tube, F_m=F_m
        )
        m.price_each = derived(m.turton.price, "USD", "Purchased price of the whole cooler")
        m.price = derived(m.price_each, "USD", "Purchased price: Turton's, since Towler has none")

    def _hx_wet(m, at: Model, point: Any) -> dict[Any, Any]:
        return condensing.wet_point(m, at, point)

    def _hx_weight(m, point: Any) -> Any:
        return condensing.share_of_air(m, point) if m._plan.condenses else point.UA

    def _hx_conductance(m) -> Any:
        return condensing.conductance(m) if m._plan.condenses else super()._hx_conductance()

    def _distinct(m) -> list[Any]:
        return [m.bays, m.rows, m.L]

    def _layout(m) -> dict[str, Any]:
        return super()._layout() | {key: getattr(m, key) for key in ("bays", "L", "fans", "D_fan")}

    @classmethod
    def _for_streams(
        cls, hot: Stream, cold: Stream, plan: Plan, geometry: Mapping[str, Any]
    ) -> Offer:
        if not (is_fluid(cold, "Air") or (known(cold.rho) or _DENSEST_AIR) < _DENSEST_AIR):
            raise CannotServeError('the cold stream is not air: that would be fluid = "air"')
        phases = getattr(hot, "phases", None)
        if lacking := [
            k for k in ("cp", "cp_vapour", "k_vapour") if phases and not hasattr(phases, k)
        ]:
            raise CannotServeError(f"to condense in tubes, the hot stream needs {listing(lacking)}")
        if "air_rise" in geometry and not cold._is_ambient:
            raise InputError("The air has its m_dot or T_out, so the geometry takes no air_rise.")
        notes = choose_metals(plan, held := dict(geometry), {"material": "SA-179"})
        return replace(super()._for_streams(hot, cold, plan, held), notes=notes)

    @classmethod
    def example(cls) -> Model:
        bank = FinnedTubeBank.example()
        return cls(Stream.example(T_in="90 degC"), bank.gas, "esdu")
