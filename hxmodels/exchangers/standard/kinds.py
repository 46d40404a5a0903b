"""The two kinds of standard unit: a baffled shell, in which a vapour may condense, and a kettle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.correlations.two_phase import GRAVITY, BundleBoiling, BundleCondensation
from hxmodels.errors import unknown_name
from hxmodels.exchangers.bundle.baffled import SHELL_SIDES
from hxmodels.exchangers.service.served import declare_dew_point_fall, lead_left, least
from hxmodels.exchangers.standard.geometry import BORES
from hxmodels.exchangers.standard.rating import RatedUnit
from hxmodels.fluids.real import RealFluid
from hxmodels.language import (
    Family,
    Operand,
    amount,
    derived,
    exp,
    floor,
    limit,
    lmtd,
    log,
    maximum,
    number_in,
    param,
    sqrt,
)
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import by_rule
from hxmodels.language.rules import warning

_FLUX = "kW/m**2"


class _Condensing(RatedUnit):
    """What either kind needs if the hot stream condenses."""

    def _condensing_film(m) -> None:
        """As if it formed on the whole length. `_corrected` allows for the other zones."""
        hot = m.heat.hot
        liquid = {key: hot.saturated(key, 0) for key in ("rho", "mu", "k")}
        m.whole_length = BundleCondensation(
            condensate=m.hot.m_dot * (hot.x_in - hot.x_out) / m.parallel,
            length=m.shells * m.L,
            N=m.N,
            rho_vapour=hot.rho,
            **liquid,
        )

    def _corrected(m, areas: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        """The condensate forms on only a part of the length, and at a falling pressure."""
        weights, outside = super()._corrected(areas)
        wet = [i for i, (name, _, _) in enumerate(m._points) if name == "wet"]
        if hasattr(m, "whole_length") and len(wet) < len(areas):
            m.wet_share = derived(sum(areas[i] for i in wet) / m.area_rough, "", "Of the area")
            factor = m._on("shell", lambda name: m.wet_share ** (1 / 3) if name == "hot" else 1)
            outside = [h * factor if i in wet else h for i, h in enumerate(outside)]
        if hasattr(m, "whole_length"):
            mean = sum(weights[i] for i in wet) / sum(weights[i] / outside[i] for i in wet)
            m.h_condensing = derived(mean, "W/(m**2*K)", "Outer film where the vapour condenses")
        if wet:
            declare_dew_point_fall(m)
        if wet and not isinstance(m.hot.fluid, RealFluid):  # As the textbooks take it.
            lead = m.heat.section["wet"].cold_end * amount("1 delta_degC")
            m.fall_share = derived(m.saturation_fall / lead, "%", "That over its greatest lead")
            m.fall_range = warning(m.fall_share, None, 0.02, _FALLS)
        elif wet:
            left = lead_left(m, (section := m.heat.section["wet"]).cold_end)
            loss = lmtd(clip(left, 1e-3, 1e9), section.hot_end) / section.mean
            m.F_drop = derived(loss, "", "What that leaves of the condensing zone's difference")
            weights = [UA / m.F_drop if i in wet else UA for i, UA in enumerate(weights)]
        return weights, outside

    def _layout(m) -> dict[str, Any]:
        keys = ("N", "d_o", "pitch", "layout", "passes", "D_bundle", "D_shell", "u_tube")
        return {key: getattr(m, key) for key in keys}


class BaffledUnit(_Condensing):
    """One shell pass, with single-segmental baffles (TEMA E)."""

    def _build(m) -> None:
        method = str(m._held.pop("shell_side", "bell-delaware")).lower()
        if method not in SHELL_SIDES:
            raise unknown_name("shell-side method", method, SHELL_SIDES)
        if method == "kern":
            m._record.values["K_pass"] = 4
        m._method = method
        m._tubes(["split-ring", "fixed", "u-tube", "pull-through"])
        m._choose("D_shell", BORES, "25 in", "Inner diameter of the shell", least=0.02)
        m.bore = m.D_shell
        m._nozzle_bores()
        m._count(m._impingement_plate())
        m._whole_baffles()
        if m._plan.condenses and "hot" in m._names("shell"):
            m._condensing_film()
        m._rate(method)
        m.shell_is_gas, m.c_shell = m.shell.is_gas, m.shell.c
        m.rho_shell_least = m.shell.rho_least
        m.mu_shell_least = derived(
            least([at.mu_shell for at in m.at], "Pa*s"), "Pa*s", "Least viscosity outside"
        )
        m.v_shell_most = derived(
            m.v_shell * m.shell.rho / m.rho_shell_least, "m/s", "Greatest velocity in the shell"
        )

    def _layout(m) -> dict[str, Any]:
        inlet = {"top": m.top, "plate": m._has_nozzle * m.plate, "nozzle": m.shell_nozzle}
        return {**super()._layout(), "cut": m.cut, **inlet}


class KettleUnit(_Condensing):
    """A bundle in a boiling pool, under a space in which the vapour sheds its drops (TEMA K)."""

    def _build(m) -> None:
        m._method = "palen"
        m._held.setdefault("passes", [2, 4, 6, 8])
        m._tubes(["u-tube", "pull-through"])
        m._port()
        m._count()
        m._vapour_space()
        m._nozzle_bores()
        longest = 1.5 * number_in(m.d_o, "in") ** 0.75 * amount("1 m")  # Within TEMA's for copper.
        m.spans = by_rule(floor(m.L / longest) + 1, "", "Spans between the support plates")
        m.span = derived(m.L / m.spans, "m", "Unsupported span")
        m.baffles = derived(m.spans - 1, "", "Support plates")
        m.flux = derived(m.Q / m.area, _FLUX, "Mean heat flux")
        m._rate(lambda host: m._pool())
        m._critical_flux()
        m._static_head()

    def _port(m) -> None:
        meaning = "Bore of the port that the bundle goes through"
        m._take("N", "", "Tube holes in each shell", whole=True)
        is_open = not m._take("D_bundle", "m", "Outer tube limit") and "bore" not in m._held
        if is_open and hasattr(m, "N"):
            m.D_bundle = derived(m._bundle_of(m.N), "m", "Outer tube limit")
        if hasattr(m, "D_bundle") and "bore" not in m._held:
            m.bore = derived(m._shell_around(m.D_bundle), "m", meaning)
        else:
            m._choose("bore", BORES, "25 in", meaning, least=0.02)

    def _vapour_space(m) -> None:
        """The limits on the freeboard and on the vapour's velocity are Sinnott and Towler's."""
        cold, meaning = m.heat.cold, "Inner diameter of the kettle"
        m.level = derived(m.bore + "50 mm", "m", "Height of the weir")
        m.v_vapour_max = by_rule(
            0.2 * sqrt(cold.saturated("rho", 0) / cold.rho - 1) * amount("1 m/s"),
            "m/s",
            "Greatest velocity of the vapour off the pool",
        )
        if not m._take("D_shell", "m", meaning):
            width = m.shell.m_dot * cold.x_out / (cold.rho * m.v_vapour_max * m.L)
            wide = clip(width**2 / (4 * m.level * m.bore) + m.level / m.bore, 1.3, 2) * m.bore
            least_size = number_in(maximum(wide, m.level + "0.25 m"), "mm")
            m.D_shell = by_rule((floor(least_size / 50) + 1) * amount("50 mm"), "m", meaning)
        m.freeboard = limit(m.D_shell >= m.level + "0.25 m", "The vapour has room over the pool")
        chord = 2 * m.level * sqrt(clip(m.D_shell / m.level - 1, 1e-4, 1e9))
        m.S_m = derived(
            chord * m.L / cold.x_out, "m**2", "The pool's surface, over the share boiled"
        )

    def _pool(m) -> Any:
        cold, fluid = m.heat.cold, m.cold.fluid
        known: dict[str, Any] = {}
        if isinstance(fluid, RealFluid):
            known["P_c"] = f"{fluid.fit.facts['P_c']} Pa"
            if fluid.fit.name == "Water":
                known["h_convection"] = "1000 W/(m**2*K)"
        else:
            known["P_c"] = fluid.P_c
            if hasattr(fluid, "sigma"):
                known |= {"sigma": fluid.sigma, "latent": cold.latent}
                known |= {"rho": cold.saturated("rho", 0), "rho_vapour": cold.rho}
        pool = BundleBoiling(m, **known)
        pool.dP = derived(amount("0 Pa"), "Pa", "Friction in the pool is left out")
        return pool

    def _critical_flux(m) -> None:
        pool, zones = m.shell_side, m.heat.zones
        m.entrainment = limit(m.v_shell <= m.v_vapour_max, "The vapour carries few drops along")
        m.q_critical = derived(pool.q_critical, _FLUX, "Critical flux of the bundle")
        m.critical_share = param(0.7, "Share of it that a design may reach", within=(0, None))
        m.R_inner = derived(1 / m.U - 1 / m.h_shell, "m**2*K/W", "All but the boiling film")
        # A vapour's superheat hardly raises the flux: its film is so much poorer.
        hottest = m.heat.hot.T_sat if m._plan.condenses else m.hot.T_in
        widest = maximum(hottest - m.heat.cold.T_sat, zones.MTD)
        m.flux_peak = derived(
            m._flux_at(widest * m.U_required / m.U, "peak"), _FLUX, "At the hot end"
        )
        m.critical_flux = limit(
            m.flux_peak <= m.critical_share * m.q_critical, "No vapour blankets the tubes"
        )
        m.flux_full = derived(m._flux_at(widest, "full"), _FLUX, "The same, with no control")
        m.blanketing = derived(m.flux_full / m.q_critical, "", "That over the critical flux")
        m.blanketing_range = warning(m.blanketing, None, 1, _BLANKETS)

    def _static_head(m) -> None:
        """By Clausius and Clapeyron, under clear liquid. Froth lessens it."""
        cold = m.heat.cold
        swelling = cold.saturated("rho", 0) / cold.rho - 1
        rise = cold.T_sat * swelling * GRAVITY * (m.level - m.bore / 2) / cold.latent
        m.head_share = derived(
            rise / m.MTD, "%", "Rise of the boiling point at mid-depth, over MTD"
        )
        m.head_share_range = warning(m.head_share, None, 0.1, _DEEP)

    def _flux_at(m, dT: Operand, name: str) -> Any:
        """The root of dT = q R + q/h(q), by Newton's method in ln q: zero is a false root."""
        pool, q = m.shell_side, m.flux
        setattr(m, f"{name}_steps", steps := Family())
        for i in range(3):
            h = pool.at_flux(pool.nucleate(q))
            needed = q * (m.R_inner + 1 / h)
            slope = 1 - 0.7 * q * (h - pool.h_convection) / (h**2 * needed)
            steps[i] = q = derived(q * exp(log(dT / needed) / slope), _FLUX, "A step to the flux")
        return q

    def _layout(m) -> dict[str, Any]:
        return {**super()._layout(), "kettle": m.bore}


_DEEP = (
    "The pool's own head raises its boiling point by up to {head_share} of the mean difference. "
    "That is left out, so the area may be short."
)
_FALLS = (
    "The vapour's drop lowers its dew point by about {saturation_fall}. That is left out, so the "
    "area may be short. Name the fluid, or lower its T_sat by half of that."
)
_BLANKETS = (
    "Unless the hot stream is throttled, vapour will blanket the tubes: flux_full is {flux_full}, "
    "and q_critical is {q_critical}."
)
