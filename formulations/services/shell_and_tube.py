"""A shell-and-tube service: a standard unit with its metals, its limits and its cost."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from formulations.services.practice import Practice
from hxmodels.errors import InputError, unknown_name
from hxmodels.exchangers.standard.kinds import BaffledUnit, KettleUnit
from hxmodels.exchangers.standard.rating import RatedUnit
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.fluids.stream import Stream
from hxmodels.language import Model, Quantity, amount, derived, limit, maximum, minimum
from hxmodels.language.quantity import by_rule, marked
from hxmodels.language.record import record_of
from hxmodels.language.rules import keep_within
from hxmodels.mechanical.design import DesignConditions, MechanicalDesign
from hxmodels.mechanical.materials import Metal
from hxmodels.thermoeconomics.capital import declare_pumping, worth_of
from hxmodels.thermoeconomics.prices import TowlerPrice, material_factor

CARBON_STEEL = (244.15, 670.0)
"""The streams' kelvin for which it serves: it is brittle below, and creeps above."""

_K_WALL = ("W/(m*K)", "Conductivity of the tubes")
_CONDITIONS = ("P_shell", "P_tube", "T_design")
_WALLS = ("t_shell", "t_tubesheet", "corrosion")
_EITHER = (
    "in_shell shells parallel head passes d_o t d_i layout pitch pitch_ratio L D_shell D_bundle N "
    "shell_nozzle shell_nozzle_out tube_nozzle tube_nozzle_out material shell_material k_wall"
)
_ORDER = "shells parallel in_shell passes head layout d_o t pitch_ratio D_shell bore L baffles cut"
_DISTINCT = "shells parallel in_shell head D_shell bore L"
_ESSENTIAL = (
    "heat hot cold hot_flow cold_flow duty temperature_cross dew_point_holds even_passes open_tube "
    "tubes_apart tubes_fit whole_passes paired_holes shell_nozzles_fit tube_nozzles_fit "
    "bundle_fits end_room one_baffle even_baffles conditions metal_strength metal_toughness "
    "practice.thinnest_gauge practice.thickest_gauge"
)


def _by_kind(metal: Metal, value_of: Callable[[str], Any]) -> Any:
    return metal.material.select({k: value_of(item.kind) for k, item in metal._offered.items()})


