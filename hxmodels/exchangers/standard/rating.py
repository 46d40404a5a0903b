"""The area that a standard unit needs, and its pressure drops, from a few states of the duty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hxmodels.correlations.effectiveness import fewest_shells, safe_f_factor, shells_needed
from hxmodels.correlations.tube_flow import CommercialTube
from hxmodels.exchangers.service.served import check_streams, declare_margin, least, limit_drop
from hxmodels.exchangers.standard.geometry import StandardGeometry
from hxmodels.exchangers.standard.sides import PROPERTIES
from hxmodels.exchangers.zones.stations import SIDES, Repeater, ranges_at
from hxmodels.exchangers.zones.streams import SIGNS
from hxmodels.language import Family, Model, Operand, amount, derived, limit, param
from hxmodels.language.algebra.functions import clip
from hxmodels.language.quantity import later, marked
from hxmodels.language.record import with_parts
from hxmodels.language.rules import warning

_H, _R = "W/(m**2*K)", "m**2*K/W"
_PERFECT = amount(f"1e30 {_H}")


class Films(Model):
    """The unit's coefficients and drops, as they would be if all of it were at one point."""

    def define(m, unit: Any, point: Any, is_wet: bool) -> None:
        m._unit, m._point, m._is_wet, replaced = unit, point, is_wet, {}
        for side, stream in ((side, getattr(unit, name)) for side, name in SIDES.items()):
            for key in (key for key in PROPERTIES if hasattr(stream, key)):
                local = unit._on(side, lambda name, key=key: getattr(getattr(point, name), key))
                setattr(m, f"{key}_{side}", quantity := derived(local, *PROPERTIES[key]))
                replaced[getattr(stream, key)] = quantity
            setattr(m, f"phi_{side}", phi := later("", "Factor for the wall", (0, None)))
            replaced[getattr(unit, f"phi_{side}")] = phi
        m._twins = twins = Repeater(m, replaced)
        own = {side: twins[getattr(unit, f"h_{side}")] for side in SIDES}
        bare = Repeater(m, {m.phi_shell: 1, m.phi_tube: 1}, "_bare")
        h = {side: m._film(side, bare[own[side]], 1) for side in SIDES}
        R = m._resistance(h, "_bare")
        m.drop_shell_film = derived(1 / (h["shell"] * R), "", "Its share outside")
        m.drop_tube_film = derived(unit.d_o / (unit.d_i * h["tube"] * R), "", "Its share inside")
        for side in SIDES:
            share = m.film_share(side)
            getattr(m, f"phi_{side}").assign(m._factor(side, lambda x, s=share: x.factor(s)), "phi")
            film = m._film(side, own[side], point.hot.factor(share))
            setattr(m, f"{side}_film", derived(film, _H, "Film coefficient"))
            setattr(m, f"{side}_drop", derived(m._drop(side, twins), "kPa", "Drop in the bundle"))
        h = {side: getattr(m, f"{side}_film") for side in SIDES}
        m.resistance = derived(m._resistance(h, "_local"), _R, "Whole resistance")

    def film_share(m, side: str) -> Any:
        """Of the difference between the streams, what falls across this side's film."""
        return getattr(m, f"drop_{side}_film")

    def _factor(m, side: str, of: Any) -> Any:
        """A condensate's factor is for its film alone, and not for the vapour's friction."""
        return m._unit._on(
            side, lambda name: 1 if m._is_wet and name == "hot" else of(getattr(m._point, name))
        )

    def _film(m, side: str, single_phase: Operand, factor: Operand) -> Any:
        if not m._is_wet or "hot" not in m._unit._names(side):
            return single_phase
        wet = m._unit.whole_length.h * factor if side == "shell" else m._unit.h_steam
        return m._unit._on(side, lambda name: wet if name == "hot" else single_phase)

    def _drop(m, side: str, twins: Repeater) -> Any:
        """Kern's rule for a condensing stream: the mean of its vapour's drops at the two ends."""
        unit, whole = m._unit, getattr(m._unit, f"dP_{side}")
        if twins[whole] is whole:  # A pool has none.
            return amount("0 Pa")
        if not m._is_wet:
            return twins[whole]
        share = (unit.heat.hot.x_in**2 + unit.heat.hot.x_out**2) / 2
        return twins[whole] * unit._on(side, lambda name: share if name == "hot" else 1)

    def _resistance(m, h: dict[str, Any], suffix: str) -> Any:
        unit = m._unit
        films = {unit.h_shell: h["shell"], unit.h_tube: h["tube"]}
        return Repeater(m, films, suffix)[unit.wall.R]

    def at_best(m) -> tuple[Any, Any]:
        """A resistance and a drop in the tubes that no baffles can undercut."""
        best = Repeater(m, {m.phi_tube: m._factor("tube", lambda x: x.greatest_factor())}, "_best")
        outside = m._film("shell", _PERFECT, m._point.hot.greatest_factor())
        h = {"shell": outside, "tube": best[m.tube_film]}
        return m._resistance(h, "_best"), best[m.tube_drop]

    def watch(m) -> None:
        """The correlations' ranges hold here too."""
        outside, inside = with_parts(m._unit.shell_side), [m._unit.tube_side]
        m.shell_ranges = ranges_at(m._twins, outside, ", near one end in the shell")
        m.tube_ranges = ranges_at(m._twins, inside, ", near one end in the tubes")


