"""A shell-and-tube service: a standard unit with its metals, its limits and its cost."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from hxmodels.correlations.prices import TowlerPrice, material_factor, turton_price
from hxmodels.errors import InputError
from hxmodels.exchangers.bundle.heads import HEADS
from hxmodels.exchangers.service.costs import declare_total, power_of, worth_of
from hxmodels.exchangers.service.served import (
    ESSENTIAL,
    CannotServeError,
    Offer,
    about,
    choose_metals,
)
from hxmodels.exchangers.standard.kinds import BaffledUnit, KettleUnit
from hxmodels.exchangers.standard.practice import Practice
from hxmodels.exchangers.standard.rating import RatedUnit
from hxmodels.exchangers.zones.duty import Plan
from hxmodels.fluids.stream import Stream, is_fluid
from hxmodels.language import Model, Quantity, derived, limit, maximum, minimum
from hxmodels.language.quantity import by_rule, marked
from hxmodels.language.record import record_of
from hxmodels.mechanical.conditions import check_metals
from hxmodels.mechanical.design import DesignConditions, MechanicalDesign
from hxmodels.mechanical.materials import Metal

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
    f"{ESSENTIAL} even_passes open_tube "
    "tubes_apart tubes_fit whole_passes paired_holes shell_nozzles_fit tube_nozzles_fit "
    "bundle_fits end_room one_baffle even_baffles metal_strength metal_toughness "
    "practice.thinnest_gauge practice.thickest_gauge"
)


def _barred(hot: Stream, plan: Plan) -> dict[str, str]:
    """The streams that may not go in the shell."""
    in_tubes = "of all vapours, only steam is modelled as condensing in tubes"
    may_condense_inside = not plan.condenses or is_fluid(hot, "Water")
    if plan.boils and not may_condense_inside:
        raise CannotServeError(
            f"the hot stream would condense in the tubes of a kettle, and {in_tubes}"
        )
    if plan.boils:
        return {"hot": "the cold stream boils, and boiling in tubes is not modelled"}
    return {} if may_condense_inside else {"cold": f"the hot stream condenses, and {in_tubes}"}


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
        for key in (key for key, value in geometry.items() if isinstance(value, list | tuple)):
            if key not in _ORDER.split() or (key == "D_shell" and plan.boils):
                raise InputError(f"{key} takes one value, since it is not searched.")
        m._held = dict(geometry)
        m._streams(hot, cold, plan, barred)
        m._metals()
        m._build()
        for key in m._keys():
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

    @classmethod
    def _keys(cls) -> list[str]:
        return [*f"{_EITHER} {cls._own_keys}".split(), *_CONDITIONS, *_WALLS]

    @staticmethod
    def _for_streams(hot: Stream, cold: Stream, plan: Plan, geometry: Mapping[str, Any]) -> Offer:
        """The streams say whether it is a condenser or a kettle."""
        kind = KettleService if plan.boils else ShellAndTubeService
        held = {key: value for key, value in geometry.items() if key in kind._keys()}
        notes = choose_metals(plan, held, {"material": "SA-179", "shell_material": "SA-516-70"})
        return Offer(
            kind(hot, cold, plan, held, _barred(hot, plan), name=""), kind._keys(), {}, notes
        )

    def _metals(m) -> None:
        m.conditions = DesignConditions(m, T_hottest=m.hot.T_in, **m._given(_CONDITIONS))
        m.shell_metal = Metal(m._held.pop("shell_material"), T=m.conditions.T_design)
        m.tube_metal = Metal(m._held.pop("material"), T=m.conditions.T_design)
        m.material, m.shell_material = m.tube_metal.material, m.shell_metal.material
        if not m._take("k_wall", *_K_WALL):
            m.k_wall = by_rule(m.tube_metal.k, *_K_WALL)
        coldest = minimum(m.cold.T_in, m.heat.cold.T_out)
        check_metals(m, m.conditions.T_design, coldest, m.shell_metal, m.tube_metal)

    def _given(m, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: m._held.pop(key) for key in keys if key in m._held}

    @staticmethod
    def _kind(plan: Plan) -> str:
        return "kettle" if plan.boils else "condenser" if plan.condenses else "shell-and-tube unit"

    def _cost(m) -> None:
        F_m = m.shell_metal.by_kind(lambda a: m.tube_metal.by_kind(partial(material_factor, a)))
        P = maximum(m.conditions.P_shell, m.conditions.P_tube)
        m.towler = law = TowlerPrice(
            m, 0 if m._plan.boils else m.head.floating, m._plan.boils, P=P, F_m=F_m
        )
        m.price_each = derived(law.price, "USD", "Purchased price of one shell")
        m.price = derived(m.units * m.price_each, "USD", "Purchased price of all the shells")
        turton = {head: "floating" if row["floating"] else head for head, row in HEADS.items()}
        second = {
            k: turton_price("kettle" if m._plan.boils else x, law.A) for k, x in turton.items()
        }
        m.price_turton = derived(
            m.units * law.factor * m.head.select(second), "USD", "The same by Turton"
        )
        declare_total(m)
        m.price_floor = derived(m.units * law.least, "USD", "Price of shells with no area")
        summed = [m.pumping, m.power]
        priced = [m.price, m.price_each, law.price, law.least, *summed]
        m._bounds = [(m.total_cost, m.price_floor, priced), (m.total_cost, m.price, summed)]
        if not m._plan.boils:
            rated = [m.U, m.UA, m.wall.R, m.h_shell, m.h_tube, m.dP_shell, m.dP_tube]
            rated += [m.dP_shell_bundle, m.dP_tube_bundle, m.dP_hot, m.dP_cold]
            m._bounds += [(quantity, floor, rated) for quantity, floor in m._floors()]
            m.cost_floor = derived(
                m.price + worth_of(m, power_of(m, "_floor")), "USD", "No baffles give a lower cost"
            )
            m._bounds.append((m.total_cost, m.cost_floor, summed + rated))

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
        service = about(m, m._kind(m._plan), method=m._method)
        return {**Model.tags(m), **m._drawn(), "search": search, "service": service}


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