class _Service(RatedUnit):
    _own_keys: str
    """Of the geometry."""

    def define(
        m,
        hot: Stream,
        cold: Stream,
        plan: Plan,
        geometry: Mapping[str, Any],
        barred: Mapping[str, str],
    ) -> None:
        """`barred` has, for each stream that may not go in the shell, the reason."""
        known = [*f"{_EITHER} {m._own_keys}".split(), *_CONDITIONS, *_WALLS]
        for key in geometry.keys() - known:
            raise unknown_name(f"size of a {m._kind(plan)}", str(key), known)
        for key in (key for key, value in geometry.items() if isinstance(value, list | tuple)):
            if key not in _ORDER.split() or (key == "D_shell" and plan.boils):
                raise InputError(f"{key} takes one value, since it is not searched.")
        m._held = dict(geometry)
        m._streams(hot, cold, plan, barred)
        m._metals()
        m._build()
        for key in known:
            size = record_of(m).members.get(key)
            if isinstance(size, Quantity) and size.definition and not size.declaration.settable:
                marked(size, instead="Give it in the service's geometry")
        m.mechanical = MechanicalDesign(
            m, m.conditions, m.shell_metal, m.tube_metal, plan.boils, **m._given(_WALLS)
        )
        buried = (2 - m.u_tube) * m.mechanical.t_tubesheet
        m.area_exposed = derived(m.area * (1 - buried / m.L), "m**2", "Area between the tubesheets")
        m.exposed_area = limit(
            m.area_exposed >= m.area_required, "The area between the tubesheets is enough"
        )
        m.weight = derived(m.units * m.mechanical.weight_empty, "kg", "Weight of all the shells")
        m.practice = Practice(m, plan.boils)
        m._implied = [] if plan.boils else m.practice.implied()
        m._cost()

    def _metals(m) -> None:
        m.conditions = DesignConditions(m, T_hottest=m.hot.T_in, **m._given(_CONDITIONS))
        m.shell_metal = Metal(m._held.pop("shell_material"), T=m.conditions.T_design)
        m.tube_metal = Metal(m._held.pop("material"), T=m.conditions.T_design)
        m.material, m.shell_material = m.tube_metal.material, m.shell_metal.material
        if not m._take("k_wall", *_K_WALL):
            m.k_wall = by_rule(m.tube_metal.k, *_K_WALL)
        metals, coldest = (m.shell_metal, m.tube_metal), minimum(m.cold.T_in, m.heat.cold.T_out)
        m.T_metal_most = derived(
            m.conditions.T_design + minimum(*(metal.T_spare for metal in metals)),
            "degC",
            "Where the metals' allowable stresses end",
        )
        m.metal_strength = limit(
            m.conditions.T_design <= m.T_metal_most, "The metals serve at the design temperature"
        )
        brittle = (1 - metals[0].alloy * metals[1].alloy) * amount(f"{CARBON_STEEL[0]} K")
        m.T_metal_least = by_rule(brittle, "degC", "Below this, carbon steel is brittle")
        m.metal_toughness = limit(coldest >= m.T_metal_least, "The metals are tough in the cold")

    def _given(m, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: m._held.pop(key) for key in keys if key in m._held}

    @staticmethod
    def _kind(plan: Plan) -> str:
        return "kettle" if plan.boils else "condenser" if plan.condenses else "shell-and-tube unit"

    def _cost(m) -> None:
        F_m = _by_kind(m.shell_metal, lambda a: _by_kind(m.tube_metal, partial(material_factor, a)))
        P = maximum(m.conditions.P_shell, m.conditions.P_tube)
        m.towler = law = TowlerPrice(m, m.head.floating, m._plan.boils, P=P, F_m=F_m)
        m.price_each = derived(law.price, "USD", "Purchased price of one shell")
        m.price = derived(m.units * m.price_each, "USD", "Purchased price of all the shells")
        declare_pumping(m)
        keep_within(m, "electricity", 0)
        m.power = derived(m._power(""), "kW", "Power of the pumps and fans")
        m.pumping = derived(worth_of(m, m.power), "USD", "Present worth of the pumping")
        m.total_cost = derived(m.price + m.pumping, "USD", "Price and pumping")
        m.price_floor = derived(m.units * law.least, "USD", "Price of shells with no area")
        summed = [m.pumping, m.power]
        priced = [m.price, m.price_each, law.price, law.least, *summed]
        m._bounds = [(m.total_cost, m.price_floor, priced), (m.total_cost, m.price, summed)]
        if not m._plan.boils:
            rated = [m.U, m.UA, m.wall.R, m.h_shell, m.h_tube, m.dP_shell, m.dP_tube]
            rated += [m.dP_shell_bundle, m.dP_tube_bundle, m.dP_hot, m.dP_cold]
            m._bounds += [(quantity, floor, rated) for quantity, floor in m._floors()]
            m.cost_floor = derived(
                m.price + worth_of(m, m._power("_floor")), "USD", "No baffles give a lower cost"
            )
            m._bounds.append((m.total_cost, m.cost_floor, summed + rated))

    def _power(m, which: str) -> Any:
        """The drop of a stream that changes phase is limited, but not priced."""
        hydraulic = [
            getattr(m, name).m_dot * getattr(m, f"dP_{name}{which}") / course.rho
            for name in SIGNS
            if not (course := getattr(m.heat, name))._changes_phase
        ]
        return sum(hydraulic, amount("0 W")) / m.eta_pump

    def tags(m) -> dict[str, Any]:
        def quantities(names: str) -> list[Any]:
            return [*dict.fromkeys(getattr(m, k) for k in names.split() if hasattr(m, k))]

        search = {
            "order": [m.nozzles, *quantities(_ORDER)],
            "floors": m._bounds,
            "implied": m._implied,
            "ties": [m.weight],
            "distinct": quantities(_DISTINCT),
            "essential": _ESSENTIAL.split(),
            "smooth": m._smooth,
        }
        titles = {name: getattr(m, name)._title for name in SIGNS}
        fluids = {
            name: s.fluid.title() if s.varies and not (s._own or hasattr(s, "phases")) else ""
            for name in SIGNS
            if (s := getattr(m, name))
        }
        about = {"kind": m._kind(m._plan), "method": m._method, "titles": titles, "fluids": fluids}
        layout = {key: amount(value) for key, value in m._layout().items()}
        return {**Model.tags(m), "layout": layout, "search": search, "service": about}


class ShellAndTubeService(_Service, BaffledUnit):
    """Standard shells with segmental baffles, for two streams. The hot one may condense."""

    source = "See its parts"
    summary = (
        "price Q area overdesign U in_shell head shells parallel D_shell L d_o t N passes layout "
        "pitch baffles baffle_spacing cut h_shell h_tube dP_hot dP_cold v_tube v_shell F"
    )
    _own_keys = "shell_side baffles baffle_spacing cut"


class KettleService(_Service, KettleUnit):
    """Standard kettles, in which the cold stream boils."""

    source = "See its parts"
    summary = (
        "price Q area overdesign U head parallel D_shell bore L d_o t N passes layout pitch "
        "h_shell h_tube dP_hot dP_cold v_tube flux q_critical"
    )
    _own_keys = "bore"
