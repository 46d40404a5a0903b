"""A pure vapour that condenses in the tubes of an air cooler.

Each length of tube is taken to meet air as it enters the bank. That is exact where the vapour stays
at one temperature. It errs safely where passes against the air help it to lose superheat or to
subcool.
"""

from __future__ import annotations

from typing import Any

from hxmodels.correlations.two_phase import TubeCondensation
from hxmodels.exchangers.service.served import declare_dew_point_fall, lead_left
from hxmodels.exchangers.zones.sections import kelvin_apart
from hxmodels.language import Model, Operand, derived, limit, lmtd, log, number_in, pi
from hxmodels.language.algebra.functions import clip
from hxmodels.language.rules import warning

_NO_AREA = (
    "No area is enough: there is too little air, or the vapour's drop takes its dew point too near "
    "to the air's temperature. F and the area required then mean nothing."
)


def wet_point(unit: Any, at: Model, point: Any) -> dict[Any, Any]:
    """The film and the drop in the tubes, as they would be if all were at this point's quality."""
    hot = unit.heat.hot
    h = hot.h_out + point.share * (hot.h_in - hot.h_out)
    at.x = derived(hot._isobar.quality(h), "", "Share of vapour")
    at.G = derived(
        unit.hot.m_dot * unit.passes / (unit.N * pi * unit.d_i**2 / 4), "kg/(m**2*s)", "Mass flux"
    )
    wet_length = unit.N * unit.L * unit.heat.section["wet"].share
    at.condensing = law = TubeCondensation(
        x=at.x,
        G=at.G,
        d_i=unit.d_i,
        loading=unit.hot.m_dot * (hot.x_in - hot.x_out) / wet_length,
        roughness=getattr(unit.tube_side, "roughness", None),
        rho_vapour=hot.rho,
        mu_vapour=hot.mu,
        **{key: hot.saturated(key, 0) for key in ("rho", "cp", "mu", "k")},
    )
    drop = unit.passes * (law.gradient * unit.L + unit.K_pass * at.G**2 / (2 * law.rho_mixed))
    at.dP_wet = derived(drop + unit.dP_nozzles, "kPa", "Pressure drop in the tubes")
    return {unit.h_tube: law.h, unit.dP_tube: at.dP_wet}


def share_of_air(unit: Any, point: Any) -> Any:
    """The heat capacity rate of the air that this point's heat would bring to its temperature."""
    lead = kelvin_apart(point.T_hot, unit.cold.T_in)
    return point.UA * number_in(point.dT, "delta_degC") / lead


def conductance(unit: Any) -> Operand:
    """That which the duty needs."""
    heat, needs = unit.heat, {}
    for name in unit._plan.points:
        needs[name] = sum(share_of_air(unit, point) for point in heat.section[name].point)
    lead = kelvin_apart(heat.hot.T_sat, unit.cold.T_in)
    declare_dew_point_fall(unit)
    needs["wet"] *= lead / lmtd(clip(lead_left(unit, lead), 1e-3, 1e9), lead)
    C = heat.zones.capacity("cold")
    unit.air_use = derived(
        heat.scale * sum(needs.values()) / C, "", "The air's effectiveness across the bank"
    )
    unit.temperature_cross = limit(unit.air_use <= 0.999, "The air can take up the duty")
    unit.air_use_range = warning(unit.air_use, None, 0.999, _NO_AREA)
    return -C * log(clip(1 - unit.air_use, 1e-3, 1))