class RatedUnit(StandardGeometry):
    """U and the film coefficients are means over the conductance, and the drops over the area."""

    def _rate(m, shell_side: Any) -> None:
        m.phi_shell, m.phi_tube = (derived(1, "", "Factor for the wall's viscosity") for _ in SIDES)
        m._films(m.shells, shell_side, CommercialTube)
        m._overall_coefficient()
        if m._plan.condenses and "hot" in m._names("tube"):
            m.h_steam = param(f"8000 {_H}", "Coefficient of steam that condenses in tubes: assumed")
        m.at, m._points = Family(), list[Any]()
        for name in m._plan.points:
            for point in m.heat.section[name].point:
                m.at[len(m._points)] = films = Films(m, point, name == "wet")
                m._points.append((name, point, films))
        if m.hot.varies or m.cold.varies:
            for films in dict.fromkeys([m._points[0][2], m._points[-1][2]]):
                if not films._is_wet:  # Its vapour is the typical state, which is watched anyway.
                    films.watch()
        m._correct_for_passes()
        m.weight_of = Family()
        for i, (name, point, _) in enumerate(m._points):
            UA = point.UA * m.heat.scale / m.F_section[name]
            m.weight_of[i] = derived(UA, "kW/K", "Conductance that a point stands for")
        areas = [UA * at.resistance for UA, at in zip(m.weight_of, m.at, strict=True)]
        m.area_rough = derived(sum(areas), "m**2", "Area needed, before a condenser's corrections")
        m._drops(areas)
        m._area(*m._corrected(areas))
        for at in m.at:
            for quantity, twin in at._twins.items():
                if twin is not quantity:
                    marked(quantity, repeated=True)
        check_streams(
            m,
            m._plan.boils,
            lambda name: m._of(name, lambda side: getattr(m, f"v_{side}")),
            lambda name: [m._of(name, at.film_share) for at in (m.at[0], m._points[-1][2])],
        )

    def _correct_for_passes(m) -> None:
        """A section of a condenser lies in as many shells as its share of the conductance."""
        m.F_section, crossings, even = Family(), [], m.passes.even
        for name in m._plan.points:
            section, F = m.heat.section[name], 1
            if not (name == "wet" or m._plan.boils):
                share = section.UA * m.heat.scale / m.heat.UA
                shells = m.shells if name == "whole" else clip(m.shells * share, 1, 1e9)
                F = 1 - even * (1 - safe_f_factor(section.P, section.R, shells))
                crossings.append(even * fewest_shells(section.P, section.R) / shells)
            m.F_section[name] = derived(F, "", "Correction of the mean difference")
        m.F = derived(
            sum(x.UA for x in m.heat.section)
            / sum(x.UA / F for x, F in zip(m.heat.section, m.F_section, strict=True)),
            "",
            "Correction of the mean difference for the tube passes",
        )
        if crossings:
            m.crossing = derived(
                -least([-x for x in crossings], ""), "", "Above 1, no area is enough"
            )
            m.temperature_cross = limit(m.crossing <= 1, "The shells in series reach the outlets")
        if crossings and not m._plan.condenses:
            whole = m.heat.section["whole"]
            m.shells_needed = derived(
                shells_needed(whole.P, whole.R), "", "In series, for F = 0.75"
            )
            m.crossing_range = warning(m.crossing, None, 1, _CROSS)
            m._doubt_F(m.heat.zones)

    def _drops(m, areas: Sequence[Any]) -> None:
        for side in SIDES:
            drops = [getattr(at, f"{side}_drop") for at in m.at]
            mean = sum(a * drop for a, drop in zip(areas, drops, strict=True)) / m.area_rough
            mean = derived(mean if drops[1:] else drops[0], "kPa", "Drop without the nozzles")
            setattr(m, f"dP_{side}_bundle", mean)
            getattr(m, f"dP_{side}").assign(mean + getattr(m, f"dP_{side}_nozzles"), f"dP_{side}")
        for name in SIGNS:
            drop = m._of(name, lambda side: getattr(m, f"dP_{side}"))
            setattr(m, f"dP_{name}", derived(drop, "kPa", f"Pressure drop, {name} stream"))
            limit_drop(m, name)

    def _corrected(m, areas: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        """Each point's conductance and outer film, with what only a condenser needs."""
        return list(m.weight_of), [at.shell_film for at in m.at]

    def _area(m, weights: Sequence[Any], outside: Sequence[Any]) -> None:
        m.UA = derived(sum(weights), "kW/K", "Conductance that the duty needs")
        for side, films in (("shell", outside), ("tube", [at.tube_film for at in m.at])):
            own, phi = getattr(m, f"h_{side}"), getattr(m, f"phi_{side}")
            if m.at[0]._twins[own] is not own:
                mean = m.UA / sum(w / h for w, h in zip(weights, films, strict=True))
                own.assign(mean if films[1:] else films[0], own.name)
            phi.assign(sum(getattr(at, phi.name) for at in m.at) / len(films), phi.name)
        fouling = m.shell.fouling + m.tubes.fouling * m.d_o / m.d_i
        declare_margin(m, 1 / (m.wall.R - fouling))
        m._wall_drop(m.hot.T_in - m.cold.T_in)
        m._metal_temperatures()

    def _metal_temperatures(m) -> None:
        """Of shells in series, the one at the end with the greater difference counts.

        Its streams are taken as if their temperatures were straight, which errs safely.
        """
        heat, gap, means = m.heat, m.heat.zones.gap, {}
        is_hot_end = clip(1e9 * (gap[len(gap) - 1] - gap[0]), 0, 1)
        for name in SIGNS:
            ends = getattr(heat.zones, name).T
            end = ends[0] + is_hot_end * (ends[len(ends) - 1] - ends[0])
            apart = sum(x.UA * (getattr(x, f"T_{name}") - end) for _, x, _ in m._points)
            means[name] = end + apart * heat.scale / heat.UA / m.shells
        m.T_shell_metal = derived(m._on("shell", means.__getitem__), "degC", "Mean, of the shell")
        lead = m.T_shell_metal - m._on("tube", means.__getitem__)
        outside = 1 / m.h_shell + m.shell.fouling + m.wall.R_wall / 2
        m.T_tube_metal = derived(
            m.T_shell_metal - lead * m.U * outside, "degC", "Mean, of the tubes"
        )

    def _floors(m) -> list[tuple[Any, Any]]:
        """Quantities, each with one that it is never below, and that the baffles do not move."""
        resistances, drops = zip(*(at.at_best() for at in m.at), strict=True)
        area = sum(UA * R for UA, R in zip(m.weight_of, resistances, strict=True))
        m.area_floor = derived(area, "m**2", "Area needed with a perfect film outside")
        tube = least(drops, "Pa") + m.dP_tube_nozzles
        m.dP_tube_floor = derived(tube, "kPa", "No baffles give a smaller drop in the tubes")
        floors = {"shell": m.dP_shell_nozzles, "tube": m.dP_tube_floor}
        found = [(m.area_required, m.area_floor), (m.dP_tube, m.dP_tube_floor)]
        for name in SIGNS:
            floor = derived(
                m._of(name, floors.__getitem__), "kPa", "No baffles give a smaller drop"
            )
            setattr(m, f"dP_{name}_floor", floor)
            found.append((getattr(m, f"dP_{name}"), floor))
        return found


_CROSS = (
    "The outlet temperatures cross by more than {shells} shell(s) with several tube passes can "
    "give. That needs {shells_needed} shells in series, or one tube pass."
)
